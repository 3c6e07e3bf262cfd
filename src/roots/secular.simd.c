/* Products and sums over all nodes, for a batch of points. */
#include "base/lanes.h"
#include "roots/kernels.h"

enum {
    CHAINS = 4 /* independent products, so that their multiplications overlap */
};

KERNEL vec_bits own_nodes(const target_batch *at, int lane)
{
    vec_bits own;
    memcpy(&own, at->own + lane, sizeof own);
    return own;
}

KERNEL cvec from_node(cvec x, point_arrays nodes, gbqd_index j)
{
    return (cvec){x.re - nodes.real[j], x.im - nodes.imag[j]};
}

static void products(point_arrays z, gbqd_index count, const target_batch *at, product_batch *out)
{
    unsigned mode = denormals_off();
    for (int lane = 0; lane < BATCH; lane += LANES) {
        const cvec x = cvec_load(&at->x, lane);
        const vec_bits own = own_nodes(at, lane);
        scaled_cvec chains[CHAINS] = {scaled_one(), scaled_one(), scaled_one(), scaled_one()};
        vec negated_nearest = vec_all(-DBL_MAX);
        for (gbqd_index first = 0; first < count; first += CHAINS) {
            UNROLLED
            for (int k = 0; k < CHAINS; k++) {
                gbqd_index j = first + k;
                if (j < count) {
                    cvec gap = {z.real[j] - x.re, z.imag[j] - x.im};
                    vec_bits skipped = own == j;
                    vec distance = vec_select(skipped, negated_nearest, -cvec_size(gap, false));
                    negated_nearest = vec_max(distance, negated_nearest);
                    gap.re = vec_select(skipped, vec_all(1), gap.re); /* gap.im is 0 there */
                    scaled_multiply(&chains[k], gap, false);
                }
            }
        }
        cvec_store(&out->product.mantissa, lane, scaled_one().mantissa);
        memset(out->product.exponent + lane, 0, sizeof(vec));
        UNROLLED
        for (int k = 0; k < CHAINS; k++) {
            scaled_join(&out->product, lane, chains[k]);
        }
        vec_store(out->nearest + lane, -negated_nearest);
    }
    denormals_restore(mode);
}

/* 1 / gap, or 0 in the skipped lanes. */
KERNEL cvec inverse_unless(vec_bits skipped, cvec gap)
{
    vec scale = 1 / (gap.re * gap.re + gap.im * gap.im);
    return cvec_scaled((cvec){gap.re, -gap.im}, (vec)((vec_bits)scale & ~skipped));
}

static void sums(const secular_terms *terms, const target_batch *at, sum_batch *out)
{
    unsigned mode = denormals_off();
    for (int lane = 0; lane < BATCH; lane += LANES) {
        const cvec x = cvec_load(&at->x, lane);
        const vec_bits own = own_nodes(at, lane);
        cvec sum = {{0}, {0}};
        cvec negated_slope = sum;
        cvec poles = sum;
        vec size = {0};
        for (gbqd_index j = 0; j < terms->count; j++) {
            vec_bits skipped = own == j;
            cvec pole = inverse_unless(skipped, from_node(x, terms->z, j));
            cvec rival = inverse_unless(skipped, from_node(x, terms->x, j));
            cvec correction = {vec_all(terms->correction.real[j]),
                               vec_all(terms->correction.imag[j])};
            cvec term = cvec_times(correction, pole, false);
            sum = (cvec){sum.re + term.re, sum.im + term.im};
            negated_slope = cvec_minus_product(negated_slope, term, pole, false);
            poles = (cvec){poles.re + (pole.re - rival.re), poles.im + (pole.im - rival.im)};
            size += cvec_size(term, false);
        }
        cvec_store(&out->sum, lane, sum);
        cvec_store(&out->slope, lane, cvec_scaled(negated_slope, vec_all(-1)));
        cvec_store(&out->poles, lane, poles);
        vec_store(out->size + lane, size);
    }
    denormals_restore(mode);
}

const secular_kernels SIMD_NAME(secular_kernels) = {products, sums};

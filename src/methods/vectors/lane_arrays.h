/* What all the vector kernels use. A *.simd.c file includes this after the header of its numbers.
 */
#ifndef GBQD_VECTORS_LANE_ARRAYS_H
#define GBQD_VECTORS_LANE_ARRAYS_H

#include "base/random.h"
#include "determinant/lane_entries.h"
#include "methods/vectors/kernels.h"

/* Calls a kernel with its last argument, whether the batch is real, as a constant. */
#define BY_FIELD(kernel, batch, ...)                                                               \
    do {                                                                                           \
        const unsigned mode = denormals_off();                                                     \
        (batch)->real ? kernel(batch, __VA_ARGS__, true) : kernel(batch, __VA_ARGS__, false);      \
        denormals_restore(mode);                                                                   \
    } while (0)

/* The exponent of a zero. */
#define LOWEST_EXPONENT (-0x1p60)

KERNEL cvec row_load(const void *array, gbqd_index i, bool real)
{
    const vec *at = array;
    return real ? (cvec){at[i], {0}} : (cvec){at[2 * i], at[2 * i + 1]};
}

KERNEL void row_store(void *array, gbqd_index i, cvec value, bool real)
{
    vec *at = array;
    at[real ? i : 2 * i] = value.re;
    if (!real) {
        at[2 * i + 1] = value.im;
    }
}

KERNEL cvec cvec_conjugate(cvec a)
{
    return (cvec){a.re, -a.im};
}

KERNEL vec cvec_square(cvec a, bool real)
{
    return real ? a.re * a.re : a.re * a.re + a.im * a.im;
}

/* sum + conj(a) b. */
KERNEL cvec cvec_add_inner(cvec sum, cvec a, cvec b, bool real)
{
    return cvec_minus_product(sum, (cvec){-a.re, a.im}, b, real);
}

KERNEL cvec cvec_quotient(cvec a, cvec b, bool real)
{
    return cvec_times(a, cvec_safe_inverse(b, real), real);
}

KERNEL cvec cvec_from_band(const band *layout, const double *entry, bool real)
{
    return (cvec){vec_all(*entry),
                  real || !layout->to_imag ? (vec){0} : vec_all(entry[layout->to_imag])};
}

/* 2^k for a whole k; 0 below the range of a double, and the largest power above it. */
KERNEL vec power_of_two(vec k)
{
    const vec within = -vec_max(-vec_max(k, vec_all(-EXPONENT_BIAS)), vec_all(-EXPONENT_BIAS));
    return (vec)((vec_words)(within + (0x1p52 + EXPONENT_BIAS)) << FRACTION_BITS);
}

/* The k with 2^k <= size < 2^(k+1). */
KERNEL vec exponent_of_size(vec size)
{
    const vec_words field = (vec_words)size >> FRACTION_BITS | (vec_words)vec_all(0x1p52);
    return vec_select(size > 0, (vec)field - (0x1p52 + EXPONENT_BIAS), vec_all(LOWEST_EXPONENT));
}

KERNEL number shift_of(const vector_batch *batch)
{
    point_batch terms[COMPONENT_VECTORS];
    number shift = number_zero();
    for (int k = 0; k < COMPONENT_VECTORS; k++) {
        for (int lane = 0; lane < LANES; lane++) {
            terms[k].real[lane] = creal(batch->lanes[lane].terms[k]);
            terms[k].imag[lane] = cimag(batch->lanes[lane].terms[k]);
        }
        shift = number_plus(shift, cvec_load(&terms[k], 0), false);
    }
    return shift;
}

/* Row i of each lane's random start. It is complex for a complex batch, so that a vector differs
 * from its conjugate. */
KERNEL cvec random_row(const vector_batch *batch, gbqd_index i, bool real)
{
    point_batch drawn = {{0}, {0}};
    for (int lane = 0; lane < LANES; lane++) {
        const vector_lane *own = &batch->lanes[lane];
        if (i >= own->seeded.first && i < span_end(own->seeded)) {
            drawn.real[lane] = random_uniform(own->key, 2 * (uint64_t)i) - 0.5;
            drawn.imag[lane] = real ? 0 : random_uniform(own->key, 2 * (uint64_t)i + 1) - 0.5;
        }
    }
    return cvec_load(&drawn, 0);
}

KERNEL void set_corrections(vector_batch *batch, cvec correction)
{
    for (int lane = 0; lane < LANES; lane++) {
        batch->lanes[lane].correction = complex_of(correction.re[lane], correction.im[lane]);
    }
}

/* A part on other planes of numbers. */
KERNEL band band_on(const vector_system *system, const band *part, term_planes numbers)
{
    band moved = band_in(part, &system->bands, (double *)numbers.first);
    moved.to_low = numbers.to_low;
    return moved;
}

#endif

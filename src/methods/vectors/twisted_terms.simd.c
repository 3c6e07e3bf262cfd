/* The twisted factorisation of a tridiagonal (Fernando; Dhillon and Parlett), in double-double.
 *
 * With l, d and u the entries of a row of A - shift B, the pivots from the top and from the bottom
 * are
 *
 *   D_i = d_i - l_i p_(i-1),  p_i = u_i / D_i;     E_i = d_i - u_i q_(i+1),  q_i = l_i / E_i.
 *
 * At the row r where gamma = D + E - d is least, x_r = 1; above it x_i = -p_i x_(i+1), and below it
 * x_i = -q_i x_(i-1). Nothing is added, so each component is right to its own digits. The shift's
 * correction is Newton's, on gamma. */
#define TERMS 2
#include "determinant/lane_expansion.h"
#include "methods/vectors/lane_arrays.h"

/* Of the entry that it divides: a pivot is kept above this, so that its square stays in range. */
#define LEAST_RATIO 0x1p-450

/* The elimination from one end. */
typedef struct {
    number ratio;
    cvec ratio_slope; /* its derivative by the shift */
} chain;

typedef struct {
    vec size;
    cvec gamma;
    cvec slope;
    vec row;
} twist;

/* The arrays of the work space. */
typedef struct {
    vec *row;       /* of the twist */
    vec *ratios[2]; /* p and q */
    vec *waiting;   /* the pivot and its slope from the end that came first; later the exponents */
} twist_work;

KERNEL twist_work work_of(const vector_batch *batch, bool real)
{
    vec *first = batch->work;
    const gbqd_index size = batch->rows.count * (real ? 1 : 2) * TERMS;
    return (twist_work){first, {first + 1, first + 1 + size}, first + 1 + 2 * size};
}

static gbqd_index work_size(const vector_batch *batch)
{
    return (1 + batch->rows.count * (batch->real ? 1 : 2) * (1 + 3 * TERMS)) * LANES;
}

/* Row i, coming from above if `behind` is 0, and from below if it is 2. The end that comes second
 * finds gamma. */
KERNEL void step(const band *part, gbqd_index i, int behind, bool second, number shift, chain *from,
                 twist *best, const twist_work *work, bool real)
{
    const double *row = part->entries + 3 * i;
    const number diagonal = shifted_entry(part, row + 1, true, shift, real);
    const number before = shifted_entry(part, row + behind, false, shift, real);
    const number ahead = shifted_entry(part, row + 2 - behind, false, shift, real);
    const cvec b =
        part->to_b ? cvec_from_band(part, row + 1 + part->to_b, real) : (cvec){vec_all(1), {0}};
    number pivot = number_minus_product(diagonal, before, from->ratio, real);
    cvec slope = cvec_minus_product(cvec_scaled(b, vec_all(-1)), number_rounded(before),
                                    from->ratio_slope, real);
    if (part->to_b) {
        const cvec of_before = cvec_from_band(part, row + behind + part->to_b, real);
        slope = cvec_minus_product(slope, cvec_scaled(of_before, vec_all(-1)),
                                   number_rounded(from->ratio), real);
    }
    vec *waiting = work->waiting + i * (real ? 1 : 2) * (1 + TERMS);
    if (second) {
        const cvec other = row_load(waiting, 0, real);
        const number own_share = number_minus(diagonal, pivot, real);
        const cvec gamma = number_rounded(
            number_minus(number_load(waiting + (real ? 1 : 2), real), own_share, real));
        const vec_bits less = cvec_size(gamma, real) < best->size;
        *best = (twist){vec_select(less, cvec_size(gamma, real), best->size),
                        cvec_select(less, gamma, best->gamma),
                        cvec_select(less,
                                    (cvec){slope.re + other.re + b.re, slope.im + other.im + b.im},
                                    best->slope),
                        vec_select(less, vec_all((double)i), best->row)};
    } else {
        row_store(waiting, 0, slope, real);
        number_store(waiting + (real ? 1 : 2), pivot, real);
    }
    const vec least = LEAST_RATIO * number_size(ahead, real) + LEAST_PIVOT;
    pivot = number_select(number_size(pivot, real) < least, number_of((cvec){least, {0}}), pivot);
    const cvec inverse = cvec_safe_inverse(number_rounded(pivot), real);
    from->ratio = number_quotient(ahead, pivot, inverse, real);
    const cvec of_ahead =
        part->to_b
            ? cvec_scaled(cvec_from_band(part, row + 2 - behind + part->to_b, real), vec_all(-1))
            : (cvec){{0}, {0}};
    from->ratio_slope = cvec_times(
        cvec_minus_product(of_ahead, number_rounded(from->ratio), slope, real), inverse, real);
    number_store(work->ratios[behind / 2] + i * (real ? 1 : 2) * TERMS, from->ratio, real);
}

/* The two ends go together, since each waits for its own division. */
KERNEL void factor_part(vector_batch *batch, const band *part, bool real)
{
    const twist_work work = work_of(batch, real);
    const number shift = shift_of(batch);
    chain down = {number_zero(), {{0}, {0}}};
    chain up = down;
    twist best = {.size = vec_all(INFINITY)};
    const gbqd_index n = part->order;
    for (gbqd_index i = 0; i < n; i++) {
        step(part, i, 0, 2 * i > n - 1, shift, &down, &best, &work, real);
        step(part, n - 1 - i, 2, 2 * i >= n - 1, shift, &up, &best, &work, real);
    }
    *work.row = best.row;
    set_corrections(batch, cvec_quotient(cvec_scaled(best.gamma, vec_all(-1)), best.slope, real));
}

KERNEL void factor_in(vector_batch *batch, term_planes numbers, bool real)
{
    const band part =
        band_on(batch->system, batch->system->bands.parts + batch->parts.first, numbers);
    if (part.to_b) {
        factor_part(batch, &part, real);
    } else {
        factor_part(batch,
                    &(band){0, part.order, 1, 1, part.entries, part.to_imag, .to_low = part.to_low},
                    real);
    }
}

static void factor(vector_batch *batch, term_planes numbers)
{
    BY_FIELD(factor_in, batch, numbers);
}

/* Products are kept in double-double, since the roundings of a regular matrix would add up. */
typedef struct {
    number mantissa;
    vec exponent;
} wide_number;

/* Where the row is `beyond` the twist, moves on to it; and replaces its ratio by its component. */
KERNEL void go_outward(wide_number *x, vec *ratio, vec *exponent, vec_bits beyond, bool real)
{
    const number factor =
        number_select(beyond, number_load(ratio, real), number_of((cvec){vec_all(-1), {0}}));
    const number next = number_minus_product(number_zero(), factor, x->mantissa, real);
    vec_bits unused = {0};
    x->mantissa = number_scaled(next, normaliser(number_size(next, real), &unused));
    x->exponent += exponent_of_size(number_size(next, real));
    row_store(ratio, 0, number_rounded(x->mantissa), real);
    *exponent = x->exponent;
}

/* Each half is 1 where the other is not, so their product is the vector. */
KERNEL void take_in(vector_batch *batch, double *x, bool real)
{
    const twist_work work = work_of(batch, real);
    const gbqd_index n = batch->rows.count;
    const gbqd_index *scale = batch->system->bands.scale + batch->rows.first;
    const vec twist_row = *work.row;
    vec *exponents = work.waiting;
    const int size = (real ? 1 : 2) * TERMS;
    wide_number above = {number_of((cvec){vec_all(1), {0}}), {0}};
    wide_number below = above;
    for (gbqd_index i = 0; i < n; i++) {
        const gbqd_index j = n - 1 - i;
        go_outward(&above, work.ratios[0] + j * size, exponents + 2 * j, (double)j < twist_row,
                   real);
        go_outward(&below, work.ratios[1] + i * size, exponents + 2 * i + 1, (double)i > twist_row,
                   real);
    }
    vec top = vec_all(LOWEST_EXPONENT);
    for (gbqd_index i = 0; i < n; i++) {
        exponents[i] = exponents[2 * i] + exponents[2 * i + 1] + (double)scale[i];
        top = vec_max(top, exponents[i]);
    }
    for (gbqd_index i = 0; i < n; i++) {
        const cvec mantissa = cvec_times(row_load(work.ratios[0], i * TERMS, real),
                                         row_load(work.ratios[1], i * TERMS, real), real);
        row_store(x, i, cvec_scaled(mantissa, power_of_two(exponents[i] - top)), real);
    }
}

static void take(vector_batch *batch, double *x)
{
    BY_FIELD(take_in, batch, x);
}

const solve_kernel SIMD_NAME(twisted_kernel) = {factor, NULL, take, work_size};

/* The twisted factorisation of a tridiagonal (Fernando; Dhillon and Parlett), in double-double.
 *
 * With l, d and u the entries of a row of A - shift B, the pivots from the top and from the bottom
 * are
 *
 *   D_i = d_i - l_i p_(i-1),  p_i = u_i / D_i;     E_i = d_i - u_i q_(i+1),  q_i = l_i / E_i.
 *
 * At the row r where gamma = D + E - d is least, x_r = 1; above it x_i = -p_i x_(i+1), and below it
 * x_i = -q_i x_(i-1). Nothing is added, so each component is right to its own digits.
 *
 * Two derivatives go along in double precision: by the shift, and along the coarse dither of the
 * entries. The first takes the vector the rest of the way to the root of gamma, and the second
 * gives its sensitivity, so one factorisation does. */
#define TERMS 2
#include "determinant/lane_expansion.h"
#include "methods/vectors/lane_arrays.h"

/* Of the entry that it divides: a pivot is kept above this, so that its square stays in range. */
#define LEAST_RATIO 0x1p-450

enum {
    BY_SHIFT,
    BY_DITHER,
    SLOPES
};

typedef struct {
    number value;
    cvec slopes[SLOPES];
} dual;

/* The row of the twist, and gamma there. */
typedef struct {
    vec size;
    vec row;
    cvec gamma;
    cvec slopes[SLOPES];
} twist;

/* The work space has the twist, and then the duals p and q of each row. */
KERNEL vec *dual_at(const vector_batch *batch, gbqd_index i, int from_below, bool real)
{
    return (vec *)((twist *)batch->work + 1) +
           (from_below * batch->rows.count + i) * (real ? 1 : 2) * (TERMS + SLOPES);
}

static gbqd_index work_size(const vector_batch *batch)
{
    return (gbqd_index)(sizeof(twist) / sizeof(double)) +
           2 * batch->rows.count * (batch->real ? 1 : 2) * (TERMS + SLOPES) * LANES;
}

KERNEL dual dual_load(const vec *at, bool real)
{
    return (dual){number_load(at, real),
                  {row_load(at, TERMS, real), row_load(at, TERMS + 1, real)}};
}

KERNEL void dual_store(vec *at, dual x, bool real)
{
    number_store(at, x.value, real);
    row_store(at, TERMS, x.slopes[0], real);
    row_store(at, TERMS + 1, x.slopes[1], real);
}

KERNEL cvec dither_of(const band *part, const double *entry, bool real)
{
    const double *plain = entry + LOW_PLAIN * part->to_low;
    const double *coarse = entry + LOW_COARSE * part->to_low;
    return (cvec){
        vec_all(*coarse - *plain),
        vec_all(real || !part->to_imag ? 0 : coarse[part->to_imag] - plain[part->to_imag])};
}

KERNEL dual dual_entry(const band *part, const double *entry, bool diagonal, number shift,
                       bool real)
{
    dual made = {shifted_entry(part, entry, diagonal, shift, real),
                 {{vec_all(-diagonal), {0}}, dither_of(part, entry, real)}};
    if (part->to_b) {
        made.slopes[BY_SHIFT] =
            cvec_scaled(cvec_from_band(part, entry + part->to_b, real), vec_all(-1));
        made.slopes[BY_DITHER] =
            cvec_minus_product(made.slopes[BY_DITHER], number_rounded(shift),
                               dither_of(part, entry + part->to_b, real), real);
    }
    return made;
}

/* c - a b, where `a` is off the diagonal: without a B it does not depend on the shift. */
KERNEL dual dual_minus_product(const band *part, dual c, dual a, dual b, bool real)
{
    c.value = number_minus_product(c.value, a.value, b.value, real);
    UNROLLED
    for (int k = 0; k < SLOPES; k++) {
        c.slopes[k] = cvec_minus_product(c.slopes[k], number_rounded(a.value), b.slopes[k], real);
        if (k != BY_SHIFT || part->to_b) {
            c.slopes[k] =
                cvec_minus_product(c.slopes[k], a.slopes[k], number_rounded(b.value), real);
        }
    }
    return c;
}

/* Row i, coming from above or from below. The end that comes second finds gamma. */
KERNEL void step(const vector_batch *batch, const band *part, gbqd_index i, int from_below,
                 bool second, number shift, dual *ratio, bool real)
{
    const double *row = part->entries + 3 * i;
    const dual ahead = dual_entry(part, row + 2 - 2 * from_below, false, shift, real);
    dual pivot = dual_minus_product(part, dual_entry(part, row + 1, true, shift, real),
                                    dual_entry(part, row + 2 * from_below, false, shift, real),
                                    *ratio, real);
    if (second) {
        const gbqd_index next = from_below ? i - 1 : i + 1;
        const dual gamma =
            next < 0 || next == part->order
                ? pivot
                : dual_minus_product(part, pivot, ahead,
                                     dual_load(dual_at(batch, next, !from_below, real), real),
                                     real);
        twist *best = batch->work;
        const vec size = number_size(gamma.value, real);
        const vec_bits less = size < best->size;
        if (vec_mask(less) != 0) {
            *best = (twist){vec_select(less, size, best->size),
                            vec_select(less, vec_all((double)i), best->row),
                            cvec_select(less, number_rounded(gamma.value), best->gamma),
                            {cvec_select(less, gamma.slopes[0], best->slopes[0]),
                             cvec_select(less, gamma.slopes[1], best->slopes[1])}};
        }
    }
    const vec least = LEAST_RATIO * number_size(ahead.value, real) + LEAST_PIVOT;
    const vec_bits is_tiny = number_size(pivot.value, real) < least;
    if (vec_mask(is_tiny) != 0) {
        pivot.value = number_select(is_tiny, number_of((cvec){least, {0}}), pivot.value);
    }
    const cvec inverse = cvec_safe_inverse(number_rounded(pivot.value), real);
    ratio->value = number_quotient(ahead.value, pivot.value, inverse, real);
    UNROLLED
    for (int k = 0; k < SLOPES; k++) {
        ratio->slopes[k] =
            cvec_times(cvec_minus_product(ahead.slopes[k], number_rounded(ratio->value),
                                          pivot.slopes[k], real),
                       inverse, real);
    }
    dual_store(dual_at(batch, i, from_below, real), *ratio, real);
}

/* The two ends go together, since each waits for its own division. */
KERNEL void factor_part(vector_batch *batch, const band *part, bool real)
{
    const vector_batch own = *batch; /* which no store into the work space can change */
    const number shift = shift_of(batch);
    twist *best = batch->work;
    dual down = {.value = number_zero()};
    dual up = down;
    *best = (twist){.size = vec_all(INFINITY)};
    const gbqd_index n = part->order;
    for (gbqd_index i = 0; i < n; i++) {
        step(&own, part, i, 0, 2 * i >= n - 1, shift, &down, real);
        step(&own, part, n - 1 - i, 1, 2 * i > n - 1, shift, &up, real);
    }
    set_corrections(
        batch, cvec_quotient(cvec_scaled(best->gamma, vec_all(-1)), best->slopes[BY_SHIFT], real));
}

KERNEL void factor_in(vector_batch *batch, const band *given, bool real)
{
    const band part = *given;
    if (part.to_b) {
        factor_part(batch, &part, real);
    } else {
        factor_part(batch,
                    &(band){0, part.order, 1, 1, part.entries, part.to_imag, .to_low = part.to_low},
                    real);
    }
}

static void factor(vector_batch *batch)
{
    BY_FIELD(factor_in, batch, batch->system->bands.parts + batch->parts.first);
}

/* A component over a power of two. Its slopes are its changes by the shift's correction, and by the
 * dither with the shift following it. Products are kept in double-double, since the roundings of a
 * regular matrix would add up. */
typedef struct {
    dual mantissa;
    vec exponent;
} wide_dual;

/* Where the row is `beyond` the twist, moves on to it. The exponent takes the place of the second
 * terms. */
KERNEL void go_outward(wide_dual *x, vec *at, vec_bits beyond, const cvec *shift_changes, bool real)
{
    if (vec_mask(beyond) != 0) {
        dual ratio = dual_load(at, real);
        const cvec by_shift = cvec_scaled(ratio.slopes[BY_SHIFT], vec_all(-1));
        ratio.slopes[BY_SHIFT] = (cvec){{0}, {0}};
        ratio.value = number_select(beyond, ratio.value, number_of((cvec){vec_all(-1), {0}}));
        UNROLLED
        for (int k = 0; k < SLOPES; k++) {
            ratio.slopes[k] = cvec_select(
                beyond, cvec_minus_product(ratio.slopes[k], shift_changes[k], by_shift, real),
                (cvec){{0}, {0}});
        }
        const dual next = dual_minus_product(&(band){.to_b = 1}, (dual){.value = number_zero()},
                                             ratio, x->mantissa, real);
        const vec size =
            vec_max(number_size(next.value, real), cvec_size(next.slopes[BY_SHIFT], real));
        vec_bits unused = {0};
        const vec scale = normaliser(size, &unused);
        x->mantissa =
            (dual){number_scaled(next.value, scale),
                   {cvec_scaled(next.slopes[0], scale), cvec_scaled(next.slopes[1], scale)}};
        x->exponent += exponent_of_size(size);
    }
    row_store(at, 0, number_rounded(x->mantissa.value), real);
    at[real ? 1 : 2] = x->exponent;
    row_store(at, TERMS, x->mantissa.slopes[0], real);
    row_store(at, TERMS + 1, x->mantissa.slopes[1], real);
}

/* Returns the largest exponent of a component in the user's scaling. */
KERNEL vec find_components(const vector_batch *batch, bool real)
{
    const twist best = *(const twist *)batch->work;
    const gbqd_index n = batch->rows.count;
    const gbqd_index *scale = batch->system->bands.scale + batch->rows.first;
    point_batch corrections;
    for (int lane = 0; lane < LANES; lane++) {
        corrections.real[lane] = creal(batch->lanes[lane].correction);
        corrections.imag[lane] = cimag(batch->lanes[lane].correction);
    }
    const cvec shift_changes[SLOPES] = {
        cvec_load(&corrections, 0), cvec_quotient(cvec_scaled(best.slopes[BY_DITHER], vec_all(-1)),
                                                  best.slopes[BY_SHIFT], real)};
    wide_dual above = {{.value = number_of((cvec){vec_all(1), {0}})}, {0}};
    wide_dual below = above;
    vec top = vec_all(LOWEST_EXPONENT);
    for (gbqd_index i = 0; i < n; i++) {
        const gbqd_index j = n - 1 - i;
        go_outward(&above, dual_at(batch, j, 0, real), (double)j < best.row, shift_changes, real);
        go_outward(&below, dual_at(batch, i, 1, real), (double)i > best.row, shift_changes, real);
        top =
            vec_select((double)j <= best.row, vec_max(top, above.exponent + (double)scale[j]), top);
        top =
            vec_select((double)i >= best.row, vec_max(top, below.exponent + (double)scale[i]), top);
    }
    return top;
}

KERNEL void take_in(vector_batch *given, double *x, bool real)
{
    const vector_batch own = *given;
    const gbqd_index *scale = own.system->bands.scale + own.rows.first;
    const vec top = find_components(&own, real);
    const vec twist_row = ((const twist *)own.work)->row;
    vec squares[1 + SLOPES] = {{0}};
    cvec inner = {{0}, {0}};
    for (gbqd_index i = 0; i < own.rows.count; i++) {
        const vec *ends[2] = {dual_at(&own, i, 0, real), dual_at(&own, i, 1, real)};
        const vec_bits is_below = (double)i > twist_row;
        const vec weight =
            power_of_two(vec_select(is_below, ends[1][real ? 1 : 2], ends[0][real ? 1 : 2]) +
                         (double)scale[i] - top);
        cvec parts[1 + SLOPES];
        UNROLLED
        for (int k = 0; k <= SLOPES; k++) {
            const int place = k == 0 ? 0 : TERMS + k - 1;
            parts[k] = cvec_scaled(cvec_select(is_below, row_load(ends[1], place, real),
                                               row_load(ends[0], place, real)),
                                   weight);
            squares[k] += cvec_square(parts[k], real);
        }
        inner = cvec_add_inner(inner, parts[0], parts[1 + BY_DITHER], real);
        row_store(x, i, (cvec){parts[0].re + parts[1].re, parts[0].im + parts[1].im}, real);
    }
    const vec across = squares[1 + BY_DITHER] - (1 - 1e-14) * cvec_square(inner, real) / squares[0];
    for (int lane = 0; lane < LANES; lane++) {
        given->lanes[lane].error = sqrt(squares[1 + BY_SHIFT][lane] / squares[0][lane]);
        given->lanes[lane].sensitivity = sqrt(fabs(across[lane]) / squares[0][lane]);
    }
}

static void take(vector_batch *batch, double *x)
{
    BY_FIELD(take_in, batch, x);
}

const twisted_kernel SIMD_NAME(twisted_kernel) = {factor, take, work_size};

#include "matrix/band/hermitian.h"

#include "matrix/band/gather.h"

#include <lapacke.h>
#include <stdlib.h>

/* Entries that were each rounded a few times, around cycles of some length, leave a skew part of at
 * most the first of these times the norm, and the second times the entries around it. */
static const double LARGEST_SKEW = 128 * DBL_EPSILON;
static const double LARGEST_OWN_SKEW = 1024 * DBL_EPSILON;

/* Of the diagonal, for each diagonal of the band: what Cholesky's rounding could hide. */
static const double DEFINITE_MARGIN = 8 * DBL_EPSILON;

/* The similarity's factors can leave the range of any floating type. */
typedef struct {
    long double mantissa; /* 0 until the row is reached */
    gbqd_index exponent;
} factor;

static double complex entry_of(const band *part, bool of_b, gbqd_index i, gbqd_index j)
{
    return of_b ? band_b(part, i, j) : band_a(part, i, j);
}

/* What most matrices fail at once: a_ij a_ji must be positive, unless both are zero. */
static bool has_mirrored_entries(const band *part, bool of_b)
{
    for (gbqd_index i = 0; i < part->order; i++) {
        for (gbqd_index j = band_columns(part, i).first; j <= i; j++) {
            const double complex below = entry_of(part, of_b, i, j);
            const double complex above = entry_of(part, of_b, j, i);
            if ((below == 0) != (above == 0) ||
                (below != 0 && (creal(below / complex_modulus(below) * above) <= 0 ||
                                (i == j && (cimag(below) != 0 || (of_b && creal(below) < 0))))) ||
                (of_b && i == j && below == 0)) {
                return false;
            }
        }
    }
    return true;
}

/* Equalises the moduli of a_ij and a_ji along a tree, breadth first. */
static void find_factors(const band *part, factor *factors, gbqd_index *queue)
{
    factors[0].mantissa = 1;
    for (gbqd_index done = 0, count = 1; done < count; done++) {
        const gbqd_index i = queue[done];
        const span columns = band_columns(part, i);
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            if (factors[j].mantissa == 0 && band_a(part, i, j) != 0) {
                int shift = 0;
                const long double ratio = cabsl(band_a(part, j, i)) / cabsl(band_a(part, i, j));
                factors[j].mantissa = frexpl(factors[i].mantissa * sqrtl(ratio), &shift);
                factors[j].exponent = factors[i].exponent + shift;
                queue[count++] = j;
            }
        }
    }
}

bool part_is_congruent(const prepared *matrix, const band *part)
{
    const gbqd_index *rows = prepared_row_scales(matrix) + part->first;
    const gbqd_index *columns = matrix->scale + part->first;
    bool alike = true;
    for (gbqd_index i = 0; i < part->order; i++) {
        alike &= rows[i] + columns[i] == rows[0] + columns[0];
    }
    return alike;
}

double complex unscaled_entry(const prepared *matrix, const band *part, bool of_b, gbqd_index i,
                              gbqd_index j)
{
    const gbqd_index *rows = prepared_row_scales(matrix) + part->first;
    const gbqd_index *columns = matrix->scale + part->first;
    gbqd_index exponent = rows[i] - columns[j];
    for (int side = 0; part->to_b && side < 2; side++) {
        const gbqd_index k = side ? i : j;
        exponent -= (exponent_of(creal(band_b(part, k, k))) + rows[k] - columns[k]) >> 1;
    }
    return complex_shifted(entry_of(part, of_b, i, j), exponent);
}

typedef struct {
    const prepared *matrix;
    const band *part;
    bool of_b;
    const factor *factors; /* NULL for the entries as they were given */
} scaled_part;

static double complex scaled_entry(const scaled_part *view, gbqd_index i, gbqd_index j)
{
    const factor *factors = view->factors;
    if (!factors) {
        return unscaled_entry(view->matrix, view->part, view->of_b, i, j);
    }
    const double complex entry = band_a(view->part, i, j);
    return entry == 0 ? 0
                      : complex_shifted(
                            (double complex)(entry * (factors[j].mantissa / factors[i].mantissa)),
                            factors[j].exponent - factors[i].exponent);
}

/* The norm of the skew-Hermitian part; infinite if that is more than rounding. */
static double skew_of(const scaled_part *view)
{
    const band *part = view->part;
    double norm = 0;
    double skew = 0;
    for (gbqd_index i = 0; i < part->order; i++) {
        const span columns = band_columns(part, i);
        double sums[2] = {0, 0};
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            if (entry_of(part, view->of_b, i, j) == 0) {
                continue;
            }
            const double complex entry = scaled_entry(view, i, j);
            const double own = complex_modulus(entry - conj(scaled_entry(view, j, i))) / 2;
            if (!(own <= LARGEST_OWN_SKEW * complex_modulus(entry)) &&
                !(own <= LARGEST_OWN_SKEW * sqrt(complex_modulus(scaled_entry(view, i, i))) *
                             sqrt(complex_modulus(scaled_entry(view, j, j))))) {
                return INFINITY;
            }
            sums[0] += complex_modulus(entry);
            sums[1] += own;
        }
        norm = fmax(norm, sums[0]);
        skew = fmax(skew, sums[1]);
    }
    return skew <= LARGEST_SKEW * norm ? skew : INFINITY;
}

static double skew_after_similarity(const prepared *matrix, const band *part, gbqd_error *error)
{
    if (part->lower == 1 && !part->to_imag) {
        return 0; /* it has no cycle and no phase */
    }
    factor *factors = allocate(error, part->order, sizeof *factors);
    gbqd_index *queue = allocate(error, part->order, sizeof *queue);
    double skew = INFINITY;
    if (factors && queue) {
        find_factors(part, factors, queue);
        skew = skew_of(&(scaled_part){matrix, part, false, factors});
    }
    free(factors);
    free(queue);
    return skew;
}

static bool has_definite_b(const prepared *pencil, gbqd_error *error)
{
    prepared form = {0};
    bool definite = hermitian_form(pencil, 1, &form, error) == GBQD_OK;
    for (const band *part = form.parts; definite && part < form.parts + form.count; part++) {
        const int n = (int)part->order;
        const int stride = part->lower + 1;
        double *b = hermitian_packed(part, true, part->lower, error);
        for (gbqd_index k = 0; b && k < n; k++) {
            b[k * stride * (part->to_imag ? 2 : 1)] *= 1 - DEFINITE_MARGIN * stride;
        }
        definite =
            b &&
            (part->to_imag
                 ? LAPACKE_zpbtrf_work(LAPACK_COL_MAJOR, 'L', n, part->lower, (void *)b, stride)
                 : LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', n, part->lower, b, stride)) == 0;
        free(b);
    }
    prepared_free(&form);
    return definite;
}

/* The quick way for what most Hermitian problems are: parts that were not scaled, or alike on both
 * sides. */
static bool mirrors_exactly(const prepared *matrix, const band *part)
{
    bool mirrors = part->lower == part->upper && part_is_congruent(matrix, part);
    for (gbqd_index i = 0; mirrors && i < part->order; i++) {
        mirrors = creal(band_b(part, i, i)) > 0;
        for (gbqd_index j = band_columns(part, i).first; j <= i; j++) {
            mirrors &= band_a(part, i, j) == conj(band_a(part, j, i)) &&
                       band_b(part, i, j) == conj(band_b(part, j, i));
        }
    }
    return mirrors;
}

symmetry prepared_symmetry(const prepared *matrix, gbqd_error *error)
{
    const bool is_pencil = prepared_is_pencil(matrix);
    symmetry found = {matrix->has_joins ? SYMMETRY_SIMILAR : SYMMETRY_EXACT,
                      .is_stored_symmetric = !is_pencil && prepared_is_real(matrix)};
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        if (mirrors_exactly(matrix, part)) {
            continue;
        }
        if (part->lower != part->upper || !has_mirrored_entries(part, false) ||
            (is_pencil && !has_mirrored_entries(part, true))) {
            return (symmetry){.kind = SYMMETRY_NONE};
        }
        double skew = skew_of(&(scaled_part){matrix, part, false, NULL});
        const double b_skew = is_pencil ? skew_of(&(scaled_part){matrix, part, true, NULL}) : 0;
        found.is_stored_symmetric &= skew == 0 && part_is_congruent(matrix, part);
        if (skew > 0 || b_skew > 0) {
            skew = is_pencil ? skew : skew_after_similarity(matrix, part, error);
            const symmetry_kind own =
                is_pencil || part->lower > 1 || part->to_imag ? SYMMETRY_NEARLY : SYMMETRY_SIMILAR;
            found.kind = own < found.kind ? own : found.kind;
        }
        found.skew = fmax(found.skew, skew);
        found.b_skew = fmax(found.b_skew, b_skew);
        if (isinf(skew + b_skew)) {
            return (symmetry){.kind = SYMMETRY_NONE};
        }
    }
    return !is_pencil || has_definite_b(matrix, error) ? found : (symmetry){.kind = SYMMETRY_NONE};
}

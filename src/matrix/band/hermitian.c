#include "matrix/band/hermitian.h"

#include <stdlib.h>

/* Of the norm: entries that were each rounded a few times, around cycles of some length. */
static const double LARGEST_RESIDUAL = 128 * DBL_EPSILON;

/* The similarity's factors can leave the range of any floating type. */
typedef struct {
    long double mantissa; /* 0 until the row is reached */
    gbqd_index exponent;
} factor;

static span neighbours(const band *part, gbqd_index i)
{
    return span_overlap((span){0, part->order}, (span){i - part->lower, band_width(part)});
}

/* What most matrices fail at once: a_ij a_ji must be positive, unless both are zero. */
static bool has_mirrored_entries(const band *part)
{
    for (gbqd_index i = 0; i < part->order; i++) {
        for (gbqd_index j = neighbours(part, i).first; j <= i; j++) {
            const double complex below = band_a(part, i, j);
            const double complex above = band_a(part, j, i);
            if ((below == 0) != (above == 0) ||
                (below != 0 && (creal(below / complex_modulus(below) * above) <= 0 ||
                                (i == j && cimag(below) != 0)))) {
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
        for (gbqd_index j = neighbours(part, i).first; j < span_end(neighbours(part, i)); j++) {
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

static double complex similar_entry(const band *part, const factor *factors, gbqd_index i,
                                    gbqd_index j)
{
    const double complex entry = band_a(part, i, j);
    return entry == 0 ? 0
                      : complex_shifted(
                            (double complex)(entry * (factors[j].mantissa / factors[i].mantissa)),
                            factors[j].exponent - factors[i].exponent);
}

static void fill_form(const band *part, const factor *factors, hermitian_band *form)
{
    for (gbqd_index i = 0; i < part->order; i++) {
        double sum = 0;
        double left_over = 0;
        for (gbqd_index j = neighbours(part, i).first; j < span_end(neighbours(part, i)); j++) {
            const double complex entry = similar_entry(part, factors, i, j);
            const double complex mirror = conj(similar_entry(part, factors, j, i));
            sum += complex_modulus(entry);
            left_over += complex_modulus(entry - mirror) / 2;
            if (j <= i) {
                *hermitian_at(form, i, j) = (entry + mirror) / 2;
            }
        }
        form->norm = fmax(form->norm, sum);
        form->residual = isfinite(left_over) ? fmax(form->residual, left_over) : INFINITY;
    }
}

bool hermitian_form(const band *part, hermitian_band *form, gbqd_error *error)
{
    *form = (hermitian_band){part->order, part->lower, .is_real = !part->to_imag};
    if (part->to_b || part->lower != part->upper || !has_mirrored_entries(part)) {
        return false;
    }
    factor *factors = allocate(error, part->order, sizeof *factors);
    gbqd_index *queue = allocate(error, part->order, sizeof *queue);
    form->entries = allocate(error, part->order * (form->width + 1), sizeof *form->entries);
    const bool has_room = factors && queue && form->entries;
    if (has_room) {
        find_factors(part, factors, queue);
        fill_form(part, factors, form);
    }
    free(factors);
    free(queue);
    if (has_room && isfinite(form->residual) && form->residual <= LARGEST_RESIDUAL * form->norm) {
        return true;
    }
    free(form->entries);
    form->entries = NULL;
    return false;
}

bool prepared_is_hermitian(const prepared *matrix, double *residual, gbqd_error *error)
{
    *residual = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        hermitian_band form;
        if (!hermitian_form(part, &form, error)) {
            return false;
        }
        *residual = fmax(*residual, form.residual);
        free(form.entries);
    }
    return true;
}

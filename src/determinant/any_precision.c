#include "determinant/any_precision.h"

#include "base/timings.h"
#include "determinant/dither.h"
#include "determinant/multiprecision_lu.h"
#include "determinant/on_entries.h"

#include <stdlib.h>

enum {
    FIRST_MPFR_BITS = 512
};

typedef struct {
    evaluator base;
    const prepared *matrix;
    mpfr_ptr plain;
    mpfr_ptr moved;
    bool dithered;
} mpfr_evaluator;

int next_precision(int bits)
{
    return bits < DOUBLE_DOUBLE_BITS ? DOUBLE_DOUBLE_BITS
           : bits < QUAD_DOUBLE_BITS ? QUAD_DOUBLE_BITS
                                     : (int)index_max(FIRST_MPFR_BITS, 2L * bits);
}

/* The doubles of a number in vector lanes; 0 for a precision that is left to MPFR. */
static int terms_of(int bits)
{
    return bits <= DOUBLE_BITS                                      ? 1
           : bits == DOUBLE_DOUBLE_BITS || bits == QUAD_DOUBLE_BITS ? bits / DOUBLE_BITS
                                                                    : 0;
}

bool precision_is_in_lanes(int bits)
{
    return terms_of(bits) > 0;
}

double precise_point_seconds(const band *part, gbqd_index rows, int bits)
{
    return terms_of(bits) > 0
               ? expansion_factor(terms_of(bits)) * band_point_seconds(part, rows)
               : (double)rows * seconds_multiprecision_row(rows, part->lower, part->upper, bits);
}

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    (void)thread;
    const mpfr_evaluator *self = (const mpfr_evaluator *)f;
    const band *last = part_of_row(self->matrix, span_end(points->rows) - 1);
    for (gbqd_index k = 0; k < points->count; k++) {
        values[k] = (scaled){1, 0};
    }
    for (const band *part = part_of_row(self->matrix, points->rows.first); part <= last; part++) {
        mpfr_srcptr entries = self->dithered ? self->moved : self->plain;
        const multiprecision_band matrix = {part, entries + (part->entries - self->matrix->entries),
                                            f->bits};
        multiprecision_multiply(&matrix, rows_of_part(part, points->rows), points->z, points->count,
                                values, error);
    }
}

static void dither(evaluator *f, int pattern)
{
    mpfr_evaluator *self = (mpfr_evaluator *)f;
    self->dithered = pattern != 0;
    for (gbqd_index k = 0; self->dithered && k < self->matrix->size; k++) {
        if (!mpfr_zero_p(self->plain + k)) {
            mpfr_mul_d(self->moved + k, self->plain + k, dither_change(pattern, k), MPFR_RNDN);
            mpfr_mul_2si(self->moved + k, self->moved + k, 1 + COARSE_DITHER_BITS - f->bits,
                         MPFR_RNDN);
            mpfr_add(self->moved + k, self->moved + k, self->plain + k, MPFR_RNDN);
        }
    }
}

static double root_bound(const evaluator *f, span rows)
{
    return prepared_norm(((const mpfr_evaluator *)f)->matrix, rows);
}

static double seconds(const evaluator *f, span rows)
{
    const prepared *matrix = ((const mpfr_evaluator *)f)->matrix;
    const band *last = part_of_row(matrix, span_end(rows) - 1);
    double total = 0;
    for (const band *part = part_of_row(matrix, rows.first); part <= last; part++) {
        total += precise_point_seconds(part, rows_of_part(part, rows).count, f->bits);
    }
    return total;
}

static void destroy(evaluator *f)
{
    mpfr_evaluator *self = (mpfr_evaluator *)f;
    free(self->plain);
    free(self->moved);
    free(self);
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = evaluator_full_degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds,
                                          .destroy = destroy};

static evaluator *evaluator_in_mpfr(const matrix_source *source, int bits, gbqd_error *error)
{
    const prepared *matrix = source->matrix;
    mpfr_ptr plain = exact_entries(source, bits, error);
    mpfr_evaluator *self = plain ? allocate(error, 1, sizeof *self) : NULL;
    if (!self) {
        free(plain);
        return NULL;
    }
    *self = (mpfr_evaluator){
        {&METHODS, "entries", bits, matrix->order, .symmetric = prepared_is_real(matrix)},
        matrix,
        plain,
        multiprecision_create(matrix->size, bits, error),
        false};
    return evaluator_unless_failed(&self->base, error);
}

evaluator *evaluator_with_bits(const matrix_source *source, int bits, instruction_set instructions,
                               const team *ranks, gbqd_error *error)
{
    const int terms = terms_of(bits);
    if (terms <= 1) {
        return terms == 1 ? evaluator_on_entries(source->matrix, instructions, ranks, error)
                          : evaluator_in_mpfr(source, bits, error);
    }
    const bool multiplies = source->whole && ranks->rank == 0;
    double *all = multiplies ? entries_as_terms(source, terms, NULL, error) : NULL;
    evaluator *f = team_sum_bits(ranks, multiplies && !all) > 0
                       ? NULL
                       : evaluator_in_expansions(source->matrix, terms,
                                                 all ? all + source->matrix->size : NULL,
                                                 instructions, ranks, error);
    free(all);
    return f;
}

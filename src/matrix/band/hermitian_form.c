/* Under the similarity that makes it Hermitian, an entry a and its conjugated mirror image b become
 * (a s + b / s) / 2, with s^2 = |b| / |a|. A pencil has no such similarity, and s = 1. */
#include "matrix/band/gather.h"
#include "matrix/band/hermitian.h"

#include <mpfr.h>
#include <stdlib.h>

enum {
    GUARD_BITS = 16
};

/* A pencil whose B has its diagonal within this factor of 1 needs no other scaling. */
static const double READY_DIAGONAL = 16;

typedef struct {
    int terms;
    bool equalises;
    mpfr_t s;
    mpfr_t sum;
    mpfr_t other;
} mean_work;

static void set_modulus(mpfr_ptr to, double complex z, mpfr_ptr spare)
{
    mpfr_set_d(to, creal(z), MPFR_RNDN);
    mpfr_set_d(spare, cimag(z), MPFR_RNDN);
    mpfr_hypot(to, to, spare, MPFR_RNDN);
}

static void put_precise_mean(mean_work *work, double complex a, double complex b, const band *form,
                             double *to)
{
    mpfr_set_ui(work->s, 1, MPFR_RNDN);
    if (work->equalises) {
        set_modulus(work->s, b, work->other);
        set_modulus(work->sum, a, work->other);
        mpfr_div(work->s, work->s, work->sum, MPFR_RNDN);
        mpfr_sqrt(work->s, work->s, MPFR_RNDN);
    }
    for (int imag = 0; imag < (form->to_imag ? 2 : 1); imag++) {
        mpfr_mul_d(work->sum, work->s, (imag ? cimag(a) : creal(a)) / 2, MPFR_RNDN);
        mpfr_d_div(work->other, (imag ? cimag(b) : creal(b)) / 2, work->s, MPFR_RNDN);
        mpfr_add(work->sum, work->sum, work->other, MPFR_RNDN);
        for (int k = 0; k < work->terms; k++) {
            double *term = to + imag * form->to_imag + k * form->to_low;
            *term = mpfr_get_d(work->sum, MPFR_RNDN);
            mpfr_sub_d(work->sum, work->sum, *term, MPFR_RNDN);
        }
    }
}

static inline void put_mean(mean_work *work, double complex a, double complex b, const band *form,
                            double *to)
{
    if (a != b && work->terms > 1) {
        put_precise_mean(work, a, b, form, to);
        return;
    }
    if (a != b && work->equalises && !form->to_imag) {
        a = copysign((double)sqrtl((long double)creal(a) * creal(b)), creal(a));
    } else if (a != b) {
        const long double s = work->equalises ? sqrtl(cabsl(b)) / sqrtl(cabsl(a)) : 1;
        a = (double complex)((a * s + b / s) / 2);
    }
    to[form->to_imag] = cimag(a);
    to[0] = creal(a);
}

static void fill_part(const prepared *matrix, const band *part, const band *form, mean_work *work)
{
    bool is_ready = !part->to_b || part_is_congruent(matrix, part);
    for (gbqd_index i = 0; part->to_b && is_ready && i < part->order; i++) {
        is_ready = creal(band_b(part, i, i)) >= 1 / READY_DIAGONAL &&
                   creal(band_b(part, i, i)) <= READY_DIAGONAL;
    }
    for (gbqd_index i = 0; i < part->order; i++) {
        for (gbqd_index j = band_columns(part, i).first; j <= i; j++) {
            double *to = band_at(form, i, j);
            if (is_ready) {
                put_mean(work, band_a(part, i, j), conj(band_a(part, j, i)), form, to);
            }
            if (is_ready && part->to_b) {
                put_mean(work, band_b(part, i, j), conj(band_b(part, j, i)), form, to + form->to_b);
            }
            for (int of_b = 0; !is_ready && of_b < 2; of_b++) {
                put_mean(work, unscaled_entry(matrix, part, of_b, i, j),
                         conj(unscaled_entry(matrix, part, of_b, j, i)), form,
                         to + of_b * form->to_b);
            }
        }
    }
}

gbqd_status hermitian_form(const prepared *matrix, int terms, prepared *form, gbqd_error *error)
{
    gbqd_index plane = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        plane += part->order * (part->lower + 1);
    }
    const gbqd_index to_imag = prepared_is_real(matrix) ? 0 : plane;
    const gbqd_index to_b = prepared_is_pencil(matrix) ? plane + to_imag : 0;
    const gbqd_index to_low = plane + to_imag + to_b;
    *form = (prepared){matrix->order, matrix->count, allocate(error, matrix->count, sizeof(band)),
                       allocate(error, terms * to_low, sizeof(double)), .size = terms * to_low};
    mean_work work = {terms, .equalises = !to_b};
    mpfr_inits2(terms * DBL_MANT_DIG + GUARD_BITS, work.s, work.sum, work.other, NULL);
    double *next = form->entries;
    for (gbqd_index k = 0; form->parts && form->entries && k < matrix->count; k++) {
        const band *part = &matrix->parts[k];
        form->parts[k] =
            (band){part->first, part->order, part->lower, 0, next, to_imag, to_b, .to_low = to_low};
        fill_part(matrix, part, &form->parts[k], &work);
        next += part->order * (part->lower + 1);
    }
    mpfr_clears(work.s, work.sum, work.other, NULL);
    return error->status;
}

double hermitian_norm(const band *form, bool of_b)
{
    double norm = of_b && !form->to_b;
    for (gbqd_index i = 0; (!of_b || form->to_b) && i < form->order; i++) {
        double sum = 0;
        for (gbqd_index j = band_columns(form, i).first;
             j < index_min(form->order, i + form->lower + 1); j++) {
            sum += band_modulus(form, band_at(form, index_max(i, j), index_min(i, j)) +
                                          of_b * form->to_b);
        }
        norm = sum > norm ? sum : norm;
    }
    return norm;
}

double *hermitian_packed(const band *form, bool of_b, int width, gbqd_error *error)
{
    const size_t components = form->to_imag ? 2 : 1;
    double *packed = allocate(error, form->order * (width + 1), components * sizeof(double));
    for (gbqd_index i = 0; packed && i < form->order; i++) {
        for (gbqd_index j = index_max(0, i - width); j <= i; j++) {
            const double complex entry = of_b ? band_b(form, i, j) : band_a(form, i, j);
            memcpy(packed + (i + j * width) * components, &entry, components * sizeof(double));
        }
    }
    return packed;
}

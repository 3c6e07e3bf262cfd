#include "methods/hermitian/tridiagonalise.h"

#include "base/timings.h"
#include "determinant/dither.h"

#include <lapacke.h>
#include <stdlib.h>

/* LAPACKE has no interface to it. The last three are the lengths of the texts. */
void dsytrd_sb2st_(const char *stage, const char *vectors, const char *triangle, const int *n,
                   const int *width, double *entries, const int *stride, double *diagonal,
                   double *beside, double *reflectors, const int *reflector_count, double *work,
                   const int *work_count, int *info, size_t, size_t, size_t);

enum {
    REFLECTIONS_WIDTH = 32, /* from which they beat rotations, by about a quarter */
    CRAWFORD_COST = 2       /* of removing a full B, over the reduction that follows */
};

/* A band as LAPACK stores it. */
typedef struct {
    int order;
    int width;
    bool is_complex;
    double *entries;
} packed_band;

double tridiagonalise_seconds(const band *part)
{
    return (part->to_imag ? dense_kind_factor(true, false) : 1) *
           (1 + CRAWFORD_COST * (part->to_b != 0)) *
           seconds_tridiagonalising(part->order, part->lower);
}

static packed_band pack(const band *form, bool of_b, int width, int pattern, gbqd_error *error)
{
    const packed_band made = {(int)form->order, width, form->to_imag != 0,
                              hermitian_packed(form, of_b, width, error)};
    if (made.entries && pattern != 0) {
        const span all = {0, form->order * (width + 1) * (1 + made.is_complex)};
        dither_into(made.entries, made.entries, all, 2 * pattern + of_b);
    }
    return made;
}

static int width_of_b(const band *form)
{
    gbqd_index width = 0;
    for (gbqd_index i = 0; i < form->order; i++) {
        for (gbqd_index j = index_max(0, i - form->lower); j < i - width; j++) {
            width = band_b(form, i, j) != 0 ? i - j : width;
        }
    }
    return (int)width;
}

/* Crawford's reduction, which keeps the band. `work` has room for four numbers a row. */
static int remove_b(const packed_band *a, const packed_band *b, double *work)
{
    const int n = a->order;
    if (!a->is_complex) {
        const int info =
            LAPACKE_dpbstf_work(LAPACK_COL_MAJOR, 'L', n, b->width, b->entries, b->width + 1);
        return info != 0 ? info
                         : LAPACKE_dsbgst_work(LAPACK_COL_MAJOR, 'N', 'L', n, a->width, b->width,
                                               a->entries, a->width + 1, b->entries, b->width + 1,
                                               NULL, 1, work);
    }
    const int info =
        LAPACKE_zpbstf_work(LAPACK_COL_MAJOR, 'L', n, b->width, (void *)b->entries, b->width + 1);
    return info != 0 ? info
                     : LAPACKE_zhbgst_work(LAPACK_COL_MAJOR, 'N', 'L', n, a->width, b->width,
                                           (void *)a->entries, a->width + 1, (void *)b->entries,
                                           b->width + 1, NULL, 1, (void *)work, work + 2L * n);
}

static int reflect(const packed_band *a, double *diagonal, double *beside, gbqd_error *error)
{
    const int stride = a->width + 1;
    const int query = -1;
    double sizes[2] = {0, 0};
    int info = 0;
    dsytrd_sb2st_("N", "N", "L", &a->order, &a->width, a->entries, &stride, diagonal, beside, sizes,
                  &query, sizes + 1, &query, &info, 1, 1, 1);
    const int counts[2] = {(int)sizes[0], (int)sizes[1]};
    double *room = allocate(error, (gbqd_index)counts[0] + counts[1], sizeof *room);
    if (room) {
        dsytrd_sb2st_("N", "N", "L", &a->order, &a->width, a->entries, &stride, diagonal, beside,
                      room, counts, room + counts[0], counts + 1, &info, 1, 1, 1);
    }
    free(room);
    return info;
}

/* The diagonal and the entries beside it go to the last half of `work`. */
static int reduce(const packed_band *a, double *work, gbqd_error *error)
{
    double *diagonal = work + 2L * a->order;
    double *beside = diagonal + a->order;
    if (a->is_complex) {
        return LAPACKE_zhbtrd_work(LAPACK_COL_MAJOR, 'N', 'L', a->order, a->width,
                                   (void *)a->entries, a->width + 1, diagonal, beside, NULL, 1,
                                   (void *)work);
    }
    return a->width >= REFLECTIONS_WIDTH && a->order * (a->width + 1L) < INT32_MAX / 4
               ? reflect(a, diagonal, beside, error)
               : LAPACKE_dsbtrd_work(LAPACK_COL_MAJOR, 'N', 'L', a->order, a->width, a->entries,
                                     a->width + 1, diagonal, beside, NULL, 1, work);
}

void tridiagonalise(const band *form, int pattern, double *rows, gbqd_error *error)
{
    const gbqd_index n = form->order;
    const packed_band a = pack(form, false, form->lower, pattern, error);
    const packed_band b =
        form->to_b ? pack(form, true, width_of_b(form), pattern, error) : (packed_band){0};
    double *work = allocate(error, 4 * n, sizeof *work);
    if (error->status == GBQD_OK && work) {
        const bool done =
            (!form->to_b || remove_b(&a, &b, work) == 0) && reduce(&a, work, error) == 0;
        /* After a failure the values are wrong, as their check will find. */
        for (gbqd_index i = 0; done && i < n; i++) {
            rows[2 * i] = i > 0 ? work[3 * n + i - 1] : 0;
            rows[2 * i + 1] = work[2 * n + i];
        }
    }
    free(a.entries);
    free(b.entries);
    free(work);
}

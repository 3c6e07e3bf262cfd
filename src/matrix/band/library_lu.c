#include "matrix/band/library_lu.h"

#include "matrix/band/gather.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

enum {
    NARROWEST = 32 /* lower bandwidth: LAPACK works in blocks from there on */
};

/* The entries of a column of the factors that are not zero end so far from its diagonal. */
typedef struct {
    int32_t above;
    int32_t below;
} extent;

typedef struct {
    int order;
    int stride;
    gbqd_index components;
    double *row_scales;
    lapack_int *pivots;
    extent *extents;
    double *vector;
    double *factors;
} lu_arrays;

bool library_lu_pays(const band *part)
{
    return index_min(part->lower, part->upper) >= NARROWEST &&
           part->order * (band_width(part) + part->lower) <= INT32_MAX;
}

gbqd_index library_lu_size(const band *part, bool real)
{
    return part->order * (3 + (real ? 1 : 2) * (1 + part->lower + band_width(part)));
}

static lu_arrays arrays_of(const library_lu *lu)
{
    const gbqd_index order = lu->part->order;
    const gbqd_index components = lu->real ? 1 : 2;
    return (lu_arrays){(int)order,
                       (int)(lu->part->lower + band_width(lu->part)),
                       components,
                       lu->room,
                       (lapack_int *)(lu->room + order),
                       (extent *)(lu->room + 2 * order),
                       lu->room + 3 * order,
                       lu->room + (3 + components) * order};
}

static double *factor_at(const library_lu *lu, const lu_arrays *in, gbqd_index i, gbqd_index j)
{
    return in->factors + (j * in->stride + band_width(lu->part) - 1 + i - j) * in->components;
}

static double complex number_at(const library_lu *lu, const double *at)
{
    return complex_of(at[0], lu->real ? 0 : at[1]);
}

static void put_number(const library_lu *lu, double *at, double complex value)
{
    at[!lu->real] = cimag(value);
    at[0] = creal(value);
}

/* The rows of a pencil are brought near 1, as pivoting needs. */
static void fill_row(const library_lu *lu, const lu_arrays *to, gbqd_index i, double complex z)
{
    const span columns = band_columns(lu->part, i);
    double largest = 0;
    for (gbqd_index j = columns.first; j < span_end(columns); j++) {
        const double complex value =
            band_a(lu->part, i, j) - complex_product(z, band_b(lu->part, i, j));
        put_number(lu, to->vector + (j - columns.first) * to->components, value);
        largest = complex_peak(value) > largest ? complex_peak(value) : largest;
    }
    to->row_scales[i] =
        lu->part->to_b && largest > 0 ? times_power_of_two(1, -exponent_of(largest)) : 1;
    for (gbqd_index k = 0; k < columns.count; k++) {
        const double complex value = number_at(lu, to->vector + k * to->components);
        if (value != 0) {
            put_number(lu, factor_at(lu, to, i, columns.first + k), to->row_scales[i] * value);
        }
    }
}

/* A zero pivot makes the solutions infinite, which the caller sees. */
void library_lu_factor(const library_lu *lu, double complex z)
{
    const lu_arrays in = arrays_of(lu);
    const band *part = lu->part;
    memset(in.factors, 0, (size_t)(in.components * in.stride * in.order) * sizeof(double));
    for (gbqd_index i = 0; i < part->order; i++) {
        fill_row(lu, &in, i, z);
    }
    lu->real ? LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, in.order, in.order, part->lower, part->upper,
                                   in.factors, in.stride, in.pivots)
             : LAPACKE_zgbtrf_work(LAPACK_COL_MAJOR, in.order, in.order, part->lower, part->upper,
                                   (void *)in.factors, in.stride, in.pivots);
    for (gbqd_index j = 0; j < part->order; j++) {
        extent own = {(int32_t)index_min(j, band_width(part) - 1),
                      (int32_t)index_min(part->order - 1 - j, part->lower)};
        while (own.above > 0 && number_at(lu, factor_at(lu, &in, j - own.above, j)) == 0) {
            own.above--;
        }
        while (own.below > 0 && number_at(lu, factor_at(lu, &in, j + own.below, j)) == 0) {
            own.below--;
        }
        in.extents[j] = own;
    }
}

/* Takes x times some rows of column j off the vector. */
static void subtract_column(const library_lu *lu, const lu_arrays *in, span rows, gbqd_index j,
                            double complex x)
{
    const double *column = factor_at(lu, in, rows.first, j);
    double *to = in->vector + rows.first * in->components;
    const double complex negated = -x;
    lu->real ? cblas_daxpy((int)rows.count, creal(negated), column, 1, to, 1)
             : cblas_zaxpy((int)rows.count, &negated, column, 1, to, 1);
}

/* LAPACK's own solve goes through all the zeros, and takes three times as long. */
void library_lu_solve(const library_lu *lu, double *x, gbqd_index step)
{
    const lu_arrays in = arrays_of(lu);
    for (gbqd_index k = 0; k < in.order * in.components; k++) {
        in.vector[k] = x[k * step] * in.row_scales[lu->real ? k : k / 2];
    }
    for (gbqd_index j = 0; j < in.order; j++) {
        double *own = in.vector + j * in.components;
        double *chosen = in.vector + (in.pivots[j] - 1) * in.components;
        const double complex pivot = number_at(lu, chosen);
        put_number(lu, chosen, number_at(lu, own));
        put_number(lu, own, pivot);
        subtract_column(lu, &in, (span){j + 1, in.extents[j].below}, j, pivot);
    }
    for (gbqd_index j = in.order - 1; j >= 0; j--) {
        double *own = in.vector + j * in.components;
        const double *diagonal = factor_at(lu, &in, j, j);
        const double complex value =
            lu->real ? *own / *diagonal : number_at(lu, own) / number_at(lu, diagonal);
        put_number(lu, own, value);
        subtract_column(lu, &in, (span){j - in.extents[j].above, in.extents[j].above}, j, value);
    }
    for (gbqd_index k = 0; k < in.order * in.components; k++) {
        x[k * step] = in.vector[k];
    }
}

#include "methods/vectors/columns.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

enum {
    MOST_ROUNDS = 5 /* each makes up for a condition of about 1e6 */
};

/* Of a round after which the next would change nothing but roundings. */
static const double SLIGHT_GROWTH = 2;

/* For each column: what is added to the diagonal, if rounding has made the Gram matrix indefinite.
 */
static const double GRAM_SHIFT = 1e-13;

static const double complex ONE = 1;
static const double complex ZERO = 0;
static const double complex MINUS_ONE = -1;

columns columns_create(const columns *like, int rows, int count, gbqd_error *error)
{
    columns made = {NULL, rows, count, like->real};
    made.numbers = allocate(error, count * column_size(&made), sizeof(double));
    return made;
}

double column_length(const columns *x, gbqd_index k)
{
    return sqrt(cblas_ddot((int)column_size(x), column_at(x, k), 1, column_at(x, k), 1));
}

void column_scale(const columns *x, gbqd_index k, double factor)
{
    cblas_dscal((int)column_size(x), factor, column_at(x, k), 1);
}

static void inner_products(const columns *x, const columns *y, const columns *h)
{
    if (x->real) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, x->count, y->count, x->rows, 1,
                    x->numbers, x->rows, y->numbers, y->rows, 0, h->numbers, h->rows);
    } else {
        cblas_zgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, x->count, y->count, x->rows, &ONE,
                    x->numbers, x->rows, y->numbers, y->rows, &ZERO, h->numbers, h->rows);
    }
}

void columns_project(const columns *x, const columns *y, const columns *h)
{
    inner_products(x, y, h);
    if (x->real) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, x->rows, y->count, x->count, -1,
                    x->numbers, x->rows, h->numbers, h->rows, 1, y->numbers, y->rows);
    } else {
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, x->rows, y->count, x->count,
                    &MINUS_ONE, x->numbers, x->rows, h->numbers, h->rows, &ONE, y->numbers,
                    y->rows);
    }
}

static void multiply_by_b(const vector_system *system, gbqd_index first, const columns *x,
                          const columns *product)
{
    for (gbqd_index k = 0; k < x->count; k++) {
        for (gbqd_index i = 0; i < x->rows; i++) {
            double complex sum = 0;
            for (gbqd_index at = system->start[first + i]; at < system->start[first + i + 1];
                 at++) {
                sum += complex_product(
                    band_number(&system->user, system->user.entries + system->user.to_b + at),
                    column_entry(x, system->entries[at].column - first, k));
            }
            memcpy(column_at(product, k) + i * (x->real ? 1 : 2), &sum,
                   (x->real ? 1 : 2) * sizeof(double));
        }
    }
}

/* The upper triangle of x^H y, for y = x or B x; with both scaled so that its diagonal is 1. */
static void find_gram(const columns *x, const columns *y, const columns *gram)
{
    for (gbqd_index k = 0; k < x->count; k++) {
        const double square =
            cblas_ddot((int)column_size(x), column_at(x, k), 1, column_at(y, k), 1);
        const double factor = square > 0 ? 1 / sqrt(square) : 0;
        column_scale(x, k, factor);
        if (y->numbers != x->numbers) {
            column_scale(y, k, factor);
        }
    }
    if (y->numbers != x->numbers) {
        inner_products(x, y, gram);
    } else if (x->real) {
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, x->count, x->rows, 1, x->numbers,
                    x->rows, 0, gram->numbers, gram->rows);
    } else {
        cblas_zherk(CblasColMajor, CblasUpper, CblasConjTrans, x->count, x->rows, 1, x->numbers,
                    x->rows, 0, gram->numbers, gram->rows);
    }
}

/* Replaces a Gram matrix by the inverse of its Cholesky factor. */
static bool invert_factor(const columns *gram, double shift)
{
    const int n = gram->count;
    for (gbqd_index k = 0; k < n; k++) {
        column_at(gram, k)[k * (gram->real ? 1 : 2)] += shift;
    }
    void *numbers = gram->numbers;
    return gram->real ? LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, numbers, n) == 0 &&
                            LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', n, numbers, n) == 0
                      : LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', n, numbers, n) == 0 &&
                            LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'U', 'N', n, numbers, n) == 0;
}

/* Returns the largest growth. */
static double apply_factor(const columns *x, const columns *inverse, column_change *changes)
{
    if (x->real) {
        cblas_dtrmm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, x->rows,
                    x->count, 1, inverse->numbers, inverse->rows, x->numbers, x->rows);
    } else {
        cblas_ztrmm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, x->rows,
                    x->count, &ONE, inverse->numbers, inverse->rows, x->numbers, x->rows);
    }
    double largest = 1;
    for (gbqd_index k = 0; k < x->count; k++) {
        const int above = (int)k * (x->real ? 1 : 2);
        const double others = cblas_ddot(above, column_at(inverse, k), 1, column_at(inverse, k), 1);
        const double own = column_at(inverse, k)[above];
        changes[k].growth *= sqrt(others + own * own);
        changes[k].turn += sqrt(others);
        largest = fmax(largest, sqrt(others + own * own));
    }
    return largest;
}

void columns_orthonormalise(const columns *x, const vector_system *metric, gbqd_index first,
                            column_change *changes, gbqd_error *error)
{
    const bool has_b = metric && metric->user.to_b;
    const columns gram = columns_create(x, x->count, x->count, error);
    const columns image = has_b ? columns_create(x, x->rows, x->count, error) : *x;
    for (gbqd_index k = 0; k < x->count; k++) {
        changes[k] = (column_change){1, 0};
    }
    double growth = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && growth > SLIGHT_GROWTH && error->status == GBQD_OK;
         round++) {
        if (has_b) {
            multiply_by_b(metric, first, x, &image);
        }
        find_gram(x, &image, &gram);
        bool factored = invert_factor(&gram, 0);
        if (!factored) {
            find_gram(x, &image, &gram);
            factored = invert_factor(&gram, GRAM_SHIFT * x->count);
        }
        growth = factored ? apply_factor(x, &gram, changes) : INFINITY;
    }
    for (gbqd_index k = 0; !(growth <= SLIGHT_GROWTH) && k < x->count; k++) {
        changes[k] = (column_change){INFINITY, INFINITY};
    }
    free(gram.numbers);
    free(has_b ? image.numbers : NULL);
}

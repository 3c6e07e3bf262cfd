#include "methods/hermitian/inertia.h"

#include <cblas.h>
#include <stdlib.h>

enum {
    BRACKETS = 8, /* at once, so that their divisions overlap */
    MOST_WIDENINGS = 8,
    WIDENING = 4
};

/* A zero pivot makes the next one infinite, which counts right. */
static void count_below(const tridiagonal *matrix, const double *x, double *counts)
{
    double pivots[2 * BRACKETS];
    double negative[2 * BRACKETS] = {0};
    for (int lane = 0; lane < 2 * BRACKETS; lane++) {
        pivots[lane] = 1;
    }
    for (gbqd_index i = 0; i < matrix->order; i++) {
        const double square = i > 0 ? matrix->beside[i - 1] * matrix->beside[i - 1] + DBL_MIN : 0;
        const double diagonal = matrix->diagonal[i];
        for (int lane = 0; lane < 2 * BRACKETS; lane++) {
            pivots[lane] = (diagonal - x[lane]) - square / pivots[lane];
            negative[lane] += 0.5 - copysign(0.5, pivots[lane]);
        }
    }
    memcpy(counts, negative, sizeof negative);
}

void inertia_bracket_all(const tridiagonal *matrix, const double *values, double *errors)
{
    for (gbqd_index first = 0; first < matrix->order; first += BRACKETS) {
        const gbqd_index count = index_min(BRACKETS, matrix->order - first);
        bool widened = true;
        for (int attempt = 1; widened && attempt <= MOST_WIDENINGS; attempt++) {
            double x[2 * BRACKETS] = {0};
            double counts[2 * BRACKETS];
            for (gbqd_index k = first; k < first + count; k++) {
                x[k - first] = values[k] - errors[k];
                x[k - first + BRACKETS] = values[k] + errors[k];
            }
            count_below(matrix, x, counts);
            widened = false;
            for (gbqd_index k = first; k < first + count; k++) {
                if (!(counts[k - first] <= (double)k && counts[k - first + BRACKETS] > (double)k)) {
                    errors[k] = attempt < MOST_WIDENINGS ? WIDENING * errors[k] : INFINITY;
                    widened = true;
                }
            }
        }
    }
}

/* A complex number becomes a real block of order 2, which doubles every eigenvalue. */
static double real_entry(const hermitian_band *matrix, gbqd_index i, gbqd_index j)
{
    const int size = matrix->is_real ? 1 : 2;
    const gbqd_index row = index_max(i, j);
    const gbqd_index column = index_min(i, j);
    if (row / size - column / size > matrix->width || row >= size * matrix->order) {
        return 0;
    }
    const double complex z = *hermitian_at(matrix, row / size, column / size);
    return row % size == column % size ? creal(z) : row % size ? cimag(z) : -cimag(z);
}

/* Counts the changes of sign among the leading minors, after Gupta. Each new row is rotated into
 * those before it, which is stable without pivoting and leaves their diagonal positive. */
gbqd_index inertia_of_band(const hermitian_band *matrix, double x, gbqd_error *error)
{
    const int size = matrix->is_real ? 1 : 2;
    const gbqd_index width = size * (matrix->width + 1) - 1;
    const gbqd_index length = 2 * width + 1;
    double *rows = allocate(error, (width + 1) * length + 2 * length, sizeof *rows);
    gbqd_index changes = 0;
    bool negative = false;
    for (gbqd_index k = 0; rows && k < size * matrix->order; k++) {
        double *incoming = rows + (width + 1) * length; /* from column k - width on */
        for (gbqd_index j = index_max(0, k - width); j <= k + 2 * width; j++) {
            incoming[j - k + width] = real_entry(matrix, k, j) - (j == k ? x : 0);
        }
        for (gbqd_index j = index_max(0, k - width); j < k; j++) {
            double *above = rows + j % (width + 1) * length; /* from its diagonal on */
            double *here = incoming + j - k + width;
            const double radius = hypot(*above, *here);
            if (radius > 0) {
                cblas_drot((int)(k + width - j + 1), above, 1, here, 1, *above / radius,
                           *here / radius);
            }
        }
        memcpy(rows + k % (width + 1) * length, incoming + width, (size_t)length * sizeof *rows);
        changes += (incoming[width] < 0) != negative;
        negative = incoming[width] < 0;
    }
    free(rows);
    return changes / size;
}

/* Two vectors overlap by at most the sum of their residuals over the gap between their Rayleigh
 * quotients. Gram-Schmidt is therefore needed only for the pairs where that is not negligible. */
#include "vectors/orthonormal.h"

#include "vectors/inverse.h"

#include <cblas.h>
#include <stdlib.h>

static const double NEGLIGIBLE_OVERLAP = 2e-13;
static const double SLIGHT_OVERLAP = 1e-4; /* removing it leaves the residual as it was */

enum {
    MOST_PASSES = 4
};

typedef struct {
    double quotient;
    double residual;
} ritz_pair;

/* Of the matrix times `unit`, which keeps the sums in range. */
static ritz_pair measure(const sparse *matrix, double unit, const double complex *x,
                         double complex *image)
{
    const int order = (int)matrix->order;
    for (gbqd_index i = 0; i < order; i++) {
        image[i] = 0;
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            image[i] += complex_product(unit * sparse_a(matrix, k), x[matrix->column[k]]);
        }
    }
    const double quotient = cblas_ddot(2 * order, (const double *)x, 1, (double *)image, 1);
    cblas_daxpy(2 * order, -quotient, (const double *)x, 1, (double *)image, 1);
    return (ritz_pair){quotient, cblas_dznrm2(order, image, 1)};
}

/* Returns the largest overlap that it removed from vector k. */
static double remove_overlaps(double complex *vectors, int order, const ritz_pair *pairs,
                              gbqd_index k)
{
    double complex *x = vectors + k * order;
    double largest = 0;
    for (gbqd_index j = 0; j < k; j++) {
        if (pairs[j].residual + pairs[k].residual >=
            NEGLIGIBLE_OVERLAP * fabs(pairs[j].quotient - pairs[k].quotient)) {
            double complex overlap = 0;
            cblas_zdotc_sub(order, vectors + j * order, 1, x, 1, &overlap);
            cblas_zaxpy(order, &(double complex){-overlap}, vectors + j * order, 1, x, 1);
            largest = fmax(largest, cabs(overlap));
        }
    }
    return largest;
}

gbqd_status orthonormalise(const sparse *matrix, double complex *vectors, gbqd_index count,
                           gbqd_error *error)
{
    const int order = (int)matrix->order;
    ritz_pair *pairs = allocate(error, count, sizeof *pairs);
    double complex *image = allocate(error, order, sizeof *image);
    double peak = DBL_MIN;
    for (gbqd_index k = 0; k < matrix->start[order]; k++) {
        peak = fmax(peak, complex_peak(sparse_a(matrix, k)));
    }
    const double unit = ldexp(1, -ilogb(peak));
    for (gbqd_index k = 0; pairs && image && k < count; k++) {
        double complex *x = vectors + k * order;
        double removed = INFINITY;
        pairs[k] = measure(matrix, unit, x, image);
        for (int pass = 0; pass < MOST_PASSES && removed > SLIGHT_OVERLAP; pass++) {
            removed = remove_overlaps(vectors, order, pairs, k);
            vector_normalise(x, order);
            pairs[k] = measure(matrix, unit, x, image);
        }
    }
    free(pairs);
    free(image);
    return error->status;
}

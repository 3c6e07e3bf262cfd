/* Problems whose spectra are known in closed form, for the tests of the public interface. */
#ifndef GBQD_TESTS_API_PROBLEMS_H
#define GBQD_TESTS_API_PROBLEMS_H

#include <gbqd/solver.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_ORDER = 400,
    STRIDE = 4 /* one more than the band needs */
};

typedef struct {
    double real[MOST_ORDER];
    double imag[MOST_ORDER];
    double error[MOST_ORDER];
} answer;

static inline gbqd_spectrum arrays_of(answer *found)
{
    return (gbqd_spectrum){found->real, found->imag, found->error};
}

/* 4 above, `diagonal` on and 1 below the diagonal. NaN stands where nothing may be read. */
static inline gbqd_band toeplitz(gbqd_index order, double diagonal, double entries[][STRIDE])
{
    for (gbqd_index j = 0; j < order; j++) {
        entries[j][0] = j > 0 ? 4 : NAN;
        entries[j][1] = diagonal;
        entries[j][2] = j < order - 1 ? 1 : NAN;
        entries[j][3] = NAN;
    }
    return (gbqd_band){order, 1, 1, entries[0], STRIDE};
}

/* The largest error, for a diagonal of at least 4, which makes the eigenvalues positive. */
static inline double toeplitz_error(const answer *found, gbqd_index order, double diagonal)
{
    double largest = 0;
    for (gbqd_index k = 0; k < order; k++) {
        double exact = diagonal + 4 * cos((double)(k + 1) * M_PI / (double)(order + 1));
        double distance = hypot(found->real[k] - exact, found->imag[k]);
        largest = distance <= largest ? largest : isnan(distance) ? INFINITY : distance;
    }
    return largest;
}

#endif

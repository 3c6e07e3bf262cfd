/* The moments k! of the weight exp(-x), as exact text. */
#ifndef GBQD_TESTS_POLYNOMIAL_LAGUERRE_H
#define GBQD_TESTS_POLYNOMIAL_LAGUERRE_H

#include "matrix/moments/moment_text.h"

#include <gmp.h>

/* Just the moments that a lattice of n rows needs. */
static inline moment_text laguerre_moments(int theta, int n)
{
    gbqd_error error = {0};
    moment_text made = {theta, 1, n, n * (theta + 1), NULL, NULL};
    made.blocks = allocate(&error, made.count, sizeof *made.blocks);
    mpz_t factorial;
    mpz_init(factorial);
    for (gbqd_index k = 0; made.blocks && k < made.count; k++) {
        mpz_fac_ui(factorial, (unsigned long)k);
        made.blocks[k] = mpz_get_str(NULL, 10, factorial);
    }
    mpz_clear(factorial);
    return made;
}

#endif

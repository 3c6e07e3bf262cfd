/* Matrix-valued bi-orthogonal polynomials of <f, g> = integral of f(x) x^alpha W(x) g(x^theta)^T.
 *
 * Input is taken as exact. Each result is computed in as much precision as it needs and rounded
 * once; a singular moment matrix, too few moments, or a result outside the normal range of double
 * is GBQD_ERROR_INPUT. A failed call leaves the caller's arrays as they were.
 *
 * A block is a C array [p][p], indexed [row][column]. No function makes an MPI call. */
#ifndef GBQD_POLYNOMIAL_H
#define GBQD_POLYNOMIAL_H

#include <gbqd/gbqd.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An array of exact numbers. Set one member and leave the other NULL. */
typedef struct {
    const double *values;
    const char *const *text; /* decimals such as "-1.5e3", or fractions such as "1/3" */
} gbqd_numbers;

/* The moments m_0 ... m_{count-1}; or, when `nodes` is set, a measure with those weights. */
typedef struct {
    gbqd_index theta;
    gbqd_index p;
    gbqd_index count;
    gbqd_numbers blocks; /* [count][p][p] */
    gbqd_numbers nodes;  /* [count], or both members NULL */
} gbqd_moment_data;

/* A copy of such data. It never changes, so threads may share it. */
typedef struct gbqd_moments gbqd_moments;

typedef enum {
    GBQD_P = 0, /* the left polynomials, whose steps make up Toda-I */
    GBQD_Q = 1  /* the right ones, and Toda-II */
} gbqd_side;

/* The monic P_n^(alpha) or Q_n^(alpha). Only a measure with no node at 0 allows alpha < 0. */
typedef struct {
    gbqd_side side;
    gbqd_index n;
    gbqd_index alpha;
} gbqd_polynomial;

typedef struct {
    gbqd_index n;
    gbqd_index p;
    gbqd_numbers blocks; /* [n][n][p][p] */
} gbqd_block_matrix;

/* The block |A|_{row,column}, counting from 0. Only the matrix left without that block row and
 * column has to be invertible. */
GBQD_API gbqd_status gbqd_quasi_determinant(const gbqd_block_matrix *matrix, gbqd_index row,
                                            gbqd_index column, double *block, gbqd_error *error);

/* *moments is NULL after a failure. gbqd_moments_free() accepts NULL. */
GBQD_API gbqd_status gbqd_moments_create(const gbqd_moment_data *data, gbqd_moments **moments,
                                         gbqd_error *error);
GBQD_API void gbqd_moments_free(gbqd_moments *moments);

/* The block H_n^(alpha) = <P_n, Q_n>, which is the same for both sides. It may be singular. */
GBQD_API gbqd_status gbqd_polynomial_norm(const gbqd_moments *moments, gbqd_polynomial which,
                                          double *block, gbqd_error *error);

/* coefficients[k], of [n + 1][p][p], is the block that multiplies x^k. */
GBQD_API gbqd_status gbqd_polynomial_coefficients(const gbqd_moments *moments,
                                                  gbqd_polynomial which, double *coefficients,
                                                  gbqd_error *error);

/* values[count][p][p] at points[count]. One call for many points is much cheaper than many. */
GBQD_API gbqd_status gbqd_polynomial_values(const gbqd_moments *moments, gbqd_polynomial which,
                                            gbqd_index count, const double *points, double *values,
                                            gbqd_error *error);

/* values[count][p][p][2] at points[count][2]: real part, then imaginary part, as in arrays of
 * double complex or std::complex<double>. */
GBQD_API gbqd_status gbqd_polynomial_complex_values(const gbqd_moments *moments,
                                                    gbqd_polynomial which, gbqd_index count,
                                                    const double *points, double *values,
                                                    gbqd_error *error);

/* The block kappa_{n,j} or ell_{n,j}, for a j >= 0 that occurs in
 *     x^theta P_n = P_{n+theta} + sum of kappa_{n,j} P_j,   j = n - 1 ... n + theta - 1
 *     x Q_n       = Q_{n+1}     + sum of ell_{n,j} Q_j,     j = n - theta ... n */
GBQD_API gbqd_status gbqd_polynomial_recurrence(const gbqd_moments *moments, gbqd_polynomial which,
                                                gbqd_index j, double *block, gbqd_error *error);

/* The block omega_{n+1}^(alpha) or q_{n+1}^(alpha) of
 *     x P_n^(alpha+1)     = P_{n+1}^(alpha) + omega P_n^(alpha)
 *     x Q_n^(alpha+theta) = Q_{n+1}^(alpha) + q Q_n^(alpha) */
GBQD_API gbqd_status gbqd_polynomial_christoffel(const gbqd_moments *moments, gbqd_polynomial which,
                                                 double *block, gbqd_error *error);

/* The block epsilon_n^(alpha) or e_n^(alpha), n >= 1, of
 *     P_n^(alpha) = P_n^(alpha+theta) + epsilon P_{n-1}^(alpha+theta)
 *     Q_n^(alpha) = Q_n^(alpha+1)     + e Q_{n-1}^(alpha+1) */
GBQD_API gbqd_status gbqd_polynomial_geronimus(const gbqd_moments *moments, gbqd_polynomial which,
                                               double *block, gbqd_error *error);

/* The lattice of n >= 1 rows at time alpha, whose eigenvalues are the zeros of det Q_n^(alpha).
 *     GBQD_Q: upper is q[n][p][p] and lower is e[theta][n-1][p][p], as in gbqd_lattice
 *     GBQD_P: upper is omega[theta][n][p][p] and lower is epsilon[n-1][p][p]
 * `lower` may be NULL when n is 1. */
GBQD_API gbqd_status gbqd_polynomial_lattice(const gbqd_moments *moments, gbqd_polynomial which,
                                             double *upper, double *lower, gbqd_error *error);

#ifdef __cplusplus
}
#endif

#endif

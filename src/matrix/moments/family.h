/* Block elimination of the moment matrix M = (m_{alpha + i + j theta}) of one adjacent family.
 *
 * It gives M = L diag(H) U. The rows of L^-1 are the coefficients of the P_n, and the columns of
 * U^-1 those of the Q_n, transposed. */
#ifndef GBQD_MOMENTS_FAMILY_H
#define GBQD_MOMENTS_FAMILY_H

#include "matrix/moments/moment_source.h"

/* The leading rows x columns blocks of M are eliminated; rows >= columns - 1. */
typedef struct {
    gbqd_index alpha;
    gbqd_index rows;
    gbqd_index columns;
    gbqd_index inverses; /* how many H_j to invert: columns - 1, or all */
    bool keep_lower;
} family_plan;

typedef struct {
    family_plan plan;
    int theta;
    int p;
    mpfr_ptr norms;    /* H_j for j < min(rows, columns) */
    mpfr_ptr inverses; /* of the H_j */
    mpfr_ptr ell;      /* see family_ell() */
    mpfr_ptr lower;    /* L, as [rows][inverses] */
} family;

/* The least that gives H_0 ... H_n, and their inverses except perhaps the last. */
static inline family_plan plan_for_norm(gbqd_index alpha, gbqd_index n, bool invert_last)
{
    return (family_plan){alpha, n + 1, n + 1, n + invert_last, false};
}

/* The least that gives P_0 ... P_n. */
static inline family_plan plan_for_p(gbqd_index alpha, gbqd_index n)
{
    return (family_plan){alpha, n + 1, n, n, true};
}

/* The least that gives Q_0 ... Q_n, and so the ell_{n-1,j}. */
static inline family_plan plan_for_q(gbqd_index alpha, gbqd_index n)
{
    return (family_plan){alpha, n, n + 1, n, false};
}

/* Both return false when the run cannot go on. The first shares the moments among families. */
bool family_eliminate(mp_run *run, const moment_table *moments, family_plan plan, family *result);
bool family_of(mp_run *run, const gbqd_moment_data *source, family_plan plan, family *result);

/* ell_{n,j}, for max(0, n - theta) <= j <= n. */
mpfr_ptr family_ell(const family *from, gbqd_index n, gbqd_index j);

/* Fills `coefficients`, n + 1 blocks of zeros, with those of P_n, from x^0 up. */
void family_p(mp_run *run, const family *from, gbqd_index n, mpfr_ptr coefficients);

/* Fills `table`, [n + 1][n + 1] blocks of zeros, with the coefficients of Q_0 ... Q_n. */
void family_q_table(mp_run *run, const family *from, gbqd_index n, mpfr_ptr table);

/* Adds kappa_{n,j} to `sum`, from the coefficients of P_n. It takes n + theta + 1 rows of L. */
void family_kappa(mp_run *run, const family *from, mpfr_ptr coefficients, gbqd_index n,
                  gbqd_index j, mpfr_ptr sum);

#endif

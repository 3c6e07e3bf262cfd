/* Column j of L diag(H) is T_j(i) = <x^i, Q_j>, which is zero for i < j and H_j for i = j.
 * By quasi-symmetry the recurrence of the Q_j gives
 *
 *     T_{j+1}(i) = T_j(i + theta) - sum over k = j - theta ... j of T_k(i) ell_{j,k}^T,
 *
 * and ell_{j,k} is the multiplier that clears T_{j+1}(k). A column thus meets theta + 1 earlier
 * ones and not all of them; for theta = 1 and p = 1 this is Chebyshev's algorithm. */
#include "matrix/moments/family.h"

#include <inttypes.h>
#include <stdio.h>

/* The latest columns T_j, in a ring. */
typedef struct {
    gbqd_index count;
    gbqd_index height;
    int p;
    mpfr_ptr blocks;
} column_ring;

static mpfr_ptr ring_block(const column_ring *ring, gbqd_index j, gbqd_index i)
{
    return mp_block(ring->blocks, j % ring->count * ring->height + i, ring->p);
}

/* Each step uses up theta blocks at the foot of the column. */
static gbqd_index column_height(const family_plan *plan, gbqd_index theta, gbqd_index j)
{
    bool empty = plan->rows == 0 || plan->columns == 0;
    return empty ? 0 : plan->rows + (plan->columns - 1 - j) * theta;
}

static gbqd_index ell_width(const family *from)
{
    return index_min(from->theta + 1, from->plan.columns);
}

mpfr_ptr family_ell(const family *from, gbqd_index n, gbqd_index j)
{
    return mp_block(from->ell, n * ell_width(from) + n - j, from->p);
}

static mpfr_ptr lower_block(const family *from, gbqd_index i, gbqd_index j)
{
    return mp_block(from->lower, i * from->plan.inverses + j, from->p);
}

/* Takes H_j, its inverse and column j of L from T_j, as far as the plan asks. */
static bool keep_column(mp_run *run, const column_ring *ring, gbqd_index j, family *result)
{
    const family_plan *plan = &result->plan;
    int p = result->p;
    if (j < plan->rows) {
        mp_copy(mp_block(result->norms, j, p), ring_block(ring, j, j), p * p);
    }
    if (j >= plan->inverses) {
        return true;
    }
    char name[PIVOT_NAME_SIZE];
    snprintf(name, sizeof name, "the moment matrix of H_%d^(%d) (order n = %d, alpha = %d)", (int)j,
             (int)plan->alpha, (int)j, (int)plan->alpha);
    mpfr_ptr inverse = mp_block(result->inverses, j, p);
    if (!mp_invert(run, inverse, ring_block(ring, j, j), p, name)) {
        return false;
    }
    for (gbqd_index i = j; plan->keep_lower && i < plan->rows; i++) {
        mp_add_product(run, lower_block(result, i, j), ring_block(ring, j, i), inverse, p);
    }
    return true;
}

/* T_{j+1} and the ell_{j,k}. */
static void next_column(mp_run *run, const column_ring *ring, gbqd_index j, family *result)
{
    int p = result->p;
    gbqd_index first = index_max(0, j - result->theta);
    gbqd_index height = column_height(&result->plan, result->theta, j + 1);
    mp_copy(ring_block(ring, j + 1, first), ring_block(ring, j, first + result->theta),
            (height - first) * p * p);
    for (gbqd_index k = first; k <= j; k++) {
        mpfr_ptr multiplier = family_ell(result, j, k);
        mp_add_product(run, multiplier, mp_block(result->inverses, k, p),
                       ring_block(ring, j + 1, k), p);
        for (gbqd_index i = k + 1; i < height; i++) {
            mp_subtract_product(run, ring_block(ring, j + 1, i), ring_block(ring, k, i), multiplier,
                                p);
        }
        mp_transpose(multiplier, p);
    }
}

bool family_eliminate(mp_run *run, const moment_table *moments, family_plan plan, family *result)
{
    int p = moments->p;
    double size = p * p;
    *result = (family){.plan = plan, .theta = moments->theta, .p = p};
    result->norms = mp_array(run, size * plan.columns);
    result->inverses = mp_array(run, size * plan.inverses);
    result->ell = mp_array(run, size * plan.columns * ell_width(result));
    result->lower = mp_array(run, plan.keep_lower ? size * plan.rows * plan.inverses : 0);

    const mp_chunk *mark = run->newest;
    column_ring ring = {index_min(moments->theta + 2, plan.columns),
                        column_height(&plan, moments->theta, 0), p, NULL};
    ring.blocks = mp_array(run, size * ring.count * ring.height);
    bool going = ring.blocks != NULL;
    if (going) {
        mp_copy(ring.blocks, mp_block(moments->blocks, plan.alpha - moments->first, p),
                ring.height * p * p);
    }
    for (gbqd_index j = 0; going && j < plan.columns; j++) {
        going = keep_column(run, &ring, j, result);
        if (going && j + 1 < plan.columns) {
            next_column(run, &ring, j, result);
        }
    }
    mp_release(run, mark);
    return going;
}

bool family_of(mp_run *run, const gbqd_moment_data *source, family_plan plan, family *result)
{
    span wanted = {plan.alpha, column_height(&plan, source->theta, 0)};
    moment_table moments;
    return moment_table_load(run, source, wanted, &moments) &&
           family_eliminate(run, &moments, plan, result);
}

/* Row n of L^-1, by back substitution. */
void family_p(mp_run *run, const family *from, gbqd_index n, mpfr_ptr coefficients)
{
    int p = from->p;
    mp_identity(mp_block(coefficients, n, p), p);
    for (gbqd_index j = n - 1; j >= 0; j--) {
        for (gbqd_index i = j + 1; i <= n; i++) {
            mp_subtract_product(run, mp_block(coefficients, j, p), mp_block(coefficients, i, p),
                                lower_block(from, i, j), p);
        }
    }
}

/* Q_{j+1} = x Q_j - sum over k of ell_{j,k} Q_k. */
void family_q_table(mp_run *run, const family *from, gbqd_index n, mpfr_ptr table)
{
    int p = from->p;
    mp_identity(table, p);
    for (gbqd_index j = 0; j < n; j++) {
        mpfr_ptr next = mp_block(table, (j + 1) * (n + 1), p);
        mp_copy(mp_block(next, 1, p), mp_block(table, j * (n + 1), p), (j + 1) * p * p);
        for (gbqd_index k = index_max(0, j - from->theta); k <= j; k++) {
            for (gbqd_index power = 0; power <= k; power++) {
                mp_subtract_product(run, mp_block(next, power, p), family_ell(from, j, k),
                                    mp_block(table, k * (n + 1) + power, p), p);
            }
        }
    }
}

/* x^i = sum over j of L_{i,j} P_j, so kappa_{n,j} collects the P_j in x^theta P_n. */
void family_kappa(mp_run *run, const family *from, mpfr_ptr coefficients, gbqd_index n,
                  gbqd_index j, mpfr_ptr sum)
{
    for (gbqd_index i = index_max(0, j - from->theta); i <= n; i++) {
        mp_add_product(run, sum, mp_block(coefficients, i, from->p),
                       lower_block(from, i + from->theta, j), from->p);
    }
}

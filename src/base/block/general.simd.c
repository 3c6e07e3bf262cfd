/* LU and solves for a whole block of any size. They halve the work until it is LEAF columns wide,
 * so nearly all of it is matrix products; LAPACK's own are slow below a few hundred rows. */
#include "base/block/product.h"

#include <math.h>

enum {
    LEAF = 8
};

/* The matrix being factored, and the right-hand side. Functions work on a range of columns. */
typedef struct {
    const block_space *space;
    double *lu;
    double *x;
} system_view;

static int first_half(int count)
{
    return (count / 2 + LEAF - 1) / LEAF * LEAF;
}

static void add(const block_space *space, double *c, const double *a, double sign, const double *b)
{
    gbqd_index k = 0;
    for (; k + LANES <= space->size; k += LANES) {
        vec_store(c + k, vec_load(a + k) + sign * vec_load(b + k));
    }
    for (; k < space->size; k++) {
        c[k] = a[k] + sign * b[k];
    }
}

KERNEL int largest_entry(const double *entries, int count)
{
    vec best = {0};
    vec_bits place = {0};
    for (int i = 0; i < count; i += LANES) {
        vec size = vec_abs(vec_load_some(entries + i, count - i));
        place = (vec_bits)vec_select(size > best, (vec)(vec_lane_numbers() + i), (vec)place);
        best = vec_max(size, best);
    }
    int lane = 0;
    UNROLLED
    for (int i = 1; i < LANES; i++) {
        lane = best[i] > best[lane] ? i : lane;
    }
    return (int)place[lane];
}

/* Applies the interchanges of rows `from` ... `to` - 1 to some columns. */
static void interchange(const system_view *system, int from, int to, int first, int count)
{
    const gbqd_index p = system->space->p;
    for (int k = from; k < to; k++) {
        int other = system->space->pivots[k];
        double *column = system->lu + first * p;
        for (int j = 0; j < count && other != k; j++, column += p) {
            double kept = column[k];
            column[k] = column[other];
            column[other] = kept;
        }
    }
}

static bool factor_leaf(const system_view *system, int first, int count)
{
    const int p = system->space->p;
    for (int k = first; k < first + count; k++) {
        double *column = system->lu + (gbqd_index)k * p;
        system->space->pivots[k] = k + largest_entry(column + k, p - k);
        interchange(system, k, k + 1, first, count);
        if (column[k] == 0) {
            return false;
        }
        const double inverse = 1 / column[k];
        for (int i = k + 1; i < p; i += LANES) {
            vec multipliers = inverse * vec_load_some(column + i, p - i);
            vec_store_some(column + i, multipliers, p - i);
            double *later = column + p;
            for (int j = k + 1; j < first + count; j++, later += p) {
                vec_store_some(later + i, vec_load_some(later + i, p - i) - later[k] * multipliers,
                               p - i);
            }
        }
    }
    return true;
}

/* Rows first ... of `columns` columns of the matrix, from `column` on, times L^-1 from the left.
 * `count` is a multiple of LEAF. */
static void solve_left(const system_view *system, int first, int count, int column, int columns)
{
    const gbqd_index p = system->space->p;
    const double *l = system->lu + first + first * p;
    double *top = system->lu + first + column * p;
    if (count > LEAF) {
        int half = first_half(count);
        solve_left(system, first, half, column, columns);
        system->space->product(
            &(product){count - half, columns, half, p, top + half, l + half, top, true});
        solve_left(system, first + half, count - half, column, columns);
        return;
    }
    for (int j = 0; j < columns; j++, top += p) {
        double solved[LEAF];
        UNROLLED
        for (int i = 0; i < LEAF; i++) {
            solved[i] = top[i];
            UNROLLED
            for (int k = 0; k < i; k++) {
                solved[i] -= l[i + k * p] * solved[k];
            }
            top[i] = solved[i];
        }
    }
}

static bool factor_columns(const system_view *system, int first, int count)
{
    if (count <= LEAF) {
        return factor_leaf(system, first, count);
    }
    const int p = system->space->p;
    const int half = first_half(count);
    const int middle = first + half;
    if (!factor_columns(system, first, half)) {
        return false;
    }
    interchange(system, first, middle, middle, count - half);
    solve_left(system, first, half, middle, count - half);
    double *right = system->lu + (gbqd_index)middle * p;
    system->space->product(&(product){p - middle, count - half, half, p, right + middle,
                                      system->lu + middle + (gbqd_index)first * p, right + first,
                                      true});
    bool regular = factor_columns(system, middle, count - half);
    if (regular) {
        interchange(system, middle, first + count, first, half);
    }
    return regular;
}

/* Columns first ... of x times U^-1 (from the left column on) or L^-1 (from the right one). */
KERNEL void solve_right_leaf(const system_view *system, int first, int count, bool upper)
{
    const gbqd_index p = system->space->p;
    const double *triangle = system->lu + first + first * p;
    double inverses[LEAF] = {0};
    UNROLLED
    for (int j = 0; j < count; j++) {
        inverses[j] = upper ? 1 / triangle[j + j * p] : 1;
    }
    for (int i = 0; i < p; i += LANES) {
        double *x = system->x + i + first * p;
        vec solved[LEAF];
        UNROLLED
        for (int step = 0; step < count; step++) {
            int j = upper ? step : count - 1 - step;
            vec sum = vec_load_some(x + j * p, (int)p - i);
            UNROLLED
            for (int before = 0; before < step; before++) {
                int k = upper ? before : count - 1 - before;
                sum -= triangle[k + j * p] * solved[before];
            }
            solved[step] = upper ? sum * inverses[j] : sum;
            vec_store_some(x + j * p, solved[step], (int)p - i);
        }
    }
}

static void solve_right(const system_view *system, int first, int count, bool upper)
{
    const gbqd_index p = system->space->p;
    if (count == LEAF && upper) {
        solve_right_leaf(system, first, LEAF, true);
    } else if (count == LEAF) {
        solve_right_leaf(system, first, LEAF, false);
    } else if (count < LEAF) {
        solve_right_leaf(system, first, count, upper);
    } else {
        int half = first_half(count);
        int early = upper ? first : first + half;
        int late = upper ? first + half : first;
        int solved = upper ? half : count - half;
        solve_right(system, early, solved, upper);
        system->space->product(&(product){(int)p, count - solved, solved, p, system->x + late * p,
                                          system->x + early * p, system->lu + early + late * p,
                                          true});
        solve_right(system, late, count - solved, upper);
    }
}

/* With q = P L U, x = a U^-1 L^-1 P^T. */
static bool divide(const block_space *space, double *x, const double *a, const double *q)
{
    const int p = space->p;
    system_view system = {space, space->work, x};
    block_copy(space, system.lu, q);
    block_copy(space, x, a);
    if (!factor_columns(&system, 0, p)) {
        return false;
    }
    solve_right(&system, 0, p, true);
    solve_right(&system, 0, p, false);
    for (int k = p - 1; k >= 0; k--) {
        double *one = x + (gbqd_index)k * p;
        double *other = x + (gbqd_index)space->pivots[k] * p;
        for (int i = 0; i < p && one != other; i += LANES) {
            vec kept = vec_load_some(one + i, p - i);
            vec_store_some(one + i, vec_load_some(other + i, p - i), p - i);
            vec_store_some(other + i, kept, p - i);
        }
    }
    return true;
}

const general_kernels SIMD_NAME(general_kernels) = {simd_product, add, divide};

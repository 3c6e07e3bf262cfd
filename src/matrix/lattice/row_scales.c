/* We look at the matrix, or its transpose, with one block above the diagonal. Each cycle of its
 * graph then climbs from row j to row i by single steps and returns by one jump, block (i, j).
 * No scaling changes the mean exponent of a cycle, and the largest means bound the eigenvalues. */
#include "matrix/lattice/row_scales.h"

#include <stdlib.h>

static bool is_transposed(const block_sizes *sizes)
{
    return sizes->upper > 1;
}

static gbqd_index longest_jump(const block_sizes *sizes)
{
    return index_max(sizes->lower, sizes->upper);
}

/* Exponents are doubles here, for the sake of -infinity; they stay whole numbers. */
static double size_of(const block_sizes *sizes, gbqd_index i, gbqd_index j)
{
    gbqd_index size =
        *(is_transposed(sizes) ? block_size_at(sizes, j, i) : block_size_at(sizes, i, j));
    return size == NO_EXPONENT ? -INFINITY : (double)size;
}

/* level[m] is the largest mean of the cycles that cross the boundary after row m or lie beside it.
 * Where there is none, any level will do, and that of the whole matrix takes its place. */
static void find_levels(const block_sizes *sizes, double *level)
{
    gbqd_index n = sizes->n;
    for (gbqd_index m = 0; m + 1 < n; m++) {
        level[m] = fmax(size_of(sizes, m, m), size_of(sizes, m + 1, m + 1));
    }
    double highest = -INFINITY;
    for (gbqd_index j = 0; j + 1 < n; j++) {
        double climb = 0;
        for (gbqd_index i = j + 1; i < n && i - j <= longest_jump(sizes); i++) {
            climb += size_of(sizes, i - 1, i);
            double mean = ceil((climb + size_of(sizes, i, j)) / (double)(i - j + 1));
            for (gbqd_index m = j; m < i; m++) {
                level[m] = fmax(level[m], mean);
            }
        }
        highest = fmax(highest, level[j]);
    }
    for (gbqd_index m = 0; m + 1 < n; m++) {
        level[m] = isfinite(level[m]) ? level[m] : isfinite(highest) ? highest : 0;
    }
}

/* The largest scale[m + 1] - scale[m] that keeps the step from row m within its level. */
static double most_rise(const block_sizes *sizes, const double *level, gbqd_index m)
{
    return level[m] - size_of(sizes, m, m + 1);
}

/* The least that lets each jump over this boundary come within the level where it lands, if the
 * later boundaries rise all they can. */
static double least_rise(const block_sizes *sizes, const double *level, const gbqd_index *scale,
                         gbqd_index m)
{
    double least = -INFINITY;
    double later = 0;
    for (gbqd_index i = m + 1; i < sizes->n && i - m <= longest_jump(sizes); i++) {
        later += i > m + 1 ? most_rise(sizes, level, i - 1) : 0;
        for (gbqd_index j = index_max(0, i - longest_jump(sizes)); j <= m; j++) {
            double earlier = (double)(scale[m] - scale[j]);
            least = fmax(least, size_of(sizes, i, j) - level[j] - earlier - later);
        }
    }
    return least;
}

gbqd_status choose_row_scales(const block_sizes *sizes, gbqd_index *scale, gbqd_error *error)
{
    double *level = allocate(error, sizes->n, sizeof *level);
    if (!level) {
        return GBQD_ERROR_SYSTEM;
    }
    find_levels(sizes, level);
    scale[0] = 0;
    for (gbqd_index m = 0; m + 1 < sizes->n; m++) {
        double rise = fmin(fmax(0, least_rise(sizes, level, scale, m)), most_rise(sizes, level, m));
        scale[m + 1] = scale[m] + (gbqd_index)rise;
    }
    for (gbqd_index m = 0; is_transposed(sizes) && m < sizes->n; m++) {
        scale[m] = -scale[m];
    }
    free(level);
    return GBQD_OK;
}

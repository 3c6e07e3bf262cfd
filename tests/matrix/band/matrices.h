/* Small tools for tests that build matrices by their entries. */
#ifndef GBQD_TESTS_BAND_MATRICES_H
#define GBQD_TESTS_BAND_MATRICES_H

#include "base/random.h"
#include "matrix/band/prepare.h"
#include "support/harness.h"

#include <complex.h>
#include <lapacke.h>
#include <stdlib.h>

/* Zeroed memory, or the end of the program. */
static inline void *test_memory(gbqd_index count, size_t size)
{
    void *memory = calloc((size_t)count + 1, size);
    if (!memory) {
        abort();
    }
    return memory;
}

static inline void put(entry_list *list, gbqd_index i, gbqd_index j, double value)
{
    gbqd_error error = {0};
    if (entry_list_add(list, i, j, value, &error) != GBQD_OK) {
        abort();
    }
}

/* Empties the list. */
static inline sparse matrix_of(entry_list *list, gbqd_index order)
{
    gbqd_error error = {0};
    sparse matrix = {0};
    REQUIRE_OK(sparse_from_entries(&matrix, order, list, &error), &error);
    free(list->items);
    *list = (entry_list){0};
    return matrix;
}

static inline prepared prepare_list(entry_list *list, gbqd_index order, bool keep_order)
{
    gbqd_error error = {0};
    prepared result;
    sparse matrix = matrix_of(list, order);
    REQUIRE_OK(prepare(test_alone(), &matrix, keep_order, &result, &error), &error);
    sparse_free(&matrix);
    return result;
}

static inline void put_toeplitz(entry_list *list, span rows, double below, double diagonal,
                                double above)
{
    for (gbqd_index i = rows.first; i < rows.first + rows.count; i++) {
        put(list, i, i, diagonal);
        if (i > rows.first) {
            put(list, i, i - 1, below);
            put(list, i - 1, i, above);
        }
    }
}

/* Normal entries, each times a power of ten from -decades to decades. */
static inline void put_random_band(entry_list *list, int order, int lower, int upper,
                                   double decades, uint64_t seed)
{
    for (int i = 0; i < order; i++) {
        for (gbqd_index j = index_max(0, i - lower); j <= index_min(order - 1, i + upper); j++) {
            uint64_t key = random_key(seed, (uint64_t)((gbqd_index)i * order + j));
            put(list, i, j,
                random_normal(key, 1) * pow(10, decades * (2 * random_uniform(key, 0) - 1)));
        }
    }
}

/* Renumbers rows and columns alike. */
static inline void shuffle(entry_list *list, int order, uint64_t seed)
{
    int32_t *name = test_memory(order, sizeof *name);
    for (int i = 0; i < order; i++) {
        int j = (int)(random_key(seed, (uint64_t)i) % (uint64_t)(i + 1));
        name[i] = name[j];
        name[j] = i;
    }
    for (sparse_entry *item = list->items; item < list->items + list->count; item++) {
        *item = (sparse_entry){name[item->row], name[item->column], item->value};
    }
    free(name);
}

/* By LAPACK, which puts the upper one of a conjugate pair first. Release them with free(). */
static inline double complex *dense_eigenvalues(const sparse *matrix)
{
    gbqd_index order = matrix->order;
    double *dense = test_memory(order * (order + 2), sizeof *dense);
    double *real = dense + order * order;
    for (gbqd_index i = 0; i < order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            dense[i + matrix->column[k] * order] = matrix->value[k];
        }
    }
    CU_ASSERT_EQUAL(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', (int)order, dense, (int)order, real,
                                  real + order, NULL, 1, NULL, 1),
                    0);
    double complex *values = test_memory(order, sizeof *values);
    for (gbqd_index i = 0; i < order; i++) {
        values[i] = real[i] + real[order + i] * I;
    }
    free(dense);
    return values;
}

/* The largest distance in a greedy one-to-one matching. Reorders `found`. */
static inline double spectrum_distance(const double complex *wanted, double complex *found,
                                       gbqd_index count)
{
    double worst = 0;
    for (gbqd_index i = 0; i < count; i++) {
        for (gbqd_index j = i + 1; j < count; j++) {
            if (cabs(found[j] - wanted[i]) < cabs(found[i] - wanted[i])) {
                double complex nearer = found[j];
                found[j] = found[i];
                found[i] = nearer;
            }
        }
        worst = fmax(worst, cabs(found[i] - wanted[i]));
    }
    return worst;
}

#endif

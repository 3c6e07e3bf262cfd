#include "matrix/band/sparse.h"

#include "base/keyed.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_MOVES = 8 /* for each entry of a row, after which it is not sorted by insertion */
};

gbqd_status entry_list_add(entry_list *list, gbqd_index row, gbqd_index column,
                           double complex value, gbqd_error *error)
{
    if (value == 0) {
        return GBQD_OK;
    }
    if (list->count == list->capacity) {
        gbqd_index capacity = list->capacity + list->capacity / 2 + 64;
        sparse_entry *grown = reallocate(error, list->items, capacity, sizeof *grown);
        if (!grown) {
            return GBQD_ERROR_SYSTEM;
        }
        list->items = grown;
        list->capacity = capacity;
    }
    list->items[list->count++] = (sparse_entry){(int32_t)row, (int32_t)column, value};
    return GBQD_OK;
}

gbqd_status sparse_create(sparse *matrix, gbqd_index order, gbqd_index count, gbqd_error *error)
{
    *matrix = (sparse){.order = order};
    matrix->start = allocate(error, order + 1, sizeof *matrix->start);
    matrix->column = allocate(error, count, sizeof *matrix->column);
    matrix->value = allocate(error, count, sizeof *matrix->value);
    return matrix->start && matrix->column && matrix->value ? GBQD_OK : GBQD_ERROR_SYSTEM;
}

static void put_entry(sparse *matrix, gbqd_index k, int32_t column, double complex value)
{
    matrix->column[k] = column;
    matrix->value[k] = creal(value);
    if (matrix->imag) {
        matrix->imag[k] = cimag(value);
    }
}

/* A stable counting sort. It leaves in `start` where each row ends. */
static void deal_to_rows(sparse *matrix, const entry_list *list)
{
    for (gbqd_index k = 0; k < list->count; k++) {
        const sparse_entry *entry = &list->items[k];
        matrix->start[entry->row + 1]++;
    }
    for (gbqd_index i = 0; i < matrix->order; i++) {
        matrix->start[i + 1] += matrix->start[i];
    }
    for (gbqd_index k = 0; k < list->count; k++) {
        const sparse_entry *entry = &list->items[k];
        put_entry(matrix, matrix->start[entry->row]++, entry->column, entry->value);
    }
}

/* Stable. Most rows are short or in order already, which suits insertion. */
static void sort_row(sparse *matrix, span row, gbqd_error *error)
{
    gbqd_index moves = 0;
    for (gbqd_index k = row.first + 1; k < span_end(row) && moves <= MOST_MOVES * row.count; k++) {
        const int32_t column = matrix->column[k];
        const double complex value = sparse_a(matrix, k);
        gbqd_index j = k;
        for (; j > row.first && matrix->column[j - 1] > column; j--, moves++) {
            put_entry(matrix, j, matrix->column[j - 1], sparse_a(matrix, j - 1));
        }
        put_entry(matrix, j, column, value);
    }
    if (moves <= MOST_MOVES * row.count) {
        return;
    }
    keyed_index *keys = allocate_unset(error, row.count, sizeof *keys);
    double complex *values = allocate_unset(error, row.count, sizeof *values);
    if (keys && values) {
        for (gbqd_index k = 0; k < row.count; k++) {
            keys[k] = (keyed_index){matrix->column[row.first + k], k};
            values[k] = sparse_a(matrix, row.first + k);
        }
        keyed_sort(keys, row.count);
        for (gbqd_index k = 0; k < row.count; k++) {
            put_entry(matrix, row.first + k, (int32_t)keys[k].key, values[keys[k].index]);
        }
    }
    free(keys);
    free(values);
}

/* In place, for rows that `start` has the ends of. */
static void sum_duplicates(sparse *matrix, gbqd_error *error)
{
    bool is_complex = false;
    gbqd_index stored = 0;
    for (gbqd_index i = 0, k = 0; i < matrix->order; i++) {
        const gbqd_index end = matrix->start[i];
        matrix->start[i] = stored;
        while (k < end) {
            const int32_t column = matrix->column[k];
            double complex sum = 0;
            for (; k < end && matrix->column[k] == column; k++) {
                sum += sparse_a(matrix, k);
            }
            if (!isfinite(creal(sum)) || !isfinite(cimag(sum))) {
                error_record(error, GBQD_ERROR_INPUT, "entry (%d, %d) is not a finite number",
                             (int)i + 1, column + 1);
            }
            put_entry(matrix, stored, column, sum);
            is_complex |= cimag(sum) != 0;
            stored += sum != 0;
        }
    }
    matrix->start[matrix->order] = stored;
    if (!is_complex) {
        free(matrix->imag);
        matrix->imag = NULL;
    }
}

gbqd_status sparse_from_entries(sparse *matrix, gbqd_index order, const entry_list *list,
                                gbqd_error *error)
{
    sparse_create(matrix, order, list->count, error);
    for (gbqd_index k = 0; k < list->count && !matrix->imag && error->status == GBQD_OK; k++) {
        matrix->imag = cimag(list->items[k].value) != 0
                           ? allocate_unset(error, list->count, sizeof(double))
                           : NULL;
    }
    if (error->status == GBQD_OK) {
        deal_to_rows(matrix, list);
        for (gbqd_index i = 0, first = 0; i < order; first = matrix->start[i++]) {
            sort_row(matrix, (span){first, matrix->start[i] - first}, error);
        }
        sum_duplicates(matrix, error);
    }
    return error->status;
}

gbqd_status sparse_from_band(sparse *matrix, const gbqd_band *given, bool is_complex,
                             gbqd_error *error)
{
    const gbqd_index order = given->order;
    const gbqd_index step = is_complex ? 2 : 1;
    gbqd_index count = 0;
    for (int stores = 0; stores < 2 && error->status == GBQD_OK; stores++) {
        if (stores) {
            sparse_create(matrix, order, count, error);
            matrix->imag = is_complex ? allocate_unset(error, count, sizeof(double)) : NULL;
            count = 0;
        }
        for (gbqd_index i = 0; i < order && error->status == GBQD_OK; i++) {
            const gbqd_index last = i + index_min(given->upper, order - 1 - i);
            for (gbqd_index j = i - index_min(given->lower, i); j <= last; j++) {
                const double *number =
                    given->entries + step * (given->upper + i - j + j * given->stride);
                const double complex value = complex_of(number[0], is_complex ? number[1] : 0);
                if (stores && value != 0) {
                    put_entry(matrix, count, (int32_t)j, value);
                }
                count += value != 0;
            }
            if (stores) {
                matrix->start[i] = count;
            }
        }
    }
    if (error->status == GBQD_OK) {
        sum_duplicates(matrix, error);
    }
    return error->status;
}

enum {
    REAL_PENCIL = 0x5, /* a bit for each plane */
    COMPLEX_PENCIL = 0xf
};

/* Adds the planes whose bits are set to a real matrix. */
static gbqd_status add_planes(sparse *matrix, unsigned planes, gbqd_index count, gbqd_error *error)
{
    for (int plane = 1; plane < PLANES; plane++) {
        if (planes >> plane & 1) {
            *sparse_plane(matrix, plane) = allocate(error, count, sizeof(double));
        }
    }
    return error->status;
}

static unsigned planes_of(const sparse *matrix)
{
    unsigned planes = 0;
    for (int plane = 0; plane < PLANES; plane++) {
        planes |= (unsigned)(sparse_numbers(matrix, plane) != NULL) << plane;
    }
    return planes;
}

static bool has_imaginary_part(const sparse *matrix)
{
    bool found = false;
    for (gbqd_index k = 0; matrix->imag && k < matrix->start[matrix->order]; k++) {
        found |= matrix->imag[k] != 0;
    }
    return found;
}

static void put_pair(sparse *pencil, gbqd_index k, double complex a, double complex b)
{
    const double numbers[PLANES] = {creal(a), cimag(a), creal(b), cimag(b)};
    for (int plane = 0; plane < PLANES; plane++) {
        if (*sparse_plane(pencil, plane)) {
            (*sparse_plane(pencil, plane))[k] = numbers[plane];
        }
    }
}

gbqd_status sparse_pencil(const sparse *a, const sparse *b, sparse *pencil, gbqd_error *error)
{
    const gbqd_index order = a->order;
    *pencil = (sparse){0};
    if (b->order != order) {
        return fail(
            error, GBQD_ERROR_INPUT,
            "A has order %lld and B has order %lld, but a pencil needs two matrices of one size",
            (long long)order, (long long)b->order);
    }
    const gbqd_index most = a->start[order] + b->start[order];
    sparse_create(pencil, order, most, error);
    add_planes(pencil,
               has_imaginary_part(a) || has_imaginary_part(b) ? COMPLEX_PENCIL : REAL_PENCIL, most,
               error);
    for (gbqd_index i = 0, stored = 0; i < order && error->status == GBQD_OK; i++) {
        for (gbqd_index j = a->start[i], k = b->start[i];
             j < a->start[i + 1] || k < b->start[i + 1];) {
            const int32_t in_a = j < a->start[i + 1] ? a->column[j] : INT32_MAX;
            const int32_t in_b = k < b->start[i + 1] ? b->column[k] : INT32_MAX;
            const double complex from_a = in_a <= in_b ? sparse_a(a, j++) : 0;
            const double complex from_b = in_b <= in_a ? sparse_a(b, k++) : 0;
            pencil->column[stored] = in_a < in_b ? in_a : in_b;
            put_pair(pencil, stored, from_a, from_b);
            stored += from_a != 0 || from_b != 0;
        }
        pencil->start[i + 1] = stored;
    }
    return error->status;
}

gbqd_status sparse_adjoint(const sparse *matrix, sparse *adjoint, gbqd_error *error)
{
    const gbqd_index order = matrix->order;
    const gbqd_index count = matrix->start[order];
    sparse_create(adjoint, order, count, error);
    if (add_planes(adjoint, planes_of(matrix), count, error) != GBQD_OK) {
        return error->status;
    }
    for (gbqd_index k = 0; k < count; k++) {
        adjoint->start[matrix->column[k]]++;
    }
    for (gbqd_index i = 0; i < order; i++) {
        adjoint->start[i + 1] += adjoint->start[i];
    }
    for (gbqd_index i = order - 1; i >= 0; i--) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const gbqd_index place = --adjoint->start[matrix->column[k]];
            adjoint->column[place] = (int32_t)i;
            put_pair(adjoint, place, conj(sparse_a(matrix, k)),
                     matrix->b ? conj(sparse_b(matrix, k)) : 0);
        }
    }
    return GBQD_OK;
}

static double complex sparse_entry_at(const sparse *matrix, gbqd_index i, gbqd_index j)
{
    gbqd_index low = matrix->start[i];
    for (gbqd_index high = matrix->start[i + 1]; low < high;) {
        const gbqd_index middle = (low + high) / 2;
        low = matrix->column[middle] < j ? middle + 1 : low;
        high = matrix->column[middle] < j ? high : middle;
    }
    return low < matrix->start[i + 1] && matrix->column[low] == j ? sparse_a(matrix, low) : 0;
}

bool sparse_is_hermitian(const sparse *matrix)
{
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            if (sparse_entry_at(matrix, matrix->column[k], i) != conj(sparse_a(matrix, k))) {
                return false;
            }
        }
    }
    return !matrix->b;
}

gbqd_status sparse_broadcast(const team *ranks, sparse *matrix, gbqd_error *error)
{
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index count = ranks->rank == 0 ? matrix->start[matrix->order] : 0;
    node_array arrays[2 + PLANES] = {{&matrix->start, matrix->order + 1, sizeof *matrix->start},
                                     {&matrix->column, count, sizeof *matrix->column}};
    for (int plane = 0; plane < PLANES; plane++) {
        arrays[2 + plane] = (node_array){sparse_plane(matrix, plane), count, sizeof(double)};
    }
    team_broadcast(ranks, &matrix->order, sizeof matrix->order, 0);
    team_broadcast(ranks, &matrix->degree, sizeof matrix->degree, 0);
    return node_memory_spread(ranks, arrays, 2 + PLANES, &matrix->store, error);
}

void sparse_free(sparse *matrix)
{
    node_array_free(matrix->start, &matrix->store);
    node_array_free(matrix->column, &matrix->store);
    for (int plane = 0; plane < PLANES; plane++) {
        node_array_free(*sparse_plane(matrix, plane), &matrix->store);
    }
    node_memory_free(&matrix->store);
    *matrix = (sparse){0};
}

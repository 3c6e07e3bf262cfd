#include "base/limits.h"
#include "interfaces/api/moment_handle.h"
#include "matrix/moments/settle.h"

typedef struct {
    const gbqd_block_matrix *matrix;
    gbqd_index row;
    gbqd_index column;
} quasi_request;

/* Where an index goes when block `chosen` changes places with the last. */
static gbqd_index moved(const gbqd_block_matrix *matrix, gbqd_index chosen, gbqd_index block)
{
    gbqd_index last = matrix->n - 1;
    return matrix->p * (block == chosen ? last : block == last ? chosen : block);
}

/* The quasi-determinant is the Schur complement that remains at the chosen block. */
static void compute_quasi_determinant(mp_run *run, const void *request, mpfr_ptr results)
{
    const quasi_request *asked = request;
    const gbqd_block_matrix *matrix = asked->matrix;
    gbqd_index p = matrix->p;
    gbqd_index order = matrix->n * p;
    mpfr_ptr entries = mp_array(run, (double)order * order);
    bool going = entries != NULL;
    for (gbqd_index k = 0; going && k < order * order; k++) {
        gbqd_index block = k / (p * p);
        gbqd_index i = moved(matrix, asked->row, block / matrix->n) + k / p % p;
        gbqd_index j = moved(matrix, asked->column, block % matrix->n) + k % p;
        going = read_number(run, entries + i * order + j, matrix->blocks, k, "blocks");
    }
    gbqd_index leading = order - p;
    if (going &&
        mp_schur(run, entries, order, leading, "the matrix without that block row and column")) {
        for (gbqd_index i = 0; i < p; i++) {
            mp_copy(results + i * p, entries + (leading + i) * order + leading, p);
        }
    }
}

gbqd_status gbqd_quasi_determinant(const gbqd_block_matrix *matrix, gbqd_index row,
                                   gbqd_index column, double *block, gbqd_error *error)
{
    gbqd_error spare;
    error = fresh_error(error, &spare);
    if (!check_pointer("matrix", matrix, error) || !check_pointer("block", block, error) ||
        !check_range("p", matrix->p, 1, MAX_P, error) ||
        !check_range("n", matrix->n, 1, MAX_ORDER / matrix->p, error) ||
        !check_range("row", row, 0, matrix->n - 1, error) ||
        !check_range("column", column, 0, matrix->n - 1, error)) {
        return error->status;
    }
    double size = (double)(matrix->p * matrix->p);
    if (!check_numbers("blocks", matrix->blocks, size * matrix->n * matrix->n, error)) {
        return error->status;
    }
    quasi_request request = {matrix, row, column};
    mp_task task = {compute_quasi_determinant, &request, size, "the quasi-determinant"};
    return settle_into(&task, block, error);
}

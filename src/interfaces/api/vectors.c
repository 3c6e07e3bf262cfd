/* Asking a solver for its eigenvectors. */
#include "interfaces/api/handle.h"

#include <unistd.h>

/* From the result file, whose numbers are complex. */
static bool read_stored(const gbqd_solver *solver, int side, gbqd_index k, gbqd_field field,
                        double *to)
{
    const gbqd_index length = solver->vectors[side].length;
    const gbqd_index bytes = length * (gbqd_index)sizeof(double complex);
    const stored_vectors *stored = &solver->stored;
    double *numbers = field == GBQD_COMPLEX ? to : allocate_unset(&(gbqd_error){0}, bytes, 1);
    const bool done = numbers && stored->stream &&
                      pread(fileno(stored->stream), numbers, (size_t)bytes,
                            stored->offsets[side] + k * bytes) == bytes;
    for (gbqd_index i = 0; done && numbers != to && i < length; i++) {
        to[i] = numbers[2 * i];
    }
    free(numbers != to ? numbers : NULL);
    return done;
}

static bool copy_numbers(const gbqd_solver *solver, int side, gbqd_index k, gbqd_field field,
                         double *to)
{
    const eigenvectors *all = &solver->vectors[side];
    const double *held = eigenvector_at(all, k);
    if (!held) {
        return read_stored(solver, side, k, field, to);
    }
    if (all->real == (field == GBQD_REAL)) {
        memcpy(to, held, (size_t)eigenvector_size(all) * sizeof *to);
    }
    for (gbqd_index i = 0; all->real && field == GBQD_COMPLEX && i < all->length; i++) {
        to[2 * i] = held[i];
        to[2 * i + 1] = 0;
    }
    return true;
}

gbqd_index gbqd_solver_vector(const gbqd_solver *solver, gbqd_vector_side side, gbqd_index k,
                              const gbqd_vector *out)
{
    const eigenvectors *all = &solver->vectors[side == GBQD_LEFT];
    if (k < 0 || k >= all->count ||
        (out && out->numbers && out->field == GBQD_REAL && !all->real)) {
        return -1;
    }
    if (out && out->numbers && solver->ranks.rank == 0 &&
        !copy_numbers(solver, side == GBQD_LEFT, k,
                      out->field == GBQD_REAL ? GBQD_REAL : GBQD_COMPLEX, out->numbers)) {
        return -1;
    }
    if (out && out->residual) {
        *out->residual = eigenvector_measures(all, VECTOR_RESIDUAL)[k];
    }
    if (out && out->error) {
        *out->error = eigenvector_measures(all, VECTOR_ERROR)[k];
    }
    return all->index[k];
}

gbqd_index gbqd_solver_eigenvector(const gbqd_solver *solver, gbqd_index k, double *vector,
                                   double *residual)
{
    return gbqd_solver_vector(solver, GBQD_RIGHT, k,
                              &(gbqd_vector){GBQD_COMPLEX, vector, residual, NULL});
}

gbqd_index gbqd_solver_left_eigenvector(const gbqd_solver *solver, gbqd_index k, double *vector,
                                        double *residual)
{
    return gbqd_solver_vector(solver, GBQD_LEFT, k,
                              &(gbqd_vector){GBQD_COMPLEX, vector, residual, NULL});
}

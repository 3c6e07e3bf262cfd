/* The one-call solvers. */
#include "interfaces/api/handle.h"

/* Solves what has been set, unless that failed, and destroys the solver. */
static gbqd_status solve_once(gbqd_solver *solver, gbqd_status status, const gbqd_spectrum *out,
                              gbqd_error *error)
{
    if (status == GBQD_OK && !(out && out->real && out->imag)) {
        gbqd_error own = {GBQD_ERROR_INPUT, "the arrays for the eigenvalues are NULL"};
        status = hand_over(&own, error);
    } else if (status == GBQD_OK) {
        status = gbqd_solver_solve(solver, error);
        gbqd_solver_eigenvalues(solver, out);
    }
    gbqd_solver_destroy(solver);
    return status;
}

gbqd_status gbqd_band_eigenvalues(const gbqd_band *matrix, const gbqd_spectrum *out,
                                  gbqd_error *error)
{
    gbqd_solver *solver = NULL;
    gbqd_status status = gbqd_solver_create_local(&solver, error);
    if (status == GBQD_OK) {
        status = gbqd_solver_set_band(solver, matrix, error);
    }
    return solve_once(solver, status, out, error);
}

gbqd_status gbqd_lattice_eigenvalues(const gbqd_lattice *factors, const gbqd_spectrum *out,
                                     gbqd_error *error)
{
    gbqd_solver *solver = NULL;
    gbqd_status status = gbqd_solver_create_local(&solver, error);
    if (status == GBQD_OK) {
        status = gbqd_solver_set_lattice(solver, factors, 0, factors ? factors->n : 0, error);
    }
    return solve_once(solver, status, out, error);
}

gbqd_status gbqd_complex_band_eigenvalues(const gbqd_band *matrix, const gbqd_spectrum *out,
                                          gbqd_error *error)
{
    gbqd_solver *solver = NULL;
    gbqd_status status = gbqd_solver_create_local(&solver, error);
    if (status == GBQD_OK) {
        status = gbqd_solver_set_complex_band(solver, matrix, error);
    }
    return solve_once(solver, status, out, error);
}

/* The solver with settings, eigenvectors and a monitor. This header needs no MPI, and libgbqd-core
 * has all of it; <gbqd/solver.h> adds solvers on a communicator.
 *
 * On such a solver, a call marked collective must be made by all ranks, and returns the same status
 * and message on each. Solvers share nothing, so several may be in use at once. */
#ifndef GBQD_CORE_H
#define GBQD_CORE_H

#include <gbqd/gbqd.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gbqd_solver gbqd_solver;

/* A solver that works in this process alone, on its threads. */
GBQD_API gbqd_status gbqd_solver_create_local(gbqd_solver **solver, gbqd_error *error);

/* Collective. Accepts NULL. */
GBQD_API void gbqd_solver_destroy(gbqd_solver *solver);

/* Sets a config key, such as "solver.tolerance" to "1e-10", the same on all ranks. Collective. */
GBQD_API gbqd_status gbqd_solver_set(gbqd_solver *solver, const char *key, const char *value,
                                     gbqd_error *error);

/* Applies a config file, or takes a problem file as problem.file. Collective. */
GBQD_API gbqd_status gbqd_solver_read(gbqd_solver *solver, const char *path, gbqd_error *error);

/* Three ways to give the problem from memory. Each is collective, and copies what it is given.
 * The problem given last, here or as problem.file or problem.generator, is the one solved. */

/* Rank 0's matrix is taken; the other ranks may pass NULL. */
GBQD_API gbqd_status gbqd_solver_set_band(gbqd_solver *solver, const gbqd_band *matrix,
                                          gbqd_error *error);

/* Entries with rows and columns from 0. Those given twice are summed. */
typedef struct {
    gbqd_index order;
    gbqd_index count;
    const gbqd_index *rows;
    const gbqd_index *columns;
    const double *values;
} gbqd_entries;

/* Rank 0's entries are taken; the other ranks may pass NULL. */
GBQD_API gbqd_status gbqd_solver_set_entries(gbqd_solver *solver, const gbqd_entries *matrix,
                                             gbqd_error *error);

/* Each rank gives `rows` block rows from `first` (from 0), in the order of the ranks, and may give
 * none. All give the same theta, n and p. The arrays hold those rows only: q[rows][p][p],
 * e[theta][r][p][p] and b[r][p][p], where r is rows - 1 on the rank with the last row, else rows.
 */
GBQD_API gbqd_status gbqd_solver_set_lattice(gbqd_solver *solver, const gbqd_lattice *factors,
                                             gbqd_index first, gbqd_index rows, gbqd_error *error);

/* The same three for complex numbers. Each number is two doubles, its real and its imaginary part,
 * as in LAPACK and in C's double complex; `stride` counts such numbers. */
GBQD_API gbqd_status gbqd_solver_set_complex_band(gbqd_solver *solver, const gbqd_band *matrix,
                                                  gbqd_error *error);
GBQD_API gbqd_status gbqd_solver_set_complex_entries(gbqd_solver *solver,
                                                     const gbqd_entries *matrix, gbqd_error *error);
GBQD_API gbqd_status gbqd_solver_set_complex_lattice(gbqd_solver *solver,
                                                     const gbqd_lattice *factors, gbqd_index first,
                                                     gbqd_index rows, gbqd_error *error);

typedef enum {
    GBQD_REAL = 1,
    GBQD_COMPLEX = 2
} gbqd_field;

/* Makes the matrix that was given last, as a band or by entries, the A of the pencil
 * A x = lambda B x. Rank 0's B is taken; the other ranks may pass NULL. Collective. */
GBQD_API gbqd_status gbqd_solver_set_b_band(gbqd_solver *solver, const gbqd_band *b,
                                            gbqd_field field, gbqd_error *error);
GBQD_API gbqd_status gbqd_solver_set_b_entries(gbqd_solver *solver, const gbqd_entries *b,
                                               gbqd_field field, gbqd_error *error);

/* A matrix as a band; or, if that is NULL, by its entries. */
typedef struct {
    const gbqd_band *band;
    const gbqd_entries *entries;
    gbqd_field field;
} gbqd_coefficient;

/* Gives the polynomial (A0 + lambda A1 + lambda^2 A2 + ...) x = 0, which has `count` coefficients.
 * Rank 0's are taken; the other ranks may pass NULL. Collective. */
GBQD_API gbqd_status gbqd_solver_set_coefficients(gbqd_solver *solver,
                                                  const gbqd_coefficient *coefficients,
                                                  gbqd_index count, gbqd_error *error);

/* Later versions may add kinds, and fields at the end. */
typedef enum {
    GBQD_EVENT_PROGRESS, /* `text` names the stage; on every rank, at its own times */
    GBQD_EVENT_NOTE,     /* a line of the summary, as it becomes known; on every rank */
    GBQD_EVENT_WARNING   /* on every rank */
} gbqd_event_kind;

typedef struct {
    gbqd_event_kind kind;
    const char *text;
    double done; /* of `total`, which is 0 when unknown */
    double total;
    int can_resume; /* a stop would write a checkpoint */
} gbqd_event;

/* A result other than 0 for a progress event, on any rank, stops the solve. */
typedef int gbqd_monitor(void *context, const gbqd_event *event);

GBQD_API void gbqd_solver_set_monitor(gbqd_solver *solver, gbqd_monitor *monitor, void *context);

/* Loads the problem, solves it, and writes the outputs that are set. GBQD_OK means that the
 * eigenvalues were checked against the input. After GBQD_UNFINISHED the text "status" says which
 * way it ended, and there may be estimates. Collective. */
GBQD_API gbqd_status gbqd_solver_solve(gbqd_solver *solver, gbqd_error *error);

/* Loads the problem and sets the text "summary" to what a solve would do. Collective. */
GBQD_API gbqd_status gbqd_solver_plan(gbqd_solver *solver, gbqd_error *error);

/* A text or a number by name; docs/library.md lists the names. NULL or NaN for an unknown one.
 * A text is valid until the next collective call. */
GBQD_API const char *gbqd_solver_text(gbqd_solver *solver, const char *name);
GBQD_API double gbqd_solver_number(const gbqd_solver *solver, const char *name);

/* Returns the count of eigenvalues that solver.select has chosen, and copies them unless `spectrum`
 * is NULL. On any rank. */
GBQD_API gbqd_index gbqd_solver_eigenvalues(const gbqd_solver *solver,
                                            const gbqd_spectrum *spectrum);

/* The same for how far each eigenvalue moves when the entries change in their last digit. */
GBQD_API gbqd_index gbqd_solver_sensitivities(const gbqd_solver *solver, double *sensitivities);

/* Eigenvector k, from 0, of those that output.eigenvectors asks for. Returns the index of its
 * eigenvalue, or -1 if there is no such vector. On rank 0 it fills `vector` with the real and
 * imaginary part of each entry in turn. `vector` and `residual` may be NULL. */
GBQD_API gbqd_index gbqd_solver_eigenvector(const gbqd_solver *solver, gbqd_index k, double *vector,
                                            double *residual);

/* The same for y with y^H A = lambda y^H B, under output.left_eigenvectors. */
GBQD_API gbqd_index gbqd_solver_left_eigenvector(const gbqd_solver *solver, gbqd_index k,
                                                 double *vector, double *residual);

typedef enum {
    GBQD_RIGHT,
    GBQD_LEFT
} gbqd_vector_side;

/* Where to put an eigenvector. Any pointer may be NULL. */
typedef struct {
    gbqd_field field; /* of `numbers`; GBQD_REAL needs the number "real_vectors" to be 1 */
    double *numbers;  /* as many components as the number "vector_length" says; set on rank 0 */
    double *residual;
    double *error; /* the estimated sine of the angle to the true vector, or to its eigenspace */
} gbqd_vector;

/* The two calls above, with the error and with real numbers. `out` may be NULL. */
GBQD_API gbqd_index gbqd_solver_vector(const gbqd_solver *solver, gbqd_vector_side side,
                                       gbqd_index k, const gbqd_vector *out);

#ifdef __cplusplus
}
#endif

#endif

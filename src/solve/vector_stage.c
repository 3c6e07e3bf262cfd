/* The eigenvectors of a finished spectrum, and what the user must be told of them. */
#include "base/timings.h"
#include "solve/run.h"

static const double LARGEST_RESIDUAL = 1e-10;
static const double LARGEST_ANGLE = 1e-6;

enum {
    NAMED = 8 /* eigenvalues in a warning */
};

/* The vectors of which a measure is too large. */
typedef struct {
    gbqd_index count;
    text_buffer names; /* the places of their eigenvalues in the spectrum */
} suspects;

static void add_suspect(suspects *list, gbqd_index index, gbqd_error *error)
{
    if (list->count++ < NAMED) {
        text_append(&list->names, error, "%s%lld", list->count > 1 ? ", " : "", (long long)index);
    } else if (list->count == NAMED + 1) {
        text_append(&list->names, error, ", ...");
    }
}

/* An eigenvalue cannot move by more than its vector does, times the norm. */
static double sensitivity_of(const spectrum *found, const eigenvectors *all, gbqd_index k,
                             bool is_pencil)
{
    const double own = eigenvector_measures(all, VECTOR_SENSITIVITY)[k];
    return is_pencil
               ? own
               : fmax(own, found->sensitivities[all->index[k]] / complex_modulus(found->values[0]) -
                               LARGEST_ANGLE);
}

/* Any orthonormal basis of a Hermitian cluster serves, so that is no cause for a warning. */
static void report(const solve_run *run, const spectrum *found, const eigenvectors *all,
                   const char *side, gbqd_error *error)
{
    const solve_task *task = &run->task;
    const bool is_hermitian = run->problem.structure.kind == SYMMETRY_EXACT;
    suspects wrong = {0};
    suspects sensitive = {0};
    gbqd_index poor = 0;
    for (gbqd_index k = 0; k < all->count; k++) {
        const bool is_sensitive =
            sensitivity_of(found, all, k, run->problem.pencil) > LARGEST_ANGLE;
        if (eigenvector_measures(all, VECTOR_ERROR)[k] > LARGEST_ANGLE &&
            !(is_hermitian && is_sensitive)) {
            add_suspect(&wrong, all->index[k], error);
        } else if (is_sensitive) {
            add_suspect(&sensitive, all->index[k], error);
        }
        poor += !(eigenvector_measures(all, VECTOR_RESIDUAL)[k] <= LARGEST_RESIDUAL);
    }
    if (wrong.count > 0 && error->status == GBQD_OK) {
        task_warn(task, WARNING_VECTORS,
                  "%lld %seigenvectors may be wrong by more than %g: those of the eigenvalues %s, "
                  "counted from 0. See their errors",
                  (long long)wrong.count, side, LARGEST_ANGLE, wrong.names.text);
    }
    if (sensitive.count > 0 && error->status == GBQD_OK && is_hermitian) {
        task_note(task,
                  "note: %lld %seigenvectors belong to clusters, within which the last digits of "
                  "the entries decide; they are an orthonormal basis of each",
                  (long long)sensitive.count, side);
    } else if (sensitive.count > 0 && error->status == GBQD_OK) {
        task_warn(task, WARNING_VECTORS,
                  "%lld %seigenvectors are right for these numbers, but depend on their last "
                  "digits: a change there would turn them by more than %g. "
                  "They are those of the eigenvalues %s, counted from 0",
                  (long long)sensitive.count, side, LARGEST_ANGLE, sensitive.names.text);
    }
    if (poor > 0) {
        task_warn(task, WARNING_VECTORS, "%lld %seigenvectors have a residual above %g",
                  (long long)poor, side, LARGEST_RESIDUAL);
    }
    free(wrong.names.text);
    free(sensitive.names.text);
}

gbqd_status run_check_vector_request(const solve_run *run, gbqd_error *error)
{
    const vector_request *request = &run->call->vectors;
    const bool has_real_spectrum = run->problem.structure.kind != SYMMETRY_NONE;
    const char *key = request->choice.rule == SELECT_INDEX ? "output.eigenvectors = index"
                      : request->norm == NORM_B && problem_is_pencil(run->problem.input)
                          ? "output.vector_norm = b"
                          : NULL;
    if (key && !has_real_spectrum) {
        error_record(
            error, GBQD_ERROR_INPUT,
            "%s needs a Hermitian matrix, or a Hermitian pencil with a positive definite B", key);
        error_set_cause(error, GBQD_CAUSE_REFUSED);
    } else if (request->choice.rule == SELECT_INDEX &&
               request->choice.numbers[1] >= (double)run->problem.order) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the eigenvalues count from 0 to %lld", key,
                     (long long)run->problem.order - 1);
    }
    return error->status;
}

gbqd_status run_find_vectors(solve_run *run, solution *result, gbqd_error *error)
{
    vector_request request = run->call->vectors;
    if (request.choice.rule == SELECT_NONE || result->outcome >= OUTCOME_NOT_CONVERGED) {
        return GBQD_OK;
    }
    run->problem.wants_parts = true;
    evaluator_destroy(run->problem.plain_f);
    run->problem.plain_f = NULL;
    task_prepare(&run->task, error);
    const double started = clock_seconds();
    for (int side = 0; side < 1 + run->call->vectors.left && error->status == GBQD_OK; side++) {
        request.left = side;
        if (eigenvectors_find(&run->task, &result->found, &request, &run->state->vectors[side],
                              error) == GBQD_OK) {
            report(run, &result->found, &run->state->vectors[side], side ? "left " : "", error);
        }
    }
    task_time(&run->task, TIMER_VECTORS, started);
    return team_agree(run->task.ranks, error);
}

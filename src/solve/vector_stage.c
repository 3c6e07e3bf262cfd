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
    return is_pencil ? own
                     : fmax(own, found->sensitivities[all->index[k]] / spectrum_radius(found) -
                                     LARGEST_ANGLE);
}

/* Any orthonormal basis of a Hermitian cluster serves, so that is no cause for a warning, unless
 * the subspace itself is unconfirmed. */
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
            !(is_hermitian && is_sensitive && eigenvector_measures(all, VECTOR_ERROR)[k] < 1)) {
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

/* The vectors need the neighbours too, so they are found by their places among all that are listed,
 * and then get those among the chosen. */
static gbqd_status find_side(solve_run *run, const vector_request *request, const choice *picked,
                             eigenvectors *all, gbqd_error *error)
{
    all->index = duplicate(error, picked->places, picked->count, sizeof *all->index);
    all->count = all->index ? picked->count : 0;
    for (gbqd_index k = 0; k < all->count; k++) {
        all->index[k] = run->chosen.places[all->index[k]];
    }
    if (team_agree(run->task.ranks, error) == GBQD_OK) {
        eigenvectors_find(&run->task, &run->listed, request, all, error);
    }
    for (gbqd_index k = 0; k < all->count; k++) {
        all->index[k] = picked->places[k];
    }
    return error->status;
}

gbqd_status run_find_vectors(solve_run *run, solution *result, gbqd_error *error)
{
    vector_request request = run->call->vectors;
    if (request.choice.rule == SELECT_NONE || result->outcome >= OUTCOME_NOT_CONVERGED ||
        run->task.options->only_count) {
        return GBQD_OK;
    }
    run->problem.wants_parts = true;
    evaluator_destroy(run->problem.plain_f);
    run->problem.plain_f = NULL;
    if (task_prepare(&run->task, error) == GBQD_OK && !problem_has_lattice(run->problem.input)) {
        run->costs.parts = run->problem.matrix.parts; /* they may be new */
        run->costs.part_count = run->problem.matrix.count;
    }
    const double started = clock_seconds();
    const choice picked = choose(&result->found, &request.choice, true, error);
    for (int side = 0;
         side < 1 + run->call->vectors.left && team_agree(run->task.ranks, error) == GBQD_OK;
         side++) {
        request.left = side;
        if (find_side(run, &request, &picked, &run->state->vectors[side], error) == GBQD_OK) {
            report(run, &result->found, &run->state->vectors[side], side ? "left " : "", error);
        }
    }
    free(picked.places);
    task_time(&run->task, TIMER_VECTORS, started);
    return team_agree(run->task.ranks, error);
}

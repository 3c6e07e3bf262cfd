#include "methods/checks/by_probes.h"

#include "base/timings.h"
#include "determinant/on_entries.h"
#include "determinant/on_stream.h"

/* A lattice that no rank holds whole is left where it is. */
static bool is_streamed(const eigenproblem *given)
{
    return !problem_has_matrix(given->input) && given->matrix.order == 0;
}

int probe_slices(const solve_task *task)
{
    return is_streamed(task->problem)
               ? stream_slices(task->ranks, &task->problem->input->factors.shape, PROBES)
               : 1;
}

probe_verdict check_by_probes(const solve_task *task, bool stable, int slices, gbqd_error *error)
{
    const eigenproblem *given = task->problem;
    const bool streamed = is_streamed(given);
    probe_verdict verdict = {0};
    if (!streamed && task_prepare(task, error) != GBQD_OK) {
        return verdict;
    }
    const double started = clock_seconds();
    evaluator *f = streamed ? evaluator_on_stream(&given->input->factors, slices, error)
                            : evaluator_on_entries(&given->matrix, task->options->instructions,
                                                   task->ranks, error);
    estimates_rescale(task->estimates, streamed ? 0 : given->exponent);
    if (team_agree(task->ranks, error) == GBQD_OK) {
        probe(&(probing){&task->runner, f, .stable = stable}, task->estimates->items, &verdict,
              error);
    }
    evaluator_destroy(f);
    task_time(task, TIMER_PROBES, started);
    return verdict;
}

/* Whether double precision is too noisy to show errors of the tolerance. */
static bool needs_two_terms(const solve_task *task)
{
    const estimate_set *set = task->estimates;
    const double visible = task->options->tolerance * estimates_radius(set->items, set->slots);
    bool needs = false;
    for (gbqd_index k = 0; k < set->slots; k++) {
        needs |= set->items[k].sensitivity > visible;
    }
    return needs;
}

probe_verdict check_by_inner_probes(const solve_task *task, gbqd_error *error)
{
    const eigenproblem *given = task->problem;
    const instruction_set set = task->options->instructions;
    probe_verdict verdict = {0};
    if (task_prepare(task, error) != GBQD_OK) {
        return verdict;
    }
    const double started = clock_seconds();
    estimate *items = task->estimates->items;
    estimates_rescale(task->estimates, given->exponent);
    for (int terms = 1 + needs_two_terms(task);
         terms <= 2 && !verdict.agree && error->status == GBQD_OK; terms++) {
        evaluator *f = terms == 1 ? evaluator_on_entries(&given->matrix, set, task->ranks, error)
                                  : evaluator_in_expansions(&given->matrix, terms, given->low, set,
                                                            task->ranks, error);
        if (team_agree(task->ranks, error) == GBQD_OK) {
            probe_within(&(probing){&task->runner, f, .is_pencil = given->pencil != NULL}, items,
                         &verdict, error);
        }
        evaluator_destroy(f);
    }
    for (gbqd_index k = 0; error->status == GBQD_OK && !verdict.agree && k < given->order; k++) {
        items[k].error = INFINITY;
    }
    task_time(task, TIMER_PROBES, started);
    return verdict;
}

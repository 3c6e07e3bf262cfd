/* Counts of the eigenvalues in a region: as the check of a search, or as the answer. */
#include "methods/bounds.h"
#include "methods/checks/by_count.h"
#include "solve/run.h"

/* A count may take the larger of these: seconds, and a multiple of the work that it checks. */
static const double LEAST_BUDGET = 10;
static const double BUDGET_RATIO = 30;

/* Where no other route would do, over the price of a search. */
static const double PATIENCE = 1000;

enum {
    WIDENINGS = 4 /* of a region that has eigenvalues on its edge */
};

solve_step step_after_search(solve_run *run, const coverage *covered, gbqd_error *error)
{
    const choice *chosen = &run->chosen;
    const char *advice = "Try solver.select = all";
    if (has_twin_estimates(&run->task, error)) {
        run->failed =
            failure_of(FAILURE_NO_CONVERGENCE, advice, "the search has found an eigenvalue twice");
    }
    if (run->failed.kind || error->status != GBQD_OK || run_list(run, covered, error) != GBQD_OK) {
        return STEP_FIND;
    }
    const region_count counted =
        count_in_region(&run->task, &chosen->region, &run->listed,
                        fmax(LEAST_BUDGET, BUDGET_RATIO * run->work), error);
    if (!counted.is_sure) {
        run->failed = failure_of(FAILURE_NO_CONVERGENCE, advice,
                                 "the eigenvalues could not be counted, so some may be missing");
    } else if (counted.count != chosen->inside) {
        run->failed = failure_of(FAILURE_NO_CONVERGENCE, advice,
                                 "the search has found %lld eigenvalues where the count has %lld",
                                 (long long)chosen->inside, (long long)counted.count);
    }
    run->state->checked_each = true;
    return run->failed.kind ? STEP_FIND : STEP_FINISHED;
}

static region_count count_with_edge(solve_run *run, selection *region, gbqd_error *error)
{
    const method *rival = plan_next(&run->routes, run->task.options, 1U << ROUTE_SEARCH);
    const double seconds =
        rival && !is_named(run->task.options, &SEARCH_METHOD)
            ? plan_seconds(&run->routes, rival) * run->costs.vector_speed
            : fmax(LEAST_BUDGET, PATIENCE * run->routes.offers[ROUTE_SEARCH].cost.seconds);
    const selection asked = *region;
    region_count counted = count_in_region(&run->task, region, NULL, seconds, error);
    double margin = 0;
    for (int k = 0; k < WIDENINGS && counted.margin > 0 && error->status == GBQD_OK; k++) {
        margin = fmax(counted.margin, 64 * margin);
        *region = selection_region(&asked, margin);
        counted = count_in_region(&run->task, region, NULL, seconds, error);
    }
    if (counted.is_sure && margin > 0) {
        task_note(&run->task,
                  "note: an eigenvalue lies on the edge of the region, so all within %.1e of it "
                  "are counted",
                  margin);
    }
    return counted;
}

bool run_count_alone(solve_run *run, solution *result, gbqd_error *error)
{
    const selection *wanted = &run->task.options->select;
    if (task_prepare(&run->task, error) != GBQD_OK) {
        return false;
    }
    selection region =
        selection_is_region(wanted->rule) ? *wanted : (selection){.rule = SELECT_ALL};
    region_count counted = {true, 0, 0};
    if (selection_is_region(wanted->rule)) {
        counted = count_with_edge(run, &region, error);
    } else {
        for (gbqd_index k = 0; k < run->problem.matrix.count; k++) {
            counted.count += part_degree(&run->problem, k);
        }
    }
    if (counted.is_sure) {
        result->has_result = result->checked_each = true;
        result->route = ROUTE_SEARCH;
        result->bits = DOUBLE_BITS;
        result->symmetry = run->problem.structure.kind;
        result->region = region;
        result->in_region = wanted->rule == SELECT_ALL ? run->problem.order : counted.count;
        result->chosen = selection_most(wanted, result->in_region);
    }
    return counted.is_sure;
}

/* One solve from end to end: load, solve, eigenvectors, outputs. */
#include "base/block/blas_ready.h"
#include "base/team/threads.h"
#include "base/timings.h"
#include "interfaces/api/load.h"
#include "interfaces/api/outputs.h"
#include "io/checkpoint/state.h"
#include "io/hdf5/polynomial_file.h"
#include "io/settings/selection_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    gbqd_solver *solver;
    loaded found;
    solve_options options;
    team ranks; /* the solver's, with threads */
    pace pacing;
    journal log;
    solve_state state;
    solve_call call;
} session;

static bool report(void *context, const progress *now)
{
    const session *run = context;
    const gbqd_solver *solver = run->solver;
    gbqd_event event = {GBQD_EVENT_PROGRESS, now->stage, now->done, now->total,
                        run->pacing.save != NULL};
    return solver->monitor && solver->monitor(solver->context, &event) != 0;
}

static void note(void *context, const char *text)
{
    announce(((session *)context)->solver, GBQD_EVENT_NOTE, "%s", text);
}

static void warn(void *context, warning_topic topic, const char *text)
{
    announce_warning(((session *)context)->solver, topic, text);
}

/* A failed checkpoint costs nothing yet, so the run goes on; but a stop cannot do without one. */
static gbqd_status save(void *context, bool stopping, gbqd_error *error)
{
    session *run = context;
    gbqd_solver *solver = run->solver;
    const double started = clock_seconds();
    gbqd_error trouble = {0};
    record fields = {0};
    state_to_record(&run->state, &run->log, &fields, &trouble);
    checkpoint_view content = {run->found.input,
                               run->state.sweeps.is_open ? &run->state.sweeps.front.factors : NULL,
                               run->state.sweeps.done,
                               &fields,
                               {run->state.reduction.part.columns, run->state.vectors[0].numbers,
                                run->state.vectors[1].numbers}};
    if (team_agree(&solver->ranks, &trouble) == GBQD_OK) {
        checkpoint_write(&solver->ranks, solver->config.checkpoint_file, &content, &trouble);
    }
    record_free(&fields);
    solver->seconds_saving += clock_seconds() - started;
    if (trouble.status == GBQD_OK) {
        solver->checkpoints++;
    } else if (stopping) {
        return fail(error, GBQD_ERROR_SYSTEM, "stopped without a new checkpoint: %s",
                    trouble.message);
    } else {
        announce(solver, GBQD_EVENT_WARNING,
                 "no checkpoint was written: %s; any earlier one is kept, and the run goes on",
                 trouble.message);
    }
    return GBQD_OK;
}

static double earlier_limit(double a, double b)
{
    return a > 0 && b > 0 ? fmin(a, b) : a + b;
}

static gbqd_status open_session(gbqd_solver *solver, session *run, gbqd_error *error)
{
    const settings *config = &solver->config;
    const double started = clock_seconds();
    forget_results(solver);
    *run = (session){.solver = solver, .options = config->solve, .ranks = solver->ranks};
    run->pacing =
        (pace){.context = run,
               .report = report,
               .save = config->checkpoint_file ? save : NULL,
               .started = started,
               .wall_limit = earlier_limit(config->solve.wall_limit, config->solve.time_limit),
               .every_seconds = config->solve.every_seconds,
               .last_saved = started};
    /* Neighbours repeat each other's arithmetic, so all must use the same instructions. */
    run->options.instructions = (instruction_set)team_least(
        &solver->ranks, instructions_available(config->solve.instructions));
    checkpoint *saved = &run->found.saved;
    gbqd_index row_count = 0;
    blas_make_ready(error);
    if (load(solver, &run->found, error) == GBQD_OK) {
        if (run->found.resumed) {
            state_from_checkpoint(saved, problem_order(run->found.input), &run->state, &run->log,
                                  error);
            record_free(&saved->state);
        }
        solver->vector_rows =
            vector_rows_of(config, problem_length(run->found.input), &row_count, error);
        team_add_threads(&run->ranks, config->solve.threads, error);
    }
    run->log.recording = config->checkpoint_file != NULL;
    run->state.sweeps.keeps_history = config->history_file != NULL;
    run->state.sweeps.resumed = saved->current.shape.n > 0 ? &saved->current : NULL;
    run->call = (solve_call){.input = run->found.input,
                             .options = &run->options,
                             .runner = {&run->ranks, &run->pacing, &run->log, NULL},
                             .state = &run->state,
                             .log = {note, warn, run},
                             .vectors = {config->vectors, config->left_vectors, solver->vector_rows,
                                         row_count, config->vector_norm},
                             .gathers_vectors = !config->hdf5_file};
    solver->seconds_reading = clock_seconds() - started;
    return error->status;
}

static void close_session(session *run)
{
    team_drop_threads(&run->ranks);
    journal_free(&run->log);
    state_free(&run->state);
    loaded_free(&run->found);
}

/* The polynomials do not wait for the eigenvalues, so a restart without the moments has them. */
static gbqd_status write_polynomials(const session *run, gbqd_error *error)
{
    const gbqd_solver *solver = run->solver;
    if (solver->config.polynomials_file && run->found.moments.n > 0 && solver->ranks.rank == 0) {
        polynomials_write(solver->config.polynomials_file, &run->found.moments,
                          solver->config.moment_lattice, error);
    }
    return team_agree(&solver->ranks, error);
}

static void warn_of_condition(gbqd_solver *solver)
{
    const solution *result = &solver->result;
    const solve_options *options = &solver->config.solve;
    if (result->outcome == OUTCOME_ILL_CONDITIONED) {
        const char *remedy =
            !result->may_raise_bits ? "More bits are used neither under method = qd nor for moments"
            : options->max_bits > 0 ? "Raise solver.max_bits to go on"
                                    : "The budget of work is spent; set solver.max_bits above that "
                                      "to go on without one";
        char text[GBQD_MESSAGE_SIZE];
        snprintf(text, sizeof text,
                 "%lld of %lld eigenvalues are too ill-conditioned for the tolerance %g: the worst "
                 "has %d right digits on its scale, in %d bits. %s",
                 (long long)result->inaccurate, (long long)result->in_region, options->tolerance,
                 (int)fmax(0, -log10(result->worst_error)), result->bits, remedy);
        announce_warning(solver, WARNING_ACCURACY, text);
    } else if (result->outcome == OUTCOME_CONVERGED && result->sensitive > 0) {
        announce(solver, GBQD_EVENT_WARNING,
                 "%lld of %lld eigenvalues are right for these numbers, but depend on their last "
                 "digits: a change there would move them by more than the tolerance",
                 (long long)result->sensitive, (long long)result->in_region);
    }
}

static void sum_up(gbqd_solver *solver, gbqd_error *error)
{
    static const char *const names[] = {"converged", "ill_conditioned", "not_converged",
                                        "breakdown"};
    const solution *result = &solver->result;
    const solve_options *options = &solver->config.solve;
    solver->status = error->status == GBQD_OK ? names[result->outcome] : "stopped";
    if (result->has_result && (options->select.rule != SELECT_ALL || options->only_count)) {
        selection_print(&result->region, &solver->region, &(gbqd_error){0});
        announce(solver, GBQD_EVENT_NOTE, "count: %lld selected, of %lld eigenvalues in %s",
                 (long long)result->chosen, (long long)result->in_region,
                 gbqd_solver_text(solver, "region"));
    }
    if (result->has_result) {
        announce(solver, GBQD_EVENT_NOTE, "route: %s, %lld sweeps, checked: %s",
                 route_name(result->route), (long long)result->sweeps,
                 result->checked_each ? "each" : "probes");
    }
    announce(solver, GBQD_EVENT_NOTE, "status: %s", solver->status);
    if (error->status == GBQD_OK) {
        warn_of_condition(solver);
    }
    if (result->slow_blas) {
        announce(solver, GBQD_EVENT_WARNING, "%s", SLOW_BLAS_ADVICE);
    }
    if (result->outcome >= OUTCOME_NOT_CONVERGED) {
        error_record(error, GBQD_UNFINISHED, "%s", result->reason);
    }
}

gbqd_status gbqd_solver_solve(gbqd_solver *solver, gbqd_error *error)
{
    gbqd_error own = {0};
    session run;
    if (open_session(solver, &run, &own) == GBQD_OK && write_polynomials(&run, &own) == GBQD_OK) {
        solve(&run.call, &solver->result, &own);
        for (int side = 0;
             side < 2 && own.status != GBQD_UNFINISHED && run.state.vectors[side].length > 0;
             side++) {
            solver->vectors[side] = run.state.vectors[side];
            run.state.vectors[side] = (eigenvectors){0};
        }
    }
    if (team_sum_bits(&solver->ranks, team_has_fault(&solver->ranks)) > 0) {
        forget_results(solver);
    }
    team_agree(&solver->ranks, &own);
    /* Eigenvalues are written even when their vectors have failed. */
    const bool finished = own.status == GBQD_OK || solver->result.has_result;
    if (finished || own.status == GBQD_UNFINISHED) {
        gbqd_error verdict = own.status == GBQD_UNFINISHED ? own : (gbqd_error){0};
        gbqd_error writing = own.status == GBQD_UNFINISHED ? (gbqd_error){0} : own;
        sum_up(solver, &verdict);
        write_outputs(solver, &run.state.sweeps.norms, finished && own.status != GBQD_UNFINISHED,
                      &writing);
        own = team_agree(&solver->ranks, &writing) != GBQD_OK ? writing : verdict;
    }
    close_session(&run);
    return hand_over(&own, error);
}

gbqd_status gbqd_solver_plan(gbqd_solver *solver, gbqd_error *error)
{
    gbqd_error own = {0};
    session run;
    if (open_session(solver, &run, &own) == GBQD_OK) {
        solve_describe(&run.call, &solver->summary, &own);
    }
    close_session(&run);
    return hand_over(&own, error);
}

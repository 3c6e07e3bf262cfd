/* One solve from end to end: load, solve, eigenvectors, outputs. */
#include "api/load.h"
#include "base/timings.h"
#include "checkpoint/state.h"
#include "files/results.h"
#include "hdf5/polynomial_file.h"
#include "team/threads.h"

#include <cblas.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

static const double LARGEST_RESIDUAL = 1e-10; /* of an eigenvector, without a warning */

typedef struct {
    gbqd_solver *solver;
    loaded found;
    solve_options options;
    team ranks; /* the solver's, with threads */
    pace pacing;
    journal log;
    solve_state state;
    solve_task task;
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

/* A failed checkpoint costs nothing yet, so the run goes on; but a stop cannot do without one. */
static gbqd_status save(void *context, bool stopping, gbqd_error *error)
{
    session *run = context;
    gbqd_solver *solver = run->solver;
    const double started = clock_seconds();
    gbqd_error trouble = {0};
    record fields = {0};
    state_to_record(&run->state, &run->log, &fields, &trouble);
    checkpoint_view content = {run->found.input, run->task.swept, run->state.sweeps.done, &fields,
                               run->state.reduction.part.columns};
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

/* OpenBLAS maps its buffer when it first needs it, and tries for ever if that fails. So we find out
 * whether there is room, and have it take the buffer now. */
static void claim_blas_buffer(gbqd_error *error)
{
    static atomic_bool claimed; /* it keeps the buffer for the life of the process */
    if (claimed) {
        return;
    }
    const gbqd_index buffer_bytes = 129 << 20;      /* 128 MiB and a page on x86-64 */
    free(reallocate(error, NULL, buffer_bytes, 1)); /* allocate() would fill it */
    if (error->status == GBQD_OK) {
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, 1, 1,
                    &(double){1}, 1, &(double){1}, 1);
        claimed = true;
    }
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
    claim_blas_buffer(error);
    if (load(solver, &run->found, error) == GBQD_OK) {
        if (run->found.resumed) {
            state_from_checkpoint(saved, problem_order(run->found.input), &run->state, &run->log,
                                  error);
            record_free(&saved->state);
        }
        team_add_threads(&run->ranks, config->solve.threads, error);
    }
    run->log.recording = config->checkpoint_file != NULL;
    run->task = (solve_task){.input = run->found.input,
                             .options = &run->options,
                             .runner = {&run->ranks, &run->pacing, &run->log, NULL},
                             .state = &run->state,
                             .keep_history = config->history_file != NULL,
                             .resumed = saved->current.shape.n > 0 ? &saved->current : NULL,
                             .note = note,
                             .context = run};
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

typedef struct {
    const job_runner *runner;
    gbqd_error *error;
} vector_pacing;

static bool stop_vectors(void *context, gbqd_index done, gbqd_index total)
{
    const vector_pacing *watch = context;
    pace *pacing = watch->runner->pacing;
    pace_stage(pacing, (double)total, "eigenvectors");
    pacing->now.done = (double)done;
    return done > 0 && pace_poll(pacing, watch->runner->ranks, watch->error) != GBQD_OK;
}

static void find_vectors(session *run, bool left, gbqd_error *error)
{
    gbqd_solver *solver = run->solver;
    const double started = clock_seconds();
    gbqd_error stopped = {0};
    eigenvectors *result = left ? &solver->left_vectors : &solver->vectors;
    vector_choice choice = solver->config.vectors;
    choice.left = left;
    vector_watch watch = {stop_vectors, &(vector_pacing){&run->task.runner, &stopped}};
    eigenvectors_compute(&run->ranks, run->found.input, &solver->result.found, &choice, &watch,
                         result, error);
    if (stopped.status != GBQD_OK) {
        *error = stopped;
    }
    gbqd_index poor = 0;
    for (gbqd_index k = 0; error->status == GBQD_OK && k < result->count; k++) {
        poor += !(result->residual[k] <= LARGEST_RESIDUAL);
    }
    if (poor > 0) {
        announce(solver, GBQD_EVENT_WARNING, "%lld %seigenvectors have a residual above %g",
                 (long long)poor, left ? "left " : "", LARGEST_RESIDUAL);
    }
    solver->seconds_vectors += clock_seconds() - started;
}

static void keep_first(gbqd_error *first, gbqd_error *latest)
{
    *first = first->status == GBQD_OK ? *latest : *first;
    *latest = (gbqd_error){0};
}

/* One output that fails does not keep the others from being written. */
static void write_outputs(session *run, bool finished, gbqd_error *error)
{
    gbqd_solver *solver = run->solver;
    const settings *config = &solver->config;
    gbqd_error latest = {0};
    if (finished && config->csv_file) {
        result_write_csv(config->csv_file, &solver->result.found, &latest);
        keep_first(error, &latest);
    }
    if (finished && config->hdf5_file) {
        const char *echo = gbqd_solver_text(solver, "settings");
        const result_view view = {.found = &solver->result.found,
                                  .vectors = &solver->vectors,
                                  .left_vectors = &solver->left_vectors,
                                  .status = solver->status,
                                  .checked = solver->result.checked_each ? "each" : "probes",
                                  .sweeps = solver->result.sweeps,
                                  .bits = solver->result.bits,
                                  .config = echo ? echo : ""};
        result_write_hdf5(config->hdf5_file, &view, &latest);
        keep_first(error, &latest);
    }
    if (config->history_file) {
        const history *norms = &run->state.sweeps.norms;
        const lattice_shape none = {TODA_II, 1, 1, false, 1};
        history_write_csv(config->history_file, norms->samples ? &norms->shape : &none,
                          norms->samples, norms->count, &latest);
        keep_first(error, &latest);
    }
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
        announce(solver, GBQD_EVENT_WARNING,
                 "%lld of %lld eigenvalues are too ill-conditioned for the tolerance %g: the worst "
                 "has %d right digits on its scale, in %d bits. %s",
                 (long long)result->inaccurate, (long long)result->found.order, options->tolerance,
                 (int)fmax(0, -log10(result->worst_error)), result->bits, remedy);
    } else if (result->outcome == OUTCOME_CONVERGED && result->sensitive > 0) {
        announce(solver, GBQD_EVENT_WARNING,
                 "%lld of %lld eigenvalues are right for these numbers, but depend on their last "
                 "digits: a change there would move them by more than the tolerance",
                 (long long)result->sensitive, (long long)result->found.order);
    }
}

static void sum_up(gbqd_solver *solver, gbqd_error *error)
{
    static const char *const names[] = {"converged", "ill_conditioned", "not_converged",
                                        "breakdown"};
    const solution *result = &solver->result;
    solver->status = error->status == GBQD_OK ? names[result->outcome] : "stopped";
    if (result->found.order > 0) {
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
    if (open_session(solver, &run, &own) == GBQD_OK && write_polynomials(&run, &own) == GBQD_OK &&
        solve(&run.task, &solver->result, &own) == GBQD_OK &&
        solver->result.outcome < OUTCOME_NOT_CONVERGED &&
        solver->config.vectors.rule != VECTORS_NONE) {
        find_vectors(&run, false, &own);
        if (own.status == GBQD_OK && solver->config.left_vectors) {
            find_vectors(&run, true, &own);
        }
    }
    /* Eigenvalues are written even when their vectors have failed. */
    const bool finished = own.status == GBQD_OK || solver->result.found.order > 0;
    if (finished || own.status == GBQD_UNFINISHED) {
        gbqd_error verdict = own.status == GBQD_UNFINISHED ? own : (gbqd_error){0};
        gbqd_error writing = own.status == GBQD_UNFINISHED ? (gbqd_error){0} : own;
        sum_up(solver, &verdict);
        if (solver->ranks.rank == 0) {
            write_outputs(&run, finished && own.status != GBQD_UNFINISHED, &writing);
        }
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
        solve_describe(&run.task, &solver->summary, &own);
    }
    close_session(&run);
    return hand_over(&own, error);
}

#include "roots/aberth.h"

#include "base/random.h"
#include "base/timings.h"

#include <stdlib.h>

typedef struct {
    double real;
    double imag;
    double step;
    double doubt;
    double live;
} move;

typedef struct {
    const round_state *round;
    equation *equations;
    batch_list batches;
} step_work;

static equation *equation_of(const step_work *work, const batch *group)
{
    return &work->equations[group->piece - work->round->segments];
}

static double complex array_value(point_arrays points, gbqd_index j)
{
    return complex_of(points.real[j], points.imag[j]);
}

/* With the iterate's own pole multiplied out, g = (x - z) (unit + sum) + W is smooth near z, and
 * Aberth's step is 1 / (g'/g + poles). */
static move aberth_step(const equation *problem, gbqd_index j, const sum_batch *sums, int lane,
                        double bound)
{
    const double complex x = array_value(problem->terms.x, j);
    const double complex gap = x - array_value(problem->terms.z, j);
    const double complex correction = array_value(problem->terms.correction, j);
    const double complex rest = problem->unit + point_lane(&sums->sum, lane);
    const double complex g = gap * rest + correction;
    const double complex slope = rest - gap * point_lane(&sums->slope, lane);
    const double rounding =
        TERM_ROUNDINGS * DBL_EPSILON *
        (complex_size(gap) * (problem->unit + sums->size[lane]) + complex_size(correction));
    double complex step = g / (slope + g * point_lane(&sums->poles, lane));
    if (problem->iterates[j].kind == TIE_REAL) {
        step = creal(step);
    }
    const double size = complex_size(step);
    const double nearest = problem->iterates[j].nearest;
    if (!isfinite(size)) { /* it sits on a node or on another iterate */
        double nudge = fmin(nearest, bound) / NUDGE_SHARE *
                       (1 + (double)(j % NUDGE_VARIANTS) / (NUDGE_VARIANTS + 1));
        return (move){creal(x) + nudge, cimag(x), nudge, bound, true};
    }
    /* Each W is a product of as many roundings as there are terms. */
    const double doubt = sqrt((double)problem->terms.count) * rounding / complex_size(slope);
    if (complex_size(g) <= rounding) {
        return (move){creal(x), cimag(x), size, fmin(doubt, bound), false};
    }
    double complex next = x - step;
    if (complex_size(next) > 2 * bound) {
        next *= bound / complex_size(next);
    }
    /* Convergence is at least quadratic, so a step this small leaves nothing for the next. */
    const double resolution = DBL_EPSILON * complex_size(x);
    bool live = size > resolution && NEXT_STEP_FACTOR * size * (size / nearest) > resolution;
    return (move){creal(next), cimag(next), size, fmin(doubt + (live ? size : 0), bound), live};
}

static void run_steps(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread, (void)error;
    const step_work *work = context;
    const batch *group = &work->batches.items[item];
    const equation *problem = equation_of(work, group);
    target_batch at;
    for (int lane = 0; lane < BATCH; lane++) {
        gbqd_index j = at.own[lane] = batch_place(group, lane);
        at.x.real[lane] = problem->terms.x.real[j];
        at.x.imag[lane] = problem->terms.x.imag[j];
    }
    sum_batch sums;
    SIMD_CHOOSE(secular_kernels, work->round->job->instructions)->sums(&problem->terms, &at, &sums);
    double bound = creal(complex_shifted(group->piece->bound, problem->exponent));
    for (int lane = 0; lane < group->count; lane++) {
        ((move *)result)[lane] = aberth_step(problem, group->places[lane], &sums, lane, bound);
    }
}

static void apply_move(equation *problem, gbqd_index j, const move *made)
{
    iterate *point = &problem->iterates[j];
    point->live = made->live != 0;
    point->step = made->step;
    point->doubt = made->doubt;
    problem->terms.x.real[j] = made->real;
    problem->terms.x.imag[j] = made->imag;
    if (point->kind == TIE_UPPER) {
        problem->terms.x.real[j + 1] = made->real;
        problem->terms.x.imag[j + 1] = -made->imag;
    }
}

/* Unties the live iterates, and pushes each its own way to break the symmetry. */
static void set_free(equation *problem, uint64_t key)
{
    for (gbqd_index j = 0; j < problem->terms.count; j++) {
        iterate *point = &problem->iterates[j];
        if (point->kind == TIE_LOWER && point[-1].kind == TIE_FREE) {
            *point = point[-1];
        }
        if (point->live) {
            point->kind = TIE_FREE;
            double push = fmin(point->step, point->nearest) / 2;
            problem->terms.x.real[j] += push * (random_uniform(key, 2 * (uint64_t)j) - 0.5);
            problem->terms.x.imag[j] += push * (random_uniform(key, 2 * (uint64_t)j + 1) - 0.5);
        }
    }
}

static double list_live(step_work *work)
{
    double seconds = 0;
    work->batches.count = 0;
    for (gbqd_index s = 0; work->batches.items && s < work->round->job->segment_count; s++) {
        const equation *problem = &work->equations[s];
        for (gbqd_index j = 0; j < problem->terms.count; j++) {
            if (problem->iterates[j].live) {
                batch_add(&work->batches, &work->round->segments[s], j, false);
                seconds += seconds_secular_terms((double)problem->terms.count);
            }
        }
    }
    return seconds;
}

static uint64_t terms_digest(const step_work *work)
{
    const refinement *job = work->round->job;
    uint64_t digest = work->round->nodes_digest;
    for (gbqd_index s = 0; s < job->segment_count; s++) {
        const secular_terms *terms = &work->equations[s].terms;
        const double *arrays[] = {terms->x.real, terms->x.imag, terms->correction.real,
                                  terms->correction.imag};
        for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
            digest = journal_digest(job->runner->log, digest, arrays[k], terms->count);
        }
    }
    return digest;
}

gbqd_status aberth_solve(const round_state *round, equation *equations, gbqd_error *error)
{
    step_work work = {round, equations, batch_list_create(round, error)};
    for (int step = 0; step < MOST_STEPS; step++) {
        for (gbqd_index s = 0; step == TIED_STEPS && s < round->job->segment_count; s++) {
            set_free(&equations[s], (uint64_t)round->number);
        }
        shared_job job = {.name = "Aberth steps",
                          .seconds = list_live(&work),
                          .width = BATCH * WORDS_IN(move),
                          .context = &work,
                          .run = run_steps};
        job.inputs = batches_digest(round, terms_digest(&work), &work.batches);
        job.count = work.batches.count;
        move *moves = allocate_unset(error, job.count * BATCH, sizeof *moves);
        gbqd_status status = shared_job_run(round->job->runner, &job, moves, error);
        for (gbqd_index b = 0; status == GBQD_OK && b < job.count; b++) {
            const batch *group = &work.batches.items[b];
            for (int lane = 0; lane < group->count; lane++) {
                apply_move(equation_of(&work, group), group->places[lane],
                           &moves[b * BATCH + lane]);
            }
        }
        free(moves);
        if (status != GBQD_OK || job.count == 0) {
            break;
        }
    }
    free(work.batches.items);
    return error->status;
}

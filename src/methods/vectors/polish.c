/* A value counts only if it has stayed well within the gap of its estimate. Such values are
 * different eigenvalues, so none is found twice, and with all of them none is missing. */
#include "methods/vectors/polish.h"

#include "base/random.h"
#include "base/timings.h"
#include "methods/precision.h"
#include "methods/vectors/worker.h"

enum {
    STEP_SHARE = 8,        /* of the gap, that a value may move and be in error by */
    LEAST_SEPARATION = 256 /* gap over sensitivity; below it the kernel would refuse the LU */
};

/* Each lane of each worker keeps a whole LU, where a refinement keeps only its front. So large
 * bands are left to that, and the ranks of a node hold little more than their one copy. */
static const double MOST_LANE_BYTES = 16e6;

typedef struct {
    double complex value;
    double error; /* 0 if it has not been found */
    double sensitivity;
} polished;

typedef struct {
    const solve_task *task;
    gbqd_index *slots;
    span *packs; /* of those: as many as there are lanes, of one part and field */
    gbqd_index *offsets;
    vector_worker *workers;
} polishing;

static bool is_possible(const solve_task *task)
{
    const eigenproblem *given = task->problem;
    const vector_request one = {.choice = {SELECT_LARGEST, .count = 1}};
    return !given->positive && !prepared_hides_parts(&given->matrix) &&
           precision_above(task, DOUBLE_BITS) == DOUBLE_DOUBLE_BITS &&
           vector_lane_bytes(task) <= MOST_LANE_BYTES &&
           peak_fits(&task->costs->room, eigenvectors_peak(task, &one, 1, false));
}

static bool is_real(const solve_task *task, gbqd_index slot)
{
    return problem_is_real(task->problem->input) && !task->estimates->items[slot].paired;
}

double price_of_polishing(const solve_task *task, accuracy_goal goal)
{
    const prepared *matrix = &task->problem->matrix;
    if (!is_possible(task)) {
        return INFINITY;
    }
    double seconds = 0;
    for (gbqd_index slot = 0; slot < task->estimates->slots; slot++) {
        if (estimates_above(&task->estimates->items[slot], 1, goal) > 0) {
            seconds +=
                price_of_polish(matrix->order > 0 ? part_of_row(matrix, slot) : task->costs->parts,
                                is_real(task, slot));
        }
    }
    return seconds;
}

/* To the nearest other root of its part; 0 if a finished estimate may be that very eigenvalue. */
static double gap_of(const estimate *items, const band *part, const estimate *own)
{
    double gap = own->paired ? 2 * cimag(own->value) : fmax(1, complex_size(own->value));
    for (const estimate *item = items + part->first; item < items + part->first + part->order;
         item++) {
        const double distance = complex_peak(item->value - own->value);
        if (item != own && item->state != SLOT_EMPTY) {
            gap = !estimate_is_open(item) && distance <= 2 * item->error ? 0
                  : distance < gap                                       ? distance
                                                                         : gap;
        }
    }
    return gap;
}

static void polish_pack(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const polishing *work = context;
    const solve_task *task = work->task;
    const gbqd_index *slots = work->slots + work->packs[item].first;
    const band *part = part_of_row(&task->problem->matrix, *slots);
    vector_worker *worker = &work->workers[thread];
    const newton_kernel *kernel = SIMD_CHOOSE(newton_kernel, worker->instructions);
    eigenpair pairs[BATCH];
    eigenpair *listed[BATCH];
    int count = 0;
    for (int k = 0; k < work->packs[item].count; k++) {
        const estimate *own = &task->estimates->items[slots[k]];
        pairs[k] = (eigenpair){slots[k],
                               .parts = {part - task->problem->matrix.parts, 1},
                               {part->first, part->order},
                               {own->value},
                               .gap = gap_of(task->estimates->items, part, own),
                               .is_real = is_real(task, slots[k])};
        listed[count] = &pairs[k];
        count += pairs[k].gap > LEAST_SEPARATION * own->sensitivity;
    }
    worker->error = error;
    if (count == 0 || !batch_open(worker, listed, count, kernel->work_size)) {
        return;
    }
    kernel->find_values(&worker->batch, worker->arrays[0].numbers);
    for (int lane = 0; lane < count; lane++) {
        const vector_lane *found = &worker->batch.lanes[lane];
        const double complex value = found->terms[0] + found->terms[1];
        const double size = found->error + DBL_EPSILON * complex_size(value) + DBL_MIN;
        if (STEP_SHARE * (complex_modulus(value - listed[lane]->shift[0]) + size) <= found->gap) {
            ((polished *)result)[listed[lane] - pairs] =
                (polished){value, size, found->sensitivity};
        }
    }
}

/* Lists the simple open estimates, and fills in the job's counts. */
static void make_packs(const polishing *work, int lanes, shared_job *job)
{
    const prepared *matrix = &work->task->problem->matrix;
    gbqd_index count = 0;
    for (gbqd_index kind = 0; kind < 2 * matrix->count; kind++) {
        const band *part = &matrix->parts[kind / 2];
        const gbqd_index first = count;
        for (gbqd_index slot = part->first; slot < part->first + part->order; slot++) {
            const estimate *item = &work->task->estimates->items[slot];
            if (estimate_is_open(item) && item->multiplicity == 1 &&
                is_real(work->task, slot) == kind % 2) {
                if ((count - first) % lanes == 0) {
                    work->packs[job->count++] = (span){count, 0};
                }
                work->slots[count++] = slot;
                work->packs[job->count - 1].count++;
                work->offsets[job->count] = count * WORDS_IN(polished);
                job->seconds += price_of_polish(part, kind % 2);
                job->inputs = random_key_of(
                    random_key_of(random_key(job->inputs, (uint64_t)slot), creal(item->value)),
                    cimag(item->value));
            }
        }
    }
}

/* An estimate that is left may have had the eigenvalue that another has now taken, and then has
 * that one's. */
static void widen_neighbours(estimate *items, const band *part, const estimate *taker)
{
    for (estimate *item = items + part->first; item < items + part->first + part->order; item++) {
        const double distance = complex_peak(item->value - taker->value);
        if (estimate_is_open(item) && distance <= 2 * item->error) {
            item->error = fmax(item->error, 2 * distance + taker->error);
        }
    }
}

/* Returns the roots that stay open. */
static gbqd_index take_values(const polishing *work, const polished *found, gbqd_index count,
                              accuracy_goal goal)
{
    estimate *items = work->task->estimates->items;
    gbqd_index fixed = 0;
    for (gbqd_index k = 0; k < count; k++) {
        if (found[k].error > 0 && found[k].error <= goal_limit(goal, found[k].value)) {
            items[work->slots[k]].state = SLOT_FIXED;
            fixed += estimate_roots(&items[work->slots[k]]);
        }
    }
    gbqd_index open = 0;
    for (gbqd_index k = 0; k < work->task->estimates->slots; k++) {
        open += estimate_is_open(&items[k]) ? estimate_roots(&items[k]) : 0;
    }
    for (gbqd_index k = 0; k < count; k++) {
        estimate *item = &items[work->slots[k]];
        if (item->state == SLOT_FIXED) {
            if (open > 0) {
                widen_neighbours(items, part_of_row(&work->task->problem->matrix, work->slots[k]),
                                 item);
            }
            item->value = found[k].value;
            item->error = found[k].error;
            item->sensitivity =
                fmax(found[k].sensitivity, DBL_EPSILON * complex_size(found[k].value));
        }
    }
    work->task->iteration->polished |= fixed > 0;
    task_note(work->task, "polish: %lld of %lld eigenvalues are settled by their vectors",
              (long long)fixed, (long long)fixed + open);
    return open;
}

gbqd_index polish_estimates(const solve_task *task, accuracy_goal goal, gbqd_error *error)
{
    const double started = clock_seconds();
    const gbqd_index slots = task->estimates->slots;
    const instruction_set set = vector_instructions(task);
    vector_system system;
    polishing work = {task, allocate(error, slots, sizeof *work.slots),
                      allocate(error, slots, sizeof *work.packs),
                      allocate(error, slots + 1, sizeof *work.offsets),
                      allocate(error, task->ranks->threads, sizeof *work.workers)};
    polished *found = allocate(error, slots, sizeof *found);
    shared_job job = {"polish", .offsets = work.offsets, .context = &work, .run = polish_pack};
    gbqd_index open = 0;
    if (system_create(task, SYSTEM_OF_PARTS, &system, error) == GBQD_OK) {
        for (int thread = 0; thread < task->ranks->threads; thread++) {
            work.workers[thread] =
                (vector_worker){&system, set, .lanes = SIMD_CHOOSE(lane_kernels, set)};
        }
        make_packs(&work, work.workers->lanes->lanes, &job);
        pace_stage(task->runner.pacing, 0, "polish");
        if (shared_job_run(&task->runner, &job, found, error) == GBQD_OK) {
            open = take_values(&work, found, work.offsets[job.count] / WORDS_IN(polished), goal);
        }
    }
    for (int thread = 0; work.workers && thread < task->ranks->threads; thread++) {
        worker_free(&work.workers[thread]);
    }
    system_free(&system);
    free(work.slots);
    free(work.packs);
    free(work.offsets);
    free(work.workers);
    free(found);
    task_time(task, TIMER_REFINEMENT, started);
    return open;
}

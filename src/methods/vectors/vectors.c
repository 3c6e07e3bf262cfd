/* Deals the units out to the ranks, and packs of them to the threads. */
#include "methods/vectors/vectors.h"

#include "base/random.h"
#include "base/team/threads.h"
#include "base/timings.h"
#include "methods/precision.h"
#include "methods/vectors/worker.h"

/* Between polls: soon enough for a signal, yet ranks seldom wait for each other. */
static const double PIECE_SECONDS = 0.25;

typedef struct {
    const solve_task *task;
    const spectrum *found;
    eigenvectors *result;
    vector_outlet kept; /* the layout of a finished vector */
    eigenpair *pairs;   /* this rank's that are still to be found */
    span *packs;        /* of those: whole units with the same parts and field */
    gbqd_index pack_count;
    gbqd_index next_pack;
    vector_worker *workers; /* for each thread */
} vector_jobs;

static double key_of(const spectrum *found, const vector_request *request,
                     const eigenvectors *chosen)
{
    uint64_t key =
        random_key(2 * (uint64_t)chosen->count + request->norm, (uint64_t)eigenvector_size(chosen));
    for (gbqd_index k = 0; k < chosen->count; k++) {
        const double complex value = found->values[chosen->index[k]];
        key = random_key_of(
            random_key_of(random_key(key, (uint64_t)chosen->index[k]), creal(value)), cimag(value));
    }
    for (gbqd_index k = 0; request->rows && k < request->row_count; k++) {
        key = random_key(key, (uint64_t)request->rows[k]);
    }
    return random_key_as_number(key);
}

/* Gives this rank a share of the vectors, with what any rank has of them. */
static gbqd_status take_share(const team *ranks, eigenvectors *all, slice share, bool keeps,
                              gbqd_error *error)
{
    share.numbers = allocate_untouched(error, share.held.count, sizeof(double));
    if (slice_copy(ranks, keeps ? &all->numbers : &(slice){0}, &share, error) != GBQD_OK) {
        free(share.numbers);
        return error->status;
    }
    free(all->numbers.numbers);
    all->numbers = share;
    return GBQD_OK;
}

/* The first pair from which no unit reaches back before its place, and that place is at least
 * `wanted`. */
static gbqd_index cut_from(const pair_list *pairs, gbqd_index wanted)
{
    gbqd_index reach = 0;
    for (gbqd_index k = 0; k < pairs->count; k++) {
        const eigenpair *pair = &pairs->items[k];
        if (pair->unit >= wanted && pair->unit >= reach &&
            (k == 0 || pair[-1].unit != pair->unit)) {
            return k;
        }
        reach = index_max(reach, 1 + index_max(pair->places[0], pair->places[1]));
    }
    return pairs->count;
}

/* Returns this rank's pairs. */
static span make_room(const team *ranks, const pair_list *pairs, double key, eigenvectors *result,
                      gbqd_error *error)
{
    const span even = even_share(result->count, ranks->size, ranks->rank);
    const gbqd_index ends[2] = {cut_from(pairs, even.first), cut_from(pairs, span_end(even))};
    gbqd_index places[2];
    for (int side = 0; side < 2; side++) {
        places[side] = eigenvector_size(result) *
                       (ends[side] < pairs->count ? pairs->items[ends[side]].unit : result->count);
    }
    const slice share = {
        result->count * eigenvector_size(result), {places[0], places[1] - places[0]}, NULL};
    const bool keeps = result->key == key && result->numbers.total == share.total &&
                       result->measure_count == VECTOR_MEASURES * result->count;
    if (!keeps) {
        free(result->measures);
        result->measures = allocate(error, VECTOR_MEASURES * result->count, sizeof(double));
        result->measure_count = VECTOR_MEASURES * result->count;
    }
    result->key = key;
    take_share(ranks, result, share, keeps, error);
    return (span){ends[0], ends[1] - ends[0]};
}

/* Lanes can be shared by pairs of the same kind. */
static gbqd_index kind_of(const eigenpair *pair)
{
    return ((pair->parts.count > 1 ? -1 : pair->parts.first) * 2 + pair->is_real) * 2 +
           pair->has_company;
}

static int by_kind(const void *left, const void *right)
{
    const gbqd_index apart = kind_of(left) - kind_of(right);
    return apart != 0 ? (apart > 0) - (apart < 0) : pairs_by_unit(left, right);
}

static void make_packs(vector_jobs *jobs, gbqd_index count, int lanes)
{
    const double *errors = eigenvector_measures(jobs->result, VECTOR_ERROR);
    gbqd_index open = 0;
    for (gbqd_index k = 0; k < count;) {
        const gbqd_index size = unit_size(jobs->pairs + k, jobs->pairs + count);
        const bool is_open = errors[jobs->pairs[k].unit] == 0;
        for (const gbqd_index end = k + size; k < end; k++) {
            jobs->pairs[open] = jobs->pairs[k];
            jobs->pairs[open].has_company = size > 1;
            open += is_open;
        }
    }
    qsort(jobs->pairs, (size_t)open, sizeof *jobs->pairs, by_kind);
    for (gbqd_index k = 0; k < open;) {
        const gbqd_index size = unit_size(jobs->pairs + k, jobs->pairs + open);
        span *last = jobs->pack_count > 0 ? &jobs->packs[jobs->pack_count - 1] : NULL;
        if (!last || last->count + size > lanes ||
            kind_of(&jobs->pairs[last->first]) != kind_of(&jobs->pairs[k])) {
            last = &jobs->packs[jobs->pack_count++];
            *last = (span){k, 0};
        }
        last->count += size;
        k += size;
    }
}

/* Its own place, or else its conjugate's; NULL if neither is chosen. */
static double *place_of(const eigenvectors *all, const eigenpair *pair)
{
    const gbqd_index place = pair->places[pair->places[0] == NOT_CHOSEN];
    return place == NOT_CHOSEN ? NULL : eigenvector_at(all, place);
}

static void find_in_company(const vector_jobs *jobs, vector_worker *worker, eigenpair *pairs,
                            gbqd_index count)
{
    const gbqd_index size = raw_layout(worker->system, pairs).count * (pairs->is_real ? 1 : 2);
    double *raw = allocate(worker->error, count * size, sizeof *raw);
    for (gbqd_index k = 0; raw && k < count; k++) {
        pairs[k].vector = raw + k * size;
    }
    if (raw) {
        find_units(worker, pairs, count);
    }
    for (gbqd_index first = 0; first < count && worker->error->status == GBQD_OK;
         first += worker->lanes->lanes) {
        const int listed_count = (int)index_min(worker->lanes->lanes, count - first);
        eigenpair *listed[BATCH];
        double *vectors[BATCH] = {NULL};
        for (int lane = 0; lane < listed_count; lane++) {
            listed[lane] = &pairs[first + lane];
            vectors[lane] = listed[lane]->vector;
            listed[lane]->vector = place_of(jobs->result, listed[lane]);
        }
        if (batch_open(worker, listed, listed_count, NULL)) {
            worker->lanes->load(&worker->batch, vectors, worker->arrays[0].numbers);
            batch_deliver(worker, listed, listed_count, &jobs->kept);
        }
    }
    free(raw);
}

/* The matrix of moments has been rounded, so its sensitivities are errors. The vector of a
 * polynomial is a part of the pencil's, and may have all of its error. */
static void record_pair(const vector_jobs *jobs, const eigenpair *pair)
{
    const eigenvectors *all = jobs->result;
    const double sensitivity = pair->is_one_of_many ? 1 : pair->measures[VECTOR_SENSITIVITY];
    const problem *input = jobs->task->problem->input;
    const double error =
        sqrt((double)index_max(1, input->matrix.degree)) *
        fmax(pair->measures[VECTOR_ERROR], precision_may_rise(input) ? 0 : sensitivity);
    for (int side = 0; side < 2; side++) {
        const gbqd_index place = pair->places[side];
        double *to = side && place != NOT_CHOSEN ? eigenvector_at(all, place) : NULL;
        for (gbqd_index i = 0; to && i < all->length; i++) {
            to[2 * i] = pair->vector[2 * i];
            to[2 * i + 1] = 0 - pair->vector[2 * i + 1];
        }
        if (place != NOT_CHOSEN) {
            eigenvector_measures(all, VECTOR_RESIDUAL)[place] =
                isfinite(error) ? pair->measures[VECTOR_RESIDUAL] : INFINITY;
            eigenvector_measures(all, VECTOR_ERROR)[place] = fmin(error, UNKNOWN_VECTOR);
            eigenvector_measures(all, VECTOR_SENSITIVITY)[place] = sensitivity;
        }
    }
}

static void run_pack(void *context, gbqd_index item, int thread, gbqd_error *error)
{
    const vector_jobs *jobs = context;
    const span pack = jobs->packs[jobs->next_pack + item];
    eigenpair *pairs = jobs->pairs + pack.first;
    vector_worker *worker = &jobs->workers[thread];
    worker->error = error;
    if (pairs->has_company) {
        find_in_company(jobs, worker, pairs, pack.count);
    } else {
        eigenpair *listed[BATCH];
        for (gbqd_index k = 0; k < pack.count; k++) {
            listed[k] = &pairs[k];
            pairs[k].vector = place_of(jobs->result, &pairs[k]);
        }
        find_simple(worker, listed, (int)pack.count, &jobs->kept);
    }
    for (gbqd_index k = 0; error->status == GBQD_OK && k < pack.count; k++) {
        doubt_by_residual(&pairs[k]);
        record_pair(jobs, &pairs[k]);
    }
}

static double pack_seconds(const vector_jobs *jobs, span pack)
{
    const eigenpair *pair = &jobs->pairs[pack.first];
    const band *parts = jobs->workers->system->bands.parts + pair->parts.first;
    double seconds = 0;
    for (const band *part = parts; part < parts + pair->parts.count; part++) {
        seconds += seconds_eigenvector(part->order, part->lower, part->upper);
    }
    return (double)pack.count * seconds * (pair->is_real ? 1 : COMPLEX_VECTOR_COST);
}

/* Each piece finds at least one new vector, so that every run gets further. */
static void run_packs(vector_jobs *jobs, gbqd_error *error)
{
    const solve_task *task = jobs->task;
    const eigenvectors *all = jobs->result;
    for (gbqd_index done = 0; error->status == GBQD_OK;) {
        thread_loop piece = {.context = jobs, .run = run_pack};
        while (jobs->next_pack + piece.count < jobs->pack_count &&
               (piece.seconds < PIECE_SECONDS * task->ranks->threads ||
                piece.count % task->ranks->threads != 0)) {
            piece.seconds += pack_seconds(jobs, jobs->packs[jobs->next_pack + piece.count++]);
        }
        threads_run_loop(task->ranks, &piece, error);
        jobs->next_pack += piece.count;
        team_max(task->ranks, all->measures, all->measure_count);
        done = 0;
        for (gbqd_index k = 0; k < all->count; k++) {
            done += eigenvector_measures(all, VECTOR_ERROR)[k] > 0;
        }
        if (team_agree(task->ranks, error) != GBQD_OK || done == all->count) {
            return;
        }
        pace_stage(task->runner.pacing, (double)all->count, "eigenvectors");
        task->runner.pacing->now.done = (double)done;
        pace_poll(task->runner.pacing, task->ranks, error);
    }
}

static void find_pairs(vector_jobs *jobs, const vector_system *system, gbqd_index count,
                       gbqd_error *error)
{
    const solve_task *task = jobs->task;
    const instruction_set set = vector_instructions(task);
    const gbqd_index most_bits = task->options->max_bits;
    const vector_worker model = {system, set, SIMD_CHOOSE(lane_kernels, set),
                                 task->problem->structure.kind == SYMMETRY_EXACT,
                                 .has_more_bits =
                                     !problem_has_lattice(task->problem->input) &&
                                     (most_bits <= 0 || most_bits >= QUAD_DOUBLE_BITS)};
    jobs->workers = allocate(error, task->ranks->threads, sizeof *jobs->workers);
    jobs->packs = allocate(error, count, sizeof *jobs->packs);
    if (team_agree(task->ranks, error) == GBQD_OK) {
        for (int thread = 0; thread < task->ranks->threads; thread++) {
            jobs->workers[thread] = model;
        }
        make_packs(jobs, count, model.lanes->lanes);
        run_packs(jobs, error);
    }
    for (int thread = 0; jobs->workers && thread < task->ranks->threads; thread++) {
        worker_free(&jobs->workers[thread]);
    }
    free(jobs->workers);
    free(jobs->packs);
}

static void describe_result(const solve_task *task, const spectrum *found,
                            const vector_request *request, eigenvectors *result)
{
    result->length = request->rows ? request->row_count : problem_length(task->problem->input);
    result->real = problem_is_real(task->problem->input);
    for (gbqd_index k = 0; k < result->count; k++) {
        result->real &= cimag(found->values[result->index[k]]) == 0;
    }
}

gbqd_status eigenvectors_find(const solve_task *task, const spectrum *found,
                              const vector_request *request, eigenvectors *result,
                              gbqd_error *error)
{
    vector_system system;
    pair_list pairs = {0};
    int32_t *rows = NULL;
    pace_stage(task->runner.pacing, 0, "eigenvectors");
    if (system_create(task, request->left ? SYSTEM_ADJOINT : SYSTEM_RIGHT, &system, error) ==
        GBQD_OK) {
        describe_result(task, found, request, result);
        rows = allocate(error, result->length, sizeof *rows);
        pairs = list_pairs(task, &system, found, result, error);
    }
    if (error->status == GBQD_OK && rows) {
        for (gbqd_index k = 0; k < result->length; k++) {
            rows[k] = system.bands.place[(request->rows ? request->rows[k] : k) *
                                         index_max(1, task->problem->input->matrix.degree)];
        }
        const span mine =
            make_room(task->ranks, &pairs, key_of(found, request, result), result, error);
        vector_jobs jobs = {task,
                            found,
                            result,
                            {.rows = rows,
                             .count = result->length,
                             .real = result->real,
                             .in_b = request->norm == NORM_B && system.user.to_b},
                            .pairs = pairs.items + mine.first};
        find_pairs(&jobs, &system, mine.count, error);
    }
    if (error->status != GBQD_OK) {
        eigenvectors_free(result);
    }
    free(rows);
    free(pairs.items);
    system_free(&system);
    return error->status;
}

gbqd_status eigenvectors_gather(const team *ranks, eigenvectors *all, gbqd_error *error)
{
    const gbqd_index total = all->numbers.total;
    return ranks->size == 1
               ? error->status
               : take_share(ranks, all, (slice){total, {0, ranks->rank == 0 ? total : 0}, NULL},
                            true, error);
}

void eigenvectors_free(eigenvectors *result)
{
    free(result->index);
    free(result->measures);
    free(result->numbers.numbers);
    *result = (eigenvectors){0};
}

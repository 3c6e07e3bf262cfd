#include "methods/vectors/vectors.h"

#include "base/random.h"
#include "base/team/threads.h"
#include "base/timings.h"
#include "methods/vectors/inverse.h"
#include "methods/vectors/jobs.h"
#include "methods/vectors/orthonormal.h"

#include <stdlib.h>

/* Between calls of the watch: soon enough for a signal, yet ranks seldom wait for each other. */
static const double PIECE_SECONDS = 0.5;

typedef struct {
    const team *ranks;
    const subject *source;
    const spectrum *found;
    eigenvectors *result;
    bool real;
    bool left;
    vector_job *jobs;
    span mine;           /* of the jobs */
    int lanes;           /* threads that have jobs */
    inverse_work *work;  /* for each thread */
    gbqd_index *pending; /* for each thread, the next job to look at */
    double deadline;
    double seconds;              /* roughly, for all jobs */
    _Atomic gbqd_index finished; /* by this rank */
} campaign;

static double complex *vector_of(const campaign *run, gbqd_index k)
{
    return eigenvector_at(run->result, k, run->found->order);
}

static double complex value_of(const campaign *run, gbqd_index k)
{
    const double complex value = run->found->values[run->result->index[k]];
    return run->left ? conj(value) : value;
}

static double key_of_values(const campaign *run)
{
    uint64_t key = (uint64_t)run->result->count;
    for (gbqd_index k = 0; k < run->result->count; k++) {
        key = random_key(key, (uint64_t)run->result->index[k]);
        key = random_key_of(random_key_of(key, creal(value_of(run, k))), cimag(value_of(run, k)));
    }
    return random_key_as_number(key);
}

/* Gives this rank a share of the vectors, with what any rank has of them. */
static gbqd_status take_share(const team *ranks, eigenvectors *all, slice share, bool keeps,
                              gbqd_error *error)
{
    share.numbers = allocate(error, share.held.count, sizeof(double));
    if (slice_copy(ranks, keeps ? &all->numbers : &(slice){0}, &share, error) != GBQD_OK) {
        free(share.numbers);
        return error->status;
    }
    free(all->numbers.numbers);
    all->numbers = share;
    return GBQD_OK;
}

static gbqd_status make_room(campaign *run, gbqd_error *error)
{
    eigenvectors *result = run->result;
    const gbqd_index size = 2 * run->found->order;
    const slice share = {
        result->count * size, {run->mine.first * size, run->mine.count * size}, NULL};
    const double key = key_of_values(run);
    const bool keeps = result->key == key && result->numbers.total == share.total;
    result->key = key;
    result->residual = allocate(error, result->count, sizeof *result->residual);
    return take_share(run->ranks, result, share, keeps, error);
}

static gbqd_status plan_campaign(campaign *run, const vector_choice *choice, gbqd_error *error)
{
    const subject *source = run->source;
    gbqd_status status = choose_eigenvalues(run->found, choice, run->result, error);
    if (status != GBQD_OK) {
        return status;
    }
    run->lanes = (int)index_min(run->ranks->threads, run->result->count / run->ranks->size + 1);
    const double norm =
        times_power_of_two(source->a.norm / (source->b.norm > 0 ? source->b.norm : 1),
                           source->a.exponent - source->b.exponent);
    run->jobs = plan_jobs(&(job_source){run->found, fmin(norm, DBL_MAX), run->real}, run->result,
                          run->lanes, error);
    if (!run->jobs) {
        return GBQD_ERROR_SYSTEM;
    }
    run->mine = jobs_of_rank(run->jobs, run->result->count, run->ranks);
    run->lanes = run->mine.count > 0 ? run->lanes : 0;
    run->work = allocate(error, run->lanes, sizeof *run->work);
    run->pending = allocate(error, run->lanes, sizeof *run->pending);
    for (int lane = 0; lane < run->lanes && error->status == GBQD_OK; lane++) {
        run->pending[lane] = run->mine.first;
        inverse_create(source, &run->work[lane], error);
    }
    for (const band *part = source->bands.parts; part < source->bands.parts + source->bands.count;
         part++) {
        run->seconds +=
            (double)run->result->count * seconds_eigenvector(part->order, part->lower, part->upper);
    }
    return error->status;
}

static bool is_found(const double complex *vector, gbqd_index order)
{
    for (gbqd_index i = 0; i < order; i++) {
        if (vector[i] != 0) {
            return true;
        }
    }
    return false;
}

static double find_vector(campaign *run, inverse_work *work, gbqd_index k)
{
    vector_request request = {.value = value_of(run, k),
                              .real = run->real && cimag(value_of(run, k)) == 0,
                              .key = random_key(0, (uint64_t)run->result->index[k]),
                              .offset = run->jobs[k].offset};
    for (gbqd_index j = run->jobs[k].previous; j != NO_JOB && request.earlier_count < MAX_EARLIER;
         j = run->jobs[j].previous) {
        request.earlier[request.earlier_count++] = vector_of(run, j);
    }
    return inverse_iterate(work, &request, vector_of(run, k));
}

/* Returns whether there was anything to do: an earlier run may have found the vector. */
static bool do_job(campaign *run, inverse_work *work, gbqd_index k)
{
    const gbqd_index order = run->found->order;
    double *residual = run->result->residual;
    const double complex *vector = vector_of(run, k);
    const bool known = is_found(vector, order);
    residual[k] =
        known ? subject_residual(run->source, value_of(run, k), vector) : find_vector(run, work, k);
    run->finished++;
    if (k + 1 < run->result->count && run->jobs[k + 1].owner == NO_OWNER) {
        double complex *conjugate = vector_of(run, k + 1);
        for (gbqd_index i = 0; i < order; i++) {
            conjugate[i] = conj(vector[i]);
        }
        residual[k + 1] = residual[k];
        run->finished++;
    }
    return !known;
}

/* It finds at least one new vector, so that every run gets further. */
static void work_until_deadline(void *context, gbqd_index lane, int thread, gbqd_error *error)
{
    (void)thread, (void)error;
    campaign *run = context;
    bool has_worked = false;
    for (gbqd_index *next = &run->pending[lane];
         *next < span_end(run->mine) && (!has_worked || clock_seconds() < run->deadline); ++*next) {
        if (run->jobs[*next].owner == lane) {
            has_worked |= do_job(run, &run->work[lane], *next);
        }
    }
}

/* False when the watch stopped it. The clock decides only when the watch is asked. */
static bool do_all_jobs(campaign *run, const vector_watch *watch)
{
    gbqd_index count = run->result->count;
    for (double done = 0; done < (double)count;) {
        if (watch && watch->should_stop &&
            watch->should_stop(watch->context, (gbqd_index)done, count)) {
            return false;
        }
        run->deadline = clock_seconds() + PIECE_SECONDS;
        threads_run_loop(run->ranks,
                         &(thread_loop){run->lanes, run->seconds, run, work_until_deadline},
                         &(gbqd_error){0});
        done = (double)run->finished;
        team_sum(run->ranks, &done, 1);
    }
    team_merge(run->ranks, run->result->residual, count);
    return true;
}

gbqd_status eigenvectors_gather(const team *ranks, eigenvectors *all, gbqd_error *error)
{
    const gbqd_index total = all->numbers.total;
    return ranks->size == 1
               ? error->status
               : take_share(ranks, all, (slice){total, {0, ranks->rank == 0 ? total : 0}, NULL},
                            true, error);
}

static bool is_hermitian(const problem *input, const spectrum *found)
{
    bool real = true;
    for (gbqd_index k = 0; k < found->count; k++) {
        real &= cimag(found->values[k]) == 0;
    }
    return real && !problem_has_lattice(input) && sparse_is_hermitian(&input->matrix);
}

static gbqd_status make_orthonormal(campaign *run, const sparse *matrix, gbqd_error *error)
{
    eigenvectors *result = run->result;
    orthonormalise(run->ranks, matrix, result, error);
    for (gbqd_index k = 0; k < result->count; k++) {
        const double complex *vector = vector_of(run, k);
        result->residual[k] = vector ? subject_residual(run->source, value_of(run, k), vector) : 0;
    }
    team_merge(run->ranks, result->residual, result->count);
    return error->status;
}

gbqd_status eigenvectors_compute(const team *ranks, const problem *input, const spectrum *found,
                                 const vector_choice *choice, const vector_watch *watch,
                                 eigenvectors *result, gbqd_error *error)
{
    if (choice->rule == VECTORS_NONE) {
        eigenvectors_free(result);
        return GBQD_OK;
    }
    subject source;
    campaign run = {.ranks = ranks,
                    .source = &source,
                    .found = found,
                    .result = result,
                    .real = problem_is_real(input),
                    .left = choice->left};
    if (subject_create(ranks, input, choice->left, &source, error) == GBQD_OK) {
        plan_campaign(&run, choice, error);
    }
    gbqd_status status = team_agree(ranks, error);
    if (status == GBQD_OK && (status = make_room(&run, error)) == GBQD_OK) {
        status = do_all_jobs(&run, watch) ? GBQD_OK : GBQD_UNFINISHED;
    }
    for (int lane = 0; run.work && lane < run.lanes; lane++) {
        inverse_free(&run.work[lane]);
    }
    if (status == GBQD_OK && is_hermitian(input, found)) {
        status = make_orthonormal(&run, &input->matrix, error);
    }
    if (status != GBQD_OK) {
        eigenvectors_free(result);
    }
    free(run.work);
    free(run.pending);
    free(run.jobs);
    subject_free(&source);
    return status;
}

void eigenvectors_free(eigenvectors *result)
{
    free(result->index);
    free(result->residual);
    free(result->numbers.numbers);
    *result = (eigenvectors){0};
}

#include "vectors/vectors.h"

#include "base/random.h"
#include "base/timings.h"
#include "team/threads.h"
#include "vectors/inverse.h"
#include "vectors/jobs.h"
#include "vectors/orthonormal.h"

#include <stdlib.h>

/* Between calls of the watch: soon enough for a signal, yet ranks seldom wait for each other. */
static const double PIECE_SECONDS = 0.5;

typedef struct {
    const team *ranks;
    const spectrum *found;
    eigenvectors *result;
    bool real;
    bool left;
    vector_job *jobs;
    double complex **homes; /* of each vector that this rank holds */
    double complex *store;  /* all vectors on rank 0; its own on any other */
    int lanes;              /* threads that have jobs */
    inverse_work *work;     /* for each thread */
    gbqd_index *pending;    /* for each thread of this rank, the next job to look at */
    double deadline;
    double seconds;              /* roughly, for all jobs */
    _Atomic gbqd_index finished; /* by this rank */
} campaign;

/* Jobs belong to workers, which are counted through the ranks first and then their threads. */
static int rank_of(const campaign *run, gbqd_index k)
{
    return run->jobs[k].owner == NO_OWNER ? NO_OWNER : run->jobs[k].owner % run->ranks->size;
}

static gbqd_status make_room(campaign *run, gbqd_error *error)
{
    eigenvectors *result = run->result;
    int rank = run->ranks->rank;
    gbqd_index held = 0;
    for (gbqd_index k = 0; k < result->count; k++) {
        held += rank == 0 || rank_of(run, k) == rank;
    }
    result->residual = allocate(error, result->count, sizeof *result->residual);
    run->homes = allocate(error, result->count, sizeof(double complex *));
    run->store = allocate(error, held * run->found->order, sizeof *run->store);
    held = 0;
    for (gbqd_index k = 0; k < result->count && error->status == GBQD_OK; k++) {
        if (rank == 0 || rank_of(run, k) == rank) {
            run->homes[k] = run->store + held++ * run->found->order;
        }
    }
    return error->status;
}

static gbqd_status plan_campaign(campaign *run, const subject *source, const vector_choice *choice,
                                 gbqd_error *error)
{
    gbqd_status status = choose_eigenvalues(run->found, choice, run->result, error);
    if (status != GBQD_OK) {
        return status;
    }
    run->lanes = (int)index_min(run->ranks->threads, run->result->count / run->ranks->size + 1);
    const double norm =
        times_power_of_two(source->a.norm / (source->b.norm > 0 ? source->b.norm : 1),
                           source->a.exponent - source->b.exponent);
    run->jobs = plan_jobs(&(job_source){run->found, fmin(norm, DBL_MAX), run->real}, run->result,
                          run->ranks->size * run->lanes, error);
    if (!run->jobs || make_room(run, error) != GBQD_OK) {
        return GBQD_ERROR_SYSTEM;
    }
    run->work = allocate(error, run->lanes, sizeof *run->work);
    run->pending = allocate(error, run->lanes, sizeof *run->pending);
    for (int lane = 0; lane < run->lanes && error->status == GBQD_OK; lane++) {
        inverse_create(source, &run->work[lane], error);
    }
    for (const band *part = source->bands.parts; part < source->bands.parts + source->bands.count;
         part++) {
        run->seconds +=
            (double)run->result->count * seconds_eigenvector(part->order, part->lower, part->upper);
    }
    return error->status;
}

static void do_job(campaign *run, inverse_work *work, gbqd_index k)
{
    gbqd_index index = run->result->index[k];
    const double complex value = run->found->values[index];
    vector_request request = {.value = run->left ? conj(value) : value,
                              .real = run->real && cimag(value) == 0,
                              .key = random_key(0, (uint64_t)index),
                              .offset = run->jobs[k].offset};
    for (gbqd_index j = run->jobs[k].previous; j != NO_JOB && request.earlier_count < MAX_EARLIER;
         j = run->jobs[j].previous) {
        request.earlier[request.earlier_count++] = run->homes[j];
    }
    run->result->residual[k] = inverse_iterate(work, &request, run->homes[k]);
}

static void work_until_deadline(void *context, gbqd_index lane, int thread, gbqd_error *error)
{
    (void)thread, (void)error;
    campaign *run = context;
    const gbqd_index count = run->result->count;
    const gbqd_index worker = run->ranks->rank + lane * run->ranks->size;
    for (gbqd_index *next = &run->pending[lane]; *next < count && clock_seconds() < run->deadline;
         ++*next) {
        if (run->jobs[*next].owner == worker) {
            do_job(run, &run->work[lane], *next);
            run->finished += 1 + (*next + 1 < count && run->jobs[*next + 1].owner == NO_OWNER);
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
    return true;
}

static void collect(campaign *run)
{
    eigenvectors *result = run->result;
    const team *ranks = run->ranks;
    int order = (int)run->found->order;
    team_merge(ranks, result->residual, result->count);
    for (gbqd_index k = 0; k < result->count; k++) {
        const int owner = rank_of(run, k);
        if (owner == NO_OWNER) {
            result->residual[k] = result->residual[k - 1];
            for (int i = 0; ranks->rank == 0 && i < order; i++) {
                run->homes[k][i] = conj(run->homes[k - 1][i]);
            }
        } else if (owner != 0 && ranks->rank == owner) {
            team_exchange(ranks, message_of((double *)run->homes[k], 2L * order, 0), (message){0});
        } else if (owner != 0 && ranks->rank == 0) {
            team_exchange(ranks, (message){0},
                          message_of((double *)run->homes[k], 2L * order, owner));
        }
    }
    if (ranks->rank == 0) {
        result->vectors = run->store;
        run->store = NULL;
    }
}

static bool is_hermitian(const problem *input, const spectrum *found)
{
    bool real = true;
    for (gbqd_index k = 0; k < found->order; k++) {
        real &= cimag(found->values[k]) == 0;
    }
    return real && !problem_has_lattice(input) && sparse_is_hermitian(&input->matrix);
}

/* Rank 0 has the vectors by now. */
static gbqd_status make_orthonormal(campaign *run, const subject *source, const sparse *matrix,
                                    gbqd_error *error)
{
    eigenvectors *result = run->result;
    const bool holds = run->ranks->rank == 0;
    if (holds) {
        orthonormalise(matrix, result->vectors, result->count, error);
    }
    for (gbqd_index k = 0; k < result->count; k++) {
        result->residual[k] =
            holds ? subject_residual(source, run->found->values[result->index[k]], run->homes[k])
                  : 0;
    }
    team_merge(run->ranks, result->residual, result->count);
    return team_agree(run->ranks, error);
}

gbqd_status eigenvectors_compute(const team *ranks, const problem *input, const spectrum *found,
                                 const vector_choice *choice, const vector_watch *watch,
                                 eigenvectors *result, gbqd_error *error)
{
    *result = (eigenvectors){0};
    if (choice->rule == VECTORS_NONE) {
        return GBQD_OK;
    }
    campaign run = {.ranks = ranks,
                    .found = found,
                    .result = result,
                    .real = problem_is_real(input),
                    .left = choice->left};
    subject source;
    gbqd_status status = subject_create(ranks, input, choice->left, &source, error);
    if (status == GBQD_OK) {
        gbqd_status mine = plan_campaign(&run, &source, choice, error);
        gbqd_status agreed = team_agree(ranks, error);
        status = agreed != GBQD_OK ? agreed : mine;
    }
    if (status == GBQD_OK && !do_all_jobs(&run, watch)) {
        status = GBQD_UNFINISHED;
    }
    if (status == GBQD_OK) {
        collect(&run);
        if (is_hermitian(input, found)) {
            status = make_orthonormal(&run, &source, &input->matrix, error);
        }
    }
    if (status != GBQD_OK) {
        eigenvectors_free(result);
    }
    for (int lane = 0; run.work && lane < run.lanes; lane++) {
        inverse_free(&run.work[lane]);
    }
    free(run.work);
    free(run.pending);
    free(run.jobs);
    free(run.homes);
    free(run.store);
    subject_free(&source);
    return status;
}

void eigenvectors_free(eigenvectors *result)
{
    free(result->index);
    free(result->residual);
    free(result->vectors);
    *result = (eigenvectors){0};
}

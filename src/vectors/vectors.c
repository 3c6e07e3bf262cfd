#include "vectors/vectors.h"

#include "base/random.h"
#include "vectors/inverse.h"
#include "vectors/jobs.h"

#include <stdlib.h>

/* Between calls of the watch: soon enough for a signal, yet ranks seldom wait for each other. */
static const double PIECE_SECONDS = 0.5;

enum {
    VECTOR_TAG = 71 /* any tag that the other stages do not use */
};

typedef struct {
    const team *ranks;
    const spectrum *found;
    eigenvectors *result;
    vector_job *jobs;
    double complex **homes; /* of each vector that this rank holds */
    double complex *store;  /* all vectors on rank 0; its own on any other */
    inverse_work work;
} campaign;

static gbqd_status make_room(campaign *run, gbqd_error *error)
{
    eigenvectors *result = run->result;
    int rank = run->ranks->rank;
    gbqd_index held = 0;
    for (gbqd_index k = 0; k < result->count; k++) {
        held += rank == 0 || run->jobs[k].owner == rank;
    }
    result->residual = allocate(error, result->count, sizeof *result->residual);
    run->homes = allocate(error, result->count, sizeof(double complex *));
    run->store = allocate(error, held * run->found->order, sizeof *run->store);
    held = 0;
    for (gbqd_index k = 0; k < result->count && error->status == GBQD_OK; k++) {
        if (rank == 0 || run->jobs[k].owner == rank) {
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
    double norm = fmin(times_power_of_two(source->user_norm, source->user_exponent), DBL_MAX);
    run->jobs = plan_jobs(run->found, run->result, norm, run->ranks->size, error);
    if (!run->jobs || make_room(run, error) != GBQD_OK) {
        return GBQD_ERROR_SYSTEM;
    }
    return inverse_create(source, &run->work, error);
}

static void do_job(campaign *run, gbqd_index k)
{
    gbqd_index index = run->result->index[k];
    vector_request request = {.value = run->found->values[index],
                              .key = random_key(0, (uint64_t)index),
                              .offset = run->jobs[k].offset};
    for (gbqd_index j = run->jobs[k].previous; j != NO_JOB && request.earlier_count < MAX_EARLIER;
         j = run->jobs[j].previous) {
        request.earlier[request.earlier_count++] = run->homes[j];
    }
    run->result->residual[k] = inverse_iterate(&run->work, &request, run->homes[k]);
}

/* False when the watch stopped it. The clock decides only when the watch is asked. */
static bool do_all_jobs(campaign *run, const vector_watch *watch)
{
    gbqd_index count = run->result->count;
    gbqd_index next = 0;
    gbqd_index mine = 0;
    for (double done = 0; done < (double)count;) {
        if (watch && watch->should_stop &&
            watch->should_stop(watch->context, (gbqd_index)done, count)) {
            return false;
        }
        double deadline = clock_seconds() + PIECE_SECONDS;
        for (; next < count && clock_seconds() < deadline; next++) {
            if (run->jobs[next].owner == run->ranks->rank) {
                do_job(run, next);
                mine += 1 + (next + 1 < count && run->jobs[next + 1].owner == NO_OWNER);
            }
        }
        done = (double)mine;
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
        int owner = run->jobs[k].owner;
        if (owner == NO_OWNER) {
            result->residual[k] = result->residual[k - 1];
            for (int i = 0; ranks->rank == 0 && i < order; i++) {
                run->homes[k][i] = conj(run->homes[k - 1][i]);
            }
        } else if (owner != 0 && ranks->rank == owner) {
            MPI_Send(run->homes[k], order, MPI_C_DOUBLE_COMPLEX, 0, VECTOR_TAG, ranks->comm);
        } else if (owner != 0 && ranks->rank == 0) {
            MPI_Recv(run->homes[k], order, MPI_C_DOUBLE_COMPLEX, owner, VECTOR_TAG, ranks->comm,
                     MPI_STATUS_IGNORE);
        }
    }
    if (ranks->rank == 0) {
        result->vectors = run->store;
        run->store = NULL;
    }
}

gbqd_status eigenvectors_compute(const team *ranks, const problem *input, const spectrum *found,
                                 const vector_choice *choice, const vector_watch *watch,
                                 eigenvectors *result, gbqd_error *error)
{
    *result = (eigenvectors){0};
    if (choice->rule == VECTORS_NONE) {
        return GBQD_OK;
    }
    campaign run = {.ranks = ranks, .found = found, .result = result};
    subject source;
    gbqd_status status = subject_create(ranks, input, &source, error);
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
    } else {
        eigenvectors_free(result);
    }
    inverse_free(&run.work);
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

#include "base/shared_job.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

/* Long enough to hide the wait for the slowest rank, short enough to answer a signal at once. */
static const double PIECE_SECONDS = 0.25;

enum {
    ENTRY_KEY,
    ENTRY_ITEMS,
    ENTRY_NUMBERS,
    ENTRY_HEADER,
    LONGEST_JOURNAL = 1 << 24 /* numbers; jobs after that are repeated by a restart */
};

uint64_t shared_job_key(uint64_t key, const double *numbers, gbqd_index count)
{
    uint64_t sum = 0;
    for (gbqd_index k = 0; k < count; k++) {
        sum += random_key_of(random_key(key, (uint64_t)k), numbers[k]);
    }
    return random_key(key, sum);
}

static gbqd_index offset_of(const shared_job *job, gbqd_index item)
{
    return job->offsets ? job->offsets[item] : item * job->width;
}

/* The key as a number that a double holds exactly. */
static double stored_key(const shared_job *job)
{
    return (double)(random_key(job->key, (uint64_t)offset_of(job, job->count)) >> 12);
}

/* Copies what the checkpoint knows of this job, and returns the count of finished items. */
static gbqd_index replay(const journal *saved, const shared_job *job, double *results)
{
    for (gbqd_index at = 0; at + ENTRY_HEADER <= saved->count;) {
        const double *entry = saved->numbers + at;
        gbqd_index items = (gbqd_index)entry[ENTRY_ITEMS];
        gbqd_index numbers = (gbqd_index)entry[ENTRY_NUMBERS];
        at += ENTRY_HEADER + numbers;
        if (entry[ENTRY_KEY] == stored_key(job) && items <= job->count && at <= saved->count &&
            numbers == offset_of(job, items)) {
            memcpy(results, entry + ENTRY_HEADER, (size_t)numbers * sizeof(double));
            return items;
        }
    }
    return 0;
}

/* Makes the entry at `at`, which is the last, hold the first `items` results. */
static void write_entry(journal *written, gbqd_index at, const shared_job *job, gbqd_index items,
                        const double *results, gbqd_error *error)
{
    gbqd_index numbers = offset_of(job, items);
    gbqd_index kept = index_max(0, written->count - at - ENTRY_HEADER);
    double *grown =
        reallocate(error, written->numbers, at + ENTRY_HEADER + numbers, sizeof(double));
    if (!grown) {
        return;
    }
    *written = (journal){grown, at + ENTRY_HEADER + numbers};
    double *entry = grown + at;
    entry[ENTRY_KEY] = stored_key(job);
    entry[ENTRY_ITEMS] = (double)items;
    entry[ENTRY_NUMBERS] = (double)numbers;
    memcpy(entry + ENTRY_HEADER + kept, results + kept, (size_t)(numbers - kept) * sizeof(double));
}

static void run_piece(const team *ranks, const shared_job *job, span piece, double *results,
                      gbqd_error *error)
{
    gbqd_index end = piece.first + piece.count;
    double *first = results + offset_of(job, piece.first);
    gbqd_index numbers = offset_of(job, end) - offset_of(job, piece.first);
    memset(first, 0, (size_t)numbers * sizeof(double));
    for (gbqd_index turn = piece.first; turn < end; turn += ranks->size) {
        gbqd_index item = turn + ranks->rank < end ? turn + ranks->rank : -1;
        if (job->fetch) {
            job->fetch(job->context, item, error);
        }
        if (item >= 0 && error->status == GBQD_OK) {
            job->run(job->context, item, results + offset_of(job, item), error);
        }
    }
    team_merge(ranks, first, numbers);
}

gbqd_status shared_job_run(pace *clock, const shared_job *job, double *results, gbqd_error *error)
{
    const team *ranks = &clock->ranks;
    if (team_agree(ranks, error) != GBQD_OK || job->count == 0) {
        return error->status;
    }
    double turns = fmin(PIECE_SECONDS / job->seconds, 1) * (double)job->count;
    gbqd_index step = ranks->size * index_max(1, (gbqd_index)turns);
    gbqd_index at = clock->written.count;
    gbqd_index done = replay(&clock->replay, job, results);
    do {
        /* A job that the checkpoint holds whole does not poll: every run must get further. */
        span piece = {done, index_min(step, job->count - done)};
        if (piece.count > 0) {
            run_piece(ranks, job, piece, results, error);
            done += piece.count;
        }
        if (clock->save && at < LONGEST_JOURNAL) {
            write_entry(&clock->written, at, job, done, results, error);
        }
        if (piece.count > 0) {
            clock->now.done = (double)done;
            clock->now.total = (double)job->count;
            pace_poll(clock, error);
        } else {
            team_agree(ranks, error);
        }
    } while (done < job->count && error->status == GBQD_OK);
    return error->status;
}

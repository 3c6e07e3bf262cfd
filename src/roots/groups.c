/* Segments need nothing from each other, so the ranks can part for a short refinement. They can
 * neither stop nor save until they meet again. */
#include "base/timings.h"
#include "determinant/on_rows.h"
#include "roots/refine.h"

#include <stdlib.h>

static const double LONGEST_APART = 1; /* seconds, by the model */
static const double EVALUATIONS = 1;   /* of f for each row: two for a pair */
static const double UNEVENNESS = 1.25; /* of the groups' rounds, which are not known beforehand */

typedef struct {
    const refinement *job;
    double *before; /* for each segment and the end: the seconds of all earlier ones */
} division;

/* A segment goes to the group in whose share of the time its middle falls. */
static gbqd_index first_segment(const division *work, int groups, int group)
{
    const gbqd_index count = work->job->segment_count;
    const double start = work->before[count] * group / groups;
    gbqd_index low = group < groups ? 0 : count;
    for (gbqd_index high = count; low < high;) {
        const gbqd_index middle = (low + high) / 2;
        if (work->before[middle] + work->before[middle + 1] < 2 * start) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static span segments_of(const division *work, int groups, int group)
{
    const gbqd_index first = first_segment(work, groups, group);
    return (span){first, first_segment(work, groups, group + 1) - first};
}

static span rows_of(const division *work, span segments)
{
    if (segments.count == 0) {
        return (span){0, 0};
    }
    const span *first = work->job->segments + segments.first;
    return (span){first->first, span_end(first[segments.count - 1]) - first->first};
}

static double seconds_in_groups(const division *work, int groups)
{
    const team *ranks = work->job->runner->ranks;
    const int workers = ranks->size / groups * ranks->threads;
    double longest = 0;
    for (int group = 0; group < groups; group++) {
        const span own = segments_of(work, groups, group);
        const double shared = (work->before[span_end(own)] - work->before[own.first]) / workers;
        longest = fmax(longest, (groups > 1 ? UNEVENNESS : 1) * shared +
                                    seconds_bookkeeping(rows_of(work, own).count));
    }
    return longest;
}

static int choose_groups(const division *work)
{
    const refinement *job = work->job;
    for (gbqd_index s = 0; s < job->segment_count; s++) {
        const span rows = job->segments[s];
        work->before[s + 1] =
            work->before[s] + seconds_secular_of_halving(rows.count) / 2 +
            EVALUATIONS * (double)rows.count * job->f->methods->seconds(job->f, rows);
    }
    int best = 1;
    double least = fmin(LONGEST_APART, seconds_in_groups(work, 1));
    for (int groups = job->runner->ranks->size; groups > 1; groups /= 2) {
        const double seconds = seconds_in_groups(work, groups);
        best = seconds < least ? groups : best;
        least = fmin(least, seconds);
    }
    return best;
}

/* Returns the work that it has counted. */
static double refine_share(const division *work, span segments, const team *group, estimate *items,
                           refinement_report *report, gbqd_error *error)
{
    const span rows = rows_of(work, segments);
    span *own = duplicate(error, work->job->segments + segments.first, segments.count, sizeof *own);
    for (gbqd_index s = 0; own && s < segments.count; s++) {
        own[s].first -= rows.first;
    }
    double counted = 0;
    row_evaluator f = evaluator_on_rows(work->job->f, rows);
    refinement job = *work->job;
    job.runner = &(job_runner){group, &(pace){0}, &(journal){0}, &counted};
    job.f = &f.base;
    job.segments = own;
    job.segment_count = segments.count;
    job.at_safe_point = NULL;
    if (team_agree(group, error) == GBQD_OK && rows.count > 0) {
        refine(&job, items + rows.first, report, error);
        report->evaluations *= (double)rows.count / (double)work->job->f->rows;
    }
    free(own);
    return counted;
}

static gbqd_status refine_apart(const division *work, int groups, estimate *items,
                                refinement_report *report, gbqd_error *error)
{
    const job_runner *runner = work->job->runner;
    const team *ranks = runner->ranks;
    const int mine = (int)((gbqd_index)ranks->rank * groups / ranks->size);
    team group = team_split(ranks, mine);
    group.threads = ranks->threads;
    group.pool = ranks->pool;
    *report = (refinement_report){.settled = true, .parted = true};
    const double counted =
        refine_share(work, segments_of(work, groups, mine), &group, items, report, error);
    /* In nanoseconds, whose sum is exact. */
    const uint64_t total = team_sum_bits(ranks, group.rank == 0 ? (uint64_t)(1e9 * counted) : 0);
    if (runner->work) {
        *runner->work += 1e-9 * (double)total;
    }
    team_release(&group);
    team_agree(ranks, error);
    for (int other = 0; other < groups && error->status == GBQD_OK; other++) {
        const span rows = rows_of(work, segments_of(work, groups, other));
        team_broadcast(ranks, items + rows.first, (size_t)rows.count * sizeof *items,
                       (int)(((gbqd_index)other * ranks->size + groups - 1) / groups));
    }
    return error->status;
}

/* The median modulus is one of all segments together, so that scale keeps them together. */
gbqd_status refine_in_groups(const refinement *job, estimate *items, refinement_report *report,
                             gbqd_error *error)
{
    const team *ranks = job->runner->ranks;
    if (ranks->size == 1 || job->scale == SCALE_MEDIAN) {
        return refine(job, items, report, error);
    }
    const division work = {job, allocate(error, job->segment_count + 1, sizeof(double))};
    if (team_agree(ranks, error) == GBQD_OK) {
        const int groups = choose_groups(&work);
        if (groups > 1) {
            refine_apart(&work, groups, items, report, error);
        } else {
            refine(job, items, report, error);
        }
    }
    free(work.before);
    return error->status;
}

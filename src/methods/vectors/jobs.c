#include "methods/vectors/jobs.h"

#include "base/keyed.h"
#include "base/scaled.h"

#include <stdlib.h>

/* Over the norm. Mixing the vectors of eigenvalues further apart would spoil their residuals,
 * and their own shifts and starts tell them apart. */
static const double WIDEST_RADIUS = 1e-12;

/* The offset of a shift, in radii: enough to be about equally far from all of a cluster. */
static const double OFFSET_RADII = 8;

static int ascending(const void *a, const void *b)
{
    gbqd_index left = *(const gbqd_index *)a;
    gbqd_index right = *(const gbqd_index *)b;
    return (left > right) - (left < right);
}

/* Low keys are chosen. */
static double key_of(const vector_choice *choice, double complex value)
{
    switch (choice->rule) {
    case VECTORS_SMALLEST:
        return complex_modulus(value);
    case VECTORS_RIGHTMOST:
        return isinf(creal(value)) ? INFINITY : -creal(value);
    case VECTORS_NEAREST:
        return complex_modulus(value - choice->target);
    default:
        return 0; /* the spectrum has the largest first */
    }
}

gbqd_status choose_eigenvalues(const spectrum *found, const vector_choice *choice,
                               eigenvectors *result, gbqd_error *error)
{
    gbqd_index count = choice->rule == VECTORS_ALL ? found->count : choice->count;
    result->count = index_max(0, index_min(count, found->count));
    result->index = allocate(error, result->count, sizeof *result->index);
    keyed_index *candidates = allocate(error, found->count, sizeof *candidates);
    for (gbqd_index i = 0; i < found->count && error->status == GBQD_OK; i++) {
        if (isnan(creal(found->values[i])) || !isfinite(cimag(found->values[i]))) {
            error_record(error, GBQD_ERROR_INPUT, "no eigenvectors: eigenvalue %d is not finite",
                         (int)i + 1);
        }
        candidates[i] = (keyed_index){key_of(choice, found->values[i]), i};
    }
    if (error->status == GBQD_OK) {
        keyed_sort(candidates, found->count);
        for (gbqd_index k = 0; k < result->count; k++) {
            result->index[k] = candidates[k].index;
        }
        qsort(result->index, (size_t)result->count, sizeof *result->index, ascending);
    }
    free(candidates);
    return error->status;
}

/* How far from its estimate an eigenvalue may lie, as far as clusters are concerned. */
static double radius_of(const spectrum *found, gbqd_index i, double norm)
{
    double radius = fmin(found->errors[i], WIDEST_RADIUS * norm);
    return isinf(creal(found->values[i]))
               ? 0
               : fmax(radius, 2 * DBL_EPSILON * complex_peak(found->values[i]));
}

static double offset_of(const spectrum *found, gbqd_index i, double norm)
{
    double radius = radius_of(found, i, norm);
    return radius > 0 ? OFFSET_RADII * radius : fmax(DBL_EPSILON * norm, DBL_MIN);
}

/* The last job so far of the cluster that job k belongs to. Real eigenvalues keep to themselves,
 * so that their vectors stay real. */
static gbqd_index find_cluster(const job_source *source, const gbqd_index *index,
                               const vector_job *jobs, gbqd_index k)
{
    const spectrum *found = source->found;
    const double norm = source->norm;
    double complex value = found->values[index[k]];
    double radius = radius_of(found, index[k], norm);
    for (gbqd_index j = k - 1; j >= 0; j--) {
        double complex other = found->values[index[j]];
        double distance = other == value ? 0 : complex_peak(other - value);
        if (distance <= radius + 2 * WIDEST_RADIUS * norm && jobs[j].owner != NO_OWNER &&
            (!source->real || (cimag(other) == 0) == (cimag(value) == 0)) &&
            distance <= radius + radius_of(found, index[j], norm)) {
            while (jobs[j].next != NO_JOB) {
                j = jobs[j].next;
            }
            return j;
        }
    }
    return NO_JOB;
}

vector_job *plan_jobs(const job_source *source, const eigenvectors *chosen, int threads,
                      gbqd_error *error)
{
    const spectrum *found = source->found;
    const double norm = source->norm;
    vector_job *jobs = allocate(error, chosen->count, sizeof *jobs);
    const gbqd_index *index = chosen->index;
    gbqd_index clusters = 0;
    for (gbqd_index k = 0; jobs && k < chosen->count; k++) {
        double complex value = found->values[index[k]];
        jobs[k] = (vector_job){NO_OWNER, NO_JOB, NO_JOB, 0};
        if (source->real && cimag(value) < 0 && k > 0 &&
            found->values[index[k - 1]] == conj(value)) {
            continue;
        }
        gbqd_index previous = find_cluster(source, index, jobs, k);
        jobs[k].previous = previous;
        jobs[k].owner = previous == NO_JOB ? (int)(clusters++ % threads) : jobs[previous].owner;
        if (previous != NO_JOB) {
            jobs[previous].next = k;
            jobs[previous].offset = offset_of(found, index[previous], norm);
        }
        bool meets_conjugate = source->real && cimag(value) != 0 &&
                               fabs(cimag(value)) <= radius_of(found, index[k], norm);
        if (previous != NO_JOB || meets_conjugate) {
            jobs[k].offset = offset_of(found, index[k], norm);
        }
    }
    return jobs;
}

/* The first place from `wanted` on that nothing reaches across. */
static gbqd_index cut_from(const vector_job *jobs, gbqd_index count, gbqd_index wanted)
{
    gbqd_index reach = 0;
    for (gbqd_index k = 0; k < count; k++) {
        if (k >= wanted && k >= reach && jobs[k].owner != NO_OWNER) {
            return k;
        }
        reach = index_max(reach, jobs[k].next + 1);
    }
    return count;
}

span jobs_of_rank(const vector_job *jobs, gbqd_index count, const team *ranks)
{
    const span even = even_share(count, ranks->size, ranks->rank);
    const gbqd_index first = cut_from(jobs, count, even.first);
    return (span){first, cut_from(jobs, count, span_end(even)) - first};
}

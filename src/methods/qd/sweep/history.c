#include "methods/qd/sweep/history.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SAMPLES = 1024, /* more than a plot can show */
    FEWEST_SAMPLES = 8,
    MOST_NUMBERS = 1 << 20
};

gbqd_index history_sample_size(const history *norms)
{
    return 1 + norms->shape.n * (norms->shape.theta + 1);
}

static double *sample_at(const history *norms, gbqd_index k)
{
    return norms->samples + k * history_sample_size(norms);
}

gbqd_status history_open(history *norms, const lattice_shape *shape, gbqd_error *error)
{
    const gbqd_index earlier_size = norms->samples ? history_sample_size(norms) : 0;
    norms->shape = *shape;
    const gbqd_index size = history_sample_size(norms);
    norms->capacity = index_max(FEWEST_SAMPLES, index_min(MOST_SAMPLES, MOST_NUMBERS / size));
    norms->count = earlier_size == size ? index_min(norms->count, norms->capacity) : 0;
    norms->stride = norms->count > 0 ? index_max(1, norms->stride) : 1;
    double *grown = reallocate(error, norms->samples, (norms->capacity + 1) * size, sizeof(double));
    norms->samples = grown ? grown : norms->samples;
    return error->status;
}

/* Keeps the samples that are due at the present stride. */
static void thin(history *norms)
{
    gbqd_index kept = 0;
    for (gbqd_index k = 0; k < norms->count; k++) {
        if ((gbqd_index)*sample_at(norms, k) % norms->stride == 0) {
            memmove(sample_at(norms, kept++), sample_at(norms, k),
                    (size_t)history_sample_size(norms) * sizeof(double));
        }
    }
    norms->count = kept;
}

void history_sample(history *norms, const block_space *space, const lattice *factors,
                    gbqd_index sweep, bool last)
{
    if (!norms || (norms->count > 0 && *sample_at(norms, norms->count - 1) >= sweep)) {
        return;
    }
    while (norms->count >= norms->capacity) {
        norms->stride *= 2;
        thin(norms);
    }
    if (sweep % norms->stride != 0 && !last) {
        return;
    }
    double *sample = sample_at(norms, norms->count++);
    memset(sample, 0, (size_t)history_sample_size(norms) * sizeof(double));
    sample[0] = (double)sweep;
    int blocks = norms->shape.theta + 1;
    for (gbqd_index m = factors->rows.first; m < factors->rows.first + factors->rows.count; m++) {
        for (int slot = 0; slot < blocks; slot++) {
            double norm = block_norm(space, lattice_block(factors, slot, m));
            sample[1 + m * blocks + slot] = space->group.rank == 0 ? norm : 0;
        }
    }
}

void history_gather(history *norms, const team *ranks, gbqd_index sweep)
{
    if (!norms) {
        return;
    }
    while (norms->count > 0 && *sample_at(norms, norms->count - 1) > sweep) {
        norms->count--;
    }
    /* What was gathered before is the same on all ranks, and merging leaves it so. */
    team_merge(ranks, norms->samples, norms->count * history_sample_size(norms));
}

void history_free(history *norms)
{
    free(norms->samples);
    *norms = (history){0};
}

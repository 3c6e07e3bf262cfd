#include "sweep/history.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SAMPLES = 1024, /* more than a plot can show */
    FEWEST_SAMPLES = 8,
    MOST_NUMBERS = 1 << 20
};

static gbqd_index sample_size(const history *norms)
{
    return 1 + norms->shape.n * (norms->shape.theta + 1);
}

static double *sample_at(const history *norms, gbqd_index k)
{
    return norms->samples + k * sample_size(norms);
}

gbqd_status history_open(history *norms, const lattice_shape *shape, const record *state,
                         gbqd_error *error)
{
    *norms = (history){.shape = *shape, .stride = 1};
    gbqd_index size = sample_size(norms);
    norms->capacity = index_max(FEWEST_SAMPLES, index_min(MOST_SAMPLES, MOST_NUMBERS / size));
    norms->samples = allocate(error, (norms->capacity + 1) * size, sizeof(double));
    const record_field *saved = record_find(state, "history");
    if (norms->samples && saved && saved->count % size == 0) {
        norms->count = index_min(saved->count / size, norms->capacity);
        norms->stride = (gbqd_index)record_number(state, "history_stride", 1);
        memcpy(norms->samples, saved->values, (size_t)(norms->count * size) * sizeof(double));
    }
    return error->status;
}

/* Keeps the samples that are due at the present stride. */
static void thin(history *norms)
{
    gbqd_index kept = 0;
    for (gbqd_index k = 0; k < norms->count; k++) {
        if ((gbqd_index)*sample_at(norms, k) % norms->stride == 0) {
            memmove(sample_at(norms, kept++), sample_at(norms, k),
                    (size_t)sample_size(norms) * sizeof(double));
        }
    }
    norms->count = kept;
}

void history_sample(history *norms, const block_space *space, const lattice *factors,
                    gbqd_index sweep, bool last)
{
    if (!norms->samples || (norms->count > 0 && *sample_at(norms, norms->count - 1) >= sweep)) {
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
    memset(sample, 0, (size_t)sample_size(norms) * sizeof(double));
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
    while (norms->count > 0 && *sample_at(norms, norms->count - 1) > sweep) {
        norms->count--;
    }
    /* What was gathered before is the same on all ranks, and merging leaves it so. */
    team_merge(ranks, norms->samples, norms->count * sample_size(norms));
}

void history_store(const history *norms, record *state, gbqd_error *error)
{
    if (norms->samples) {
        record_put(state, "history", norms->samples, norms->count * sample_size(norms), error);
        const lattice_shape *shape = &norms->shape;
        record_put(state, "history_stride", &(double){(double)norms->stride}, 1, error);
        record_put(state, "history_shape", (double[]){shape->kind, shape->theta, (double)shape->n},
                   3, error);
    }
}

history history_in(const record *state)
{
    const record_field *samples = record_find(state, "history");
    const record_field *shape = record_find(state, "history_shape");
    history norms = {.shape = {TODA_II, 1, 1, false, 1}};
    if (samples && shape && shape->count == 3) {
        norms.shape.kind = (lattice_kind)shape->values[0];
        norms.shape.theta = (int)shape->values[1];
        norms.shape.n = (gbqd_index)shape->values[2];
        norms.count = samples->count / sample_size(&norms);
        norms.samples = samples->values;
    }
    return norms;
}

void history_free(history *norms)
{
    free(norms->samples);
    *norms = (history){0};
}

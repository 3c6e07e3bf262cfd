#include "methods/vectors/worker.h"

#include "base/random.h"
#include "methods/vectors/of_polynomial.h"

/* The most that a residual can exceed a true error by, and one that needs no look. */
static const double RESIDUAL_MARGIN = 100;
static const double HARMLESS_RESIDUAL = 1e-10;

double *scratch_reserve(vector_worker *worker, scratch *room, gbqd_index size)
{
    if (size > room->size) {
        free(room->numbers);
        room->numbers = allocate_unset(worker->error, size, sizeof(double));
        room->size = room->numbers ? size : 0;
    }
    return room->numbers;
}

/* Lanes past the count repeat the first. */
bool batch_open(vector_worker *worker, eigenpair *const *pairs, int count,
                gbqd_index (*work_size)(const vector_batch *))
{
    vector_batch *batch = &worker->batch;
    *batch = (vector_batch){worker->system, pairs[0]->parts,
                            rows_of_parts(worker->system, pairs[0]->parts), pairs[0]->is_real,
                            .count = count};
    for (int lane = 0; lane < worker->lanes->lanes; lane++) {
        const eigenpair *pair = pairs[lane < count ? lane : 0];
        batch->lanes[lane] = (vector_lane){
            .key = random_key(0, (uint64_t)pair->index), .seeded = pair->home, .gap = pair->gap};
        memcpy(batch->lanes[lane].terms, pair->shift, sizeof pair->shift);
    }
    for (int k = 0; k < 2; k++) {
        scratch_reserve(worker, &worker->arrays[k],
                        batch->rows.count * (batch->real ? 1 : 2) * worker->lanes->lanes);
    }
    batch->work = work_size ? scratch_reserve(worker, &worker->work, work_size(batch)) : NULL;
    return worker->error->status == GBQD_OK;
}

void batch_deliver(vector_worker *worker, eigenpair *const *pairs, int count,
                   const vector_outlet *layout)
{
    vector_outlet outlet = *layout;
    double residuals[BATCH];
    for (int lane = 0; lane < count; lane++) {
        if (pairs[lane] && pairs[lane]->is_infinite) {
            worker->batch.lanes[lane].terms[0] = INFINITY;
        }
    }
    worker->lanes->normalise(&worker->batch, worker->arrays[0].numbers, layout->in_b, residuals);
    for (int lane = 0; lane < BATCH; lane++) {
        eigenpair *pair = lane < count ? pairs[lane] : NULL;
        if (pair && worker->system->polynomial && !isnan(residuals[lane])) {
            residuals[lane] = take_polynomial_vector(worker, lane, layout->rows != NULL);
        }
        const bool is_sound = pair && !isnan(residuals[lane]);
        outlet.to[lane] = is_sound ? pair->vector : NULL;
        if (pair) {
            pair->measures[VECTOR_RESIDUAL] = is_sound ? residuals[lane] : INFINITY;
            pair->measures[VECTOR_ERROR] = is_sound ? pair->measures[VECTOR_ERROR] : INFINITY;
        }
    }
    worker->lanes->store(&worker->batch, worker->arrays[0].numbers, &outlet);
}

void doubt_by_residual(eigenpair *pair)
{
    double *measures = pair->measures;
    if (measures[VECTOR_RESIDUAL] > HARMLESS_RESIDUAL + RESIDUAL_MARGIN * measures[VECTOR_ERROR]) {
        measures[VECTOR_ERROR] = fmax(measures[VECTOR_ERROR], UNKNOWN_VECTOR);
    }
}

void worker_free(vector_worker *worker)
{
    free(worker->work.numbers);
    free(worker->arrays[0].numbers);
    free(worker->arrays[1].numbers);
    free(worker->four_terms.numbers);
    free(worker->of_polynomial.numbers);
}

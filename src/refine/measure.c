/* The two evaluations behind a Weierstrass correction, shared among the ranks. */
#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>

static const double SECONDS_A_FACTOR = 3e-10; /* of a product */

typedef struct {
    round_state *round;
    batch_list batches;
    int dither;
} evaluation;

/* Real estimates get batches of their own, because they cost a quarter. */
static batch_list wanted_batches(const round_state *round, gbqd_error *error)
{
    batch_list list = batch_list_create(round, error);
    for (gbqd_index s = 0; list.items && s < round->job->segment_count; s++) {
        const segment *part = &round->segments[s];
        for (int weight = 2; weight >= 1; weight--) {
            bool first = true;
            for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
                if (round->measures[k].wanted && estimate_weight(&round->items[k]) == weight) {
                    batch_add(&list, part, k, first);
                    first = false;
                }
            }
        }
    }
    return list;
}

static point_batch points_of(const round_state *round, const batch *group)
{
    point_batch z;
    for (int lane = 0; lane < BATCH; lane++) {
        z.real[lane] = round->items[batch_place(group, lane)].real;
        z.imag[lane] = round->items[batch_place(group, lane)].imag;
    }
    return z;
}

static void products_at(const round_state *round, const segment *part, const target_batch *at,
                        product_batch *out)
{
    const span slots = part->slots;
    point_arrays nodes = {round->nodes.real + slots.first, round->nodes.imag + slots.first};
    SIMD_CHOOSE(secular_kernels, round->job->f->instructions)
        ->products(nodes, slots.count, at, out);
}

void weights_at(const round_state *round, const segment *part, const target_batch *at,
                scaled *weights, gbqd_error *error)
{
    scaled_batch f;
    product_batch nodes;
    determinant_evaluate(round->job->f, &(determinant_request){part->slots, 0, BATCH, at->x}, &f,
                         error);
    products_at(round, part, at, &nodes);
    for (int lane = 0; lane < BATCH; lane++) {
        weights[lane] = scaled_ratio(scaled_lane(&f, lane), scaled_lane(&nodes.product, lane));
        weights[lane].mantissa = -weights[lane].mantissa;
    }
}

static void run_products(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    (void)error;
    const evaluation *work = context;
    const batch *group = &work->batches.items[item];
    target_batch at = {.x = points_of(work->round, group)};
    for (int lane = 0; lane < BATCH; lane++) {
        at.own[lane] = work->round->measures[batch_place(group, lane)].node;
    }
    products_at(work->round, group->part, &at, (product_batch *)result);
}

static void lay_out_nodes(round_state *round, const segment *part)
{
    gbqd_index next = part->slots.first;
    for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
        const estimate *item = &round->items[k];
        round->measures[k].node = next - part->slots.first;
        for (int copy = 0; copy < estimate_weight(item); copy++, next++) {
            round->nodes.real[next] = item->real;
            round->nodes.imag[next] = copy == 0 ? item->imag : -item->imag;
        }
    }
}

static void take_product(measure *found, scaled product)
{
    if (found->weighed) {
        found->weight = scaled_ratio(found->weight, scaled_ratio(product, found->product));
    }
    found->product = product;
}

gbqd_status measure_products(round_state *round, gbqd_error *error)
{
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        lay_out_nodes(round, &round->segments[s]);
    }
    evaluation work = {round, wanted_batches(round, error), 0};
    product_batch *results = allocate(error, work.batches.count, sizeof *results);
    shared_job job = {.count = work.batches.count,
                      .width = sizeof *results / sizeof(double),
                      .key = random_key(round->key, SAMPLES + 1),
                      .context = &work,
                      .run = run_products};
    for (gbqd_index b = 0; b < job.count; b++) {
        job.seconds += BATCH * SECONDS_A_FACTOR * (double)work.batches.items[b].part->slots.count;
    }
    if (shared_job_run(round->job->clock, &job, (double *)results, error) == GBQD_OK) {
        for (gbqd_index b = 0; b < job.count; b++) {
            const batch *group = &work.batches.items[b];
            for (int lane = 0; lane < group->count; lane++) {
                measure *found = &round->measures[group->places[lane]];
                scaled product = scaled_lane(&results[b].product, lane);
                if (round->items[group->places[lane]].imag == 0) {
                    product.mantissa = creal(product.mantissa);
                }
                take_product(found, product);
                round->items[group->places[lane]].gap = results[b].nearest[lane];
            }
        }
    }
    free(work.batches.items);
    free(results);
    return error->status;
}

static void run_determinants(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    const evaluation *work = context;
    const batch *group = &work->batches.items[item];
    /* Fresh patterns in each round, or the rounds could cycle. */
    int pattern = work->dither > 0 ? work->dither + SAMPLES * work->round->number : 0;
    determinant_request request = {group->part->slots, pattern, group->count,
                                   points_of(work->round, group)};
    determinant_evaluate(work->round->job->f, &request, (scaled_batch *)result, error);
}

static void take_weights(const evaluation *work, const batch *group, const scaled_batch *values)
{
    for (int lane = 0; lane < group->count; lane++) {
        measure *found = &work->round->measures[group->places[lane]];
        scaled weight = scaled_ratio(scaled_lane(values, lane), found->product);
        bool real = work->round->items[group->places[lane]].imag == 0;
        weight.mantissa = real ? -creal(weight.mantissa) : -weight.mantissa;
        if (work->dither == 0) {
            found->weight = weight;
            found->weighed = true;
        } else {
            found->samples[found->sample_count++] = scaled_value(weight);
        }
    }
}

gbqd_status measure_weights(round_state *round, int dither, gbqd_error *error)
{
    evaluation work = {round, wanted_batches(round, error), dither};
    scaled_batch *results = allocate(error, work.batches.count, sizeof *results);
    shared_job job = {.count = work.batches.count,
                      .width = sizeof *results / sizeof(double),
                      .key = random_key(round->key, (uint64_t)dither),
                      .context = &work,
                      .run = run_determinants};
    double seconds = 0;
    for (gbqd_index b = 0; b < job.count; b++) {
        const batch *group = &work.batches.items[b];
        if (b == 0 || group->part != group[-1].part) {
            seconds = BATCH * determinant_seconds(round->job->f, group->part->slots);
        }
        job.seconds += seconds;
        job.key = random_key(job.key, (uint64_t)group->places[group->count - 1]);
    }
    if (shared_job_run(round->job->clock, &job, (double *)results, error) == GBQD_OK) {
        for (gbqd_index b = 0; b < job.count; b++) {
            take_weights(&work, &work.batches.items[b], &results[b]);
        }
    }
    free(work.batches.items);
    free(results);
    return error->status;
}

/* Batches of estimates, and the products of their gaps, shared among the ranks. */
#include "base/random.h"
#include "base/timings.h"
#include "roots/round.h"

#include <stdlib.h>

typedef struct {
    round_state *round;
    batch_list batches;
} measuring;

void want(round_state *round, slot_test *test)
{
    round->wanted.count = 0;
    for (const segment *piece = round->segments;
         piece < round->segments + round->job->segment_count; piece++) {
        for (gbqd_index k = piece->slots.first; k < piece->slots.first + piece->count; k++) {
            round->wanted.slots[round->wanted.count] = k;
            round->wanted.count += test(round, piece, k);
        }
    }
}

void want_among(round_state *round, const slot_list *list, slot_test *test)
{
    const segment *piece = round->segments;
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < list->count; k++) {
        const gbqd_index slot = list->slots[k];
        while (slot >= span_end(piece->slots)) {
            piece++;
        }
        round->wanted.slots[count] = slot;
        count += test(round, piece, slot);
    }
    round->wanted.count = count;
}

/* Real estimates get batches of their own, because they cost a quarter. */
batch_list wanted_batches(const round_state *round, gbqd_error *error)
{
    batch_list list = batch_list_create(round, error);
    const gbqd_index *first = round->wanted.slots;
    const gbqd_index *last = first + round->wanted.count;
    for (const segment *piece = round->segments; list.items && first < last; piece++) {
        const gbqd_index *end = first;
        while (end < last && *end < span_end(piece->slots)) {
            end++;
        }
        for (int paired = is_symmetric_round(round); paired >= 0; paired--) {
            bool apart = true;
            for (const gbqd_index *slot = first; slot < end; slot++) {
                if (round->items[*slot].paired == paired) {
                    batch_add(&list, piece, *slot, apart);
                    apart = false;
                }
            }
        }
        first = end;
    }
    return list;
}

uint64_t batches_digest(const round_state *round, uint64_t digest, const batch_list *batches)
{
    for (const batch *group = batches->items; group < batches->items + batches->count; group++) {
        digest =
            journal_digest(round->job->runner->log, digest + (uint64_t)group->piece->slots.first,
                           group->places, group->count);
    }
    return digest;
}

void batch_points(const round_state *round, const batch *group, double complex *z)
{
    for (int lane = 0; lane < group->count; lane++) {
        z[lane] = round->items[group->places[lane]].value;
    }
}

static void products_at(const round_state *round, const segment *piece, const target_batch *at,
                        product_batch *out)
{
    const span slots = piece->slots;
    point_arrays nodes = {round->nodes.real + slots.first, round->nodes.imag + slots.first};
    SIMD_CHOOSE(secular_kernels, round->job->instructions)->products(nodes, piece->degree, at, out);
}

void evaluate_segment(const round_state *round, int thread, const evaluation *points,
                      scaled *values, gbqd_error *error)
{
    const evaluator *f = round->job->f;
    *round->rows_evaluated += points->count * points->rows.count;
    f->methods->evaluate(f, thread, points, values, error);
}

void corrections_at(const round_state *round, const segment *piece, int thread,
                    const evaluation *points, scaled *corrections, gbqd_error *error)
{
    target_batch at = {.x = point_batch_of(points->z, points->count)};
    product_batch nodes;
    for (int lane = 0; lane < BATCH; lane++) {
        at.own[lane] = -1;
    }
    evaluate_segment(round, thread, points, corrections, error);
    products_at(round, piece, &at, &nodes);
    for (int lane = 0; lane < points->count; lane++) {
        corrections[lane] = scaled_ratio(corrections[lane], scaled_lane(&nodes.product, lane));
        corrections[lane].mantissa = -corrections[lane].mantissa;
    }
}

static void run_products(void *context, gbqd_index item, int thread, void *result,
                         gbqd_error *error)
{
    (void)thread, (void)error;
    const measuring *work = context;
    const batch *group = &work->batches.items[item];
    double complex z[BATCH] = {0};
    batch_points(work->round, group, z);
    target_batch at = {.x = point_batch_of(z, group->count)};
    for (int lane = 0; lane < BATCH; lane++) {
        at.own[lane] = work->round->measures[batch_place(group, lane)].node;
    }
    products_at(work->round, group->piece, &at, result);
}

static void lay_out_segment(round_state *round, const segment *piece)
{
    gbqd_index next = piece->slots.first;
    for (gbqd_index k = piece->slots.first; k < piece->slots.first + piece->count; k++) {
        const estimate *item = &round->items[k];
        round->measures[k].node = next - piece->slots.first;
        for (int copy = 0; copy < estimate_roots(item); copy++, next++) {
            round->nodes.real[next] = creal(item->value);
            round->nodes.imag[next] = cimag(estimate_root(item, copy));
        }
    }
}

void lay_out_nodes(round_state *round)
{
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        lay_out_segment(round, &round->segments[s]);
    }
    const evaluator *f = round->job->f;
    round->nodes_digest =
        journal_digest(round->job->runner->log, random_key_of_text((uint64_t)f->bits, f->name),
                       round->nodes.real, 2 * round->order);
}

static void take_product(measure *found, scaled product)
{
    if (found->evaluated) {
        found->correction = scaled_ratio(found->correction, scaled_ratio(product, found->product));
    }
    found->product = product;
}

gbqd_status measure_products(round_state *round, gbqd_error *error)
{
    lay_out_nodes(round);
    measuring work = {round, wanted_batches(round, error)};
    product_batch *results = allocate_unset(error, work.batches.count, sizeof *results);
    shared_job job = {.name = "products of gaps",
                      .inputs = batches_digest(round, round->nodes_digest, &work.batches),
                      .count = work.batches.count,
                      .width = WORDS_IN(product_batch),
                      .context = &work,
                      .run = run_products};
    for (gbqd_index b = 0; b < job.count; b++) {
        job.seconds += seconds_gap_factors(BATCH * (double)work.batches.items[b].piece->degree);
    }
    if (shared_job_run(round->job->runner, &job, results, error) == GBQD_OK) {
        for (gbqd_index b = 0; b < job.count; b++) {
            const batch *group = &work.batches.items[b];
            for (int lane = 0; lane < group->count; lane++) {
                measure *found = &round->measures[group->places[lane]];
                scaled product = scaled_lane(&results[b].product, lane);
                if (is_real(round, &round->items[group->places[lane]])) {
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

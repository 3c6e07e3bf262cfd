/* The samples and the fits of many discs, as shared jobs. */
#include "base/random.h"
#include "roots/local/disc.h"

#include <stdlib.h>

static const double SECONDS_A_NODE_SQUARED = 1e-7; /* of a fit */

typedef struct {
    const sampler *source;
    disc **open;
    gbqd_index count;
} disc_round;

static bool is_mirrored(const disc_round *round, const disc *circle)
{
    return round->source->f->symmetric && cimag(circle->centre) == 0;
}

static int nodes_wanted(const disc *circle)
{
    return (int)index_max(FEWEST_NODES, circle->model.nodes);
}

static bool is_new_node(const disc_round *round, const disc *circle, int k)
{
    return k % (MOST_NODES / nodes_wanted(circle)) == 0 &&
           (circle->nodes == 0 || k % (MOST_NODES / circle->nodes) != 0) &&
           (k <= MOST_NODES / 2 || !is_mirrored(round, circle));
}

static gbqd_status take_tests(const disc_round *round, gbqd_error *error)
{
    sample_list list = {0};
    for (gbqd_index k = 0; k < round->count * TESTS; k++) {
        const disc *circle = round->open[k / TESTS];
        samples_add(&list, circle->rows, disc_test(circle, (int)(k % TESTS)), error);
    }
    samples_take(round->source, 1, &list, error);
    for (gbqd_index k = 0; error->status == GBQD_OK && k < round->count * TESTS; k++) {
        disc *circle = round->open[k / TESTS];
        circle->tests[k % TESTS] =
            scaled_ratio(list.values[k], known_factor(&circle->known, list.z[k]));
    }
    samples_free(&list);
    return error->status;
}

static gbqd_status take_nodes(const disc_round *round, gbqd_error *error)
{
    sample_list list = {0};
    for (disc **circle = round->open; circle < round->open + round->count; circle++) {
        for (int k = 0; k < MOST_NODES; k++) {
            if (is_new_node(round, *circle, k)) {
                samples_add(&list, (*circle)->rows, disc_node(*circle, k), error);
            }
        }
    }
    samples_take(round->source, 0, &list, error);
    for (gbqd_index d = 0, next = 0; error->status == GBQD_OK && d < round->count; d++) {
        disc *circle = round->open[d];
        for (int k = 0; k < MOST_NODES; k++) {
            if (is_new_node(round, circle, k)) {
                circle->rim[k] =
                    scaled_ratio(list.values[next], known_factor(&circle->known, list.z[next]));
                next++;
            } else if (k > MOST_NODES / 2 && is_mirrored(round, circle)) {
                const scaled mirror = circle->rim[MOST_NODES - k];
                circle->rim[k] = (scaled){conj(mirror.mantissa), mirror.exponent};
            }
        }
        circle->nodes = nodes_wanted(circle);
    }
    samples_free(&list);
    return error->status;
}

static void run_fit(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    (void)error;
    const disc_round *round = context;
    const disc *circle = round->open[item];
    disc_fit(circle, is_mirrored(round, circle), shift_rounding_of(round->source), result);
    disc_model *model = result;
    for (root_group *group = model->groups; group < model->groups + model->count; group++) {
        const scaled factor = known_factor(&circle->known, group->value);
        group->slope =
            scaled_times((scaled){group->slope.mantissa, group->slope.exponent + factor.exponent},
                         factor.mantissa);
        for (gbqd_index k = 0; k < circle->known.count; k++) {
            group->drift += 1 / (group->value - circle->known.values[k]);
        }
    }
}

/* Leaves the discs open that need more nodes. */
static gbqd_status fit_all(disc_round *round, gbqd_error *error)
{
    const job_runner *runner = round->source->runner;
    disc_model *models = allocate_unset(error, round->count, sizeof *models);
    shared_job job = {"discs",          (uint64_t)round->source->f->bits,
                      round->count,     WORDS_IN(disc_model),
                      .context = round, .run = run_fit};
    for (disc **circle = round->open; circle < round->open + round->count; circle++) {
        job.inputs = journal_digest(runner->log, job.inputs, *circle,
                                    offsetof(disc, known) / sizeof(double));
        job.inputs = journal_digest(runner->log, job.inputs, (*circle)->known.values,
                                    2 * (*circle)->known.count);
        job.inputs = random_key(job.inputs, (uint64_t)(*circle)->nodes);
        job.seconds += SECONDS_A_NODE_SQUARED * (*circle)->nodes * (*circle)->nodes;
    }
    const gbqd_index count = shared_job_run(runner, &job, models, error) == GBQD_OK ? job.count : 0;
    round->count = 0;
    for (gbqd_index k = 0; models && k < count; k++) {
        round->open[k]->model = models[k];
        round->open[round->count] = round->open[k];
        round->count += models[k].verdict == DISC_OPEN;
    }
    free(models);
    return error->status;
}

gbqd_status discs_examine(const sampler *source, disc *discs, gbqd_index count, gbqd_error *error)
{
    disc_round round = {source, allocate(error, count, sizeof(disc *)), 0};
    for (; round.open && round.count < count; round.count++) {
        round.open[round.count] = &discs[round.count];
    }
    if (take_tests(&round, error) == GBQD_OK) {
        while (round.count > 0 && take_nodes(&round, error) == GBQD_OK) {
            fit_all(&round, error);
        }
    }
    free(round.open);
    return error->status;
}

#include "roots/local/samples.h"

#include "base/batch.h"
#include "base/random.h"

#include <stdlib.h>

typedef struct {
    const evaluator *f;
    const sample_list *list;
    const gbqd_index *offsets;
} sample_job;

void samples_add(sample_list *list, span rows, double complex z, gbqd_error *error)
{
    if (list->count == list->capacity) {
        const gbqd_index capacity = 2 * list->capacity + 64;
        span *more_rows = reallocate(error, list->rows, capacity, sizeof rows);
        list->rows = more_rows ? more_rows : list->rows;
        double complex *more_z = reallocate(error, list->z, capacity, sizeof z);
        list->z = more_z ? more_z : list->z;
        if (!more_rows || !more_z) {
            return;
        }
        list->capacity = capacity;
    }
    list->rows[list->count] = rows;
    list->z[list->count++] = z;
}

static void run_batch(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const sample_job *job = context;
    const gbqd_index first = job->offsets[item] / WORDS_IN(scaled);
    const evaluation points = {job->list->rows[first],
                               job->offsets[item + 1] / WORDS_IN(scaled) - first,
                               .z = job->list->z + first};
    job->f->methods->evaluate(job->f, thread, &points, result, error);
}

gbqd_status samples_take(const sampler *source, int pattern, sample_list *list, gbqd_error *error)
{
    evaluator *f = source->f;
    const journal *log = source->runner->log;
    gbqd_index *offsets = allocate(error, list->count + 1, sizeof *offsets);
    shared_job job = {
        "samples", random_key(random_key_of_text((uint64_t)f->bits, f->name), (uint64_t)pattern),
        .offsets = offsets, .context = &(sample_job){f, list, offsets}, .run = run_batch};
    for (gbqd_index k = 0, first = 0; offsets && k < list->count; k++) {
        if (k == 0 || k - first == BATCH || list->rows[k].first != list->rows[first].first) {
            first = k;
            job.count++;
            job.seconds += BATCH * f->methods->seconds(f, list->rows[k]);
        }
        offsets[job.count] = (k + 1) * WORDS_IN(scaled);
        *source->evaluations +=
            (double)list->rows[k].count / (double)f->rows / source->runner->ranks->size;
    }
    job.inputs = journal_digest(log, job.inputs, list->z, 2 * list->count);
    job.inputs = journal_digest(log, job.inputs, list->rows, list->count * WORDS_IN(span));
    free(list->values);
    list->values = allocate(error, list->count, sizeof *list->values);
    f->methods->dither(f, pattern);
    shared_job_run(source->runner, &job, list->values, error);
    free(offsets);
    return error->status;
}

void samples_free(sample_list *list)
{
    free(list->rows);
    free(list->z);
    free(list->values);
    *list = (sample_list){0};
}

scaled known_factor(const known_roots *known, double complex z)
{
    scaled product = {1, 0};
    for (gbqd_index k = 0; k < known->count; k++) {
        product =
            scaled_of(complex_product(product.mantissa, z - known->values[k]), product.exponent);
    }
    return product;
}

double relative_change(scaled a, scaled b)
{
    const double change = complex_modulus(scaled_value(scaled_ratio(a, b)) - 1);
    return isnan(change) ? INFINITY : change;
}

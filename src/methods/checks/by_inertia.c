#include "methods/checks/by_inertia.h"

#include "base/timings.h"
#include "methods/brackets.h"
#include "methods/precision.h"

#include <stdlib.h>

enum {
    SAMPLED = 4, /* eigenvalues of an item, whose counts fill the widest vector */
    ITEMS_A_PART = 2
};

typedef struct {
    const solve_task *task;
    prepared form;
    int terms;
} sample_job;

/* Each count errs away from a refusal, so that only a sure contradiction is one. */
static void test_sample(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    const sample_job *job = context;
    const band *part = &job->form.parts[item / ITEMS_A_PART];
    gbqd_index numbers[SAMPLED];
    inertia points[SAMPLED][2];
    for (int k = 0; k < SAMPLED; k++) {
        numbers[k] =
            (part->order - 1) * (item % ITEMS_A_PART * SAMPLED + k) / (ITEMS_A_PART * SAMPLED - 1);
        const estimate *claim = &job->task->estimates->items[part->first + numbers[k]];
        points[k][0] = (inertia){{creal(claim->value) - claim->error, 0}, .side = COUNT_AT_LEAST};
        points[k][1] = (inertia){{creal(claim->value) + claim->error, 0}, .side = COUNT_AT_MOST};
    }
    double *work = allocate_unset(error, inertia_work_size(part, job->terms), sizeof *work);
    if (work) {
        inertia_kernel_for(job->terms, job->task->costs->instructions)
            ->count(part, points[0], 2L * SAMPLED, work);
    }
    for (int k = 0; work && k < SAMPLED; k++) {
        *(double *)result += points[k][0].below > numbers[k] || points[k][1].below <= numbers[k];
    }
    free(work);
}

bool check_by_inertia(const solve_task *task, gbqd_error *error)
{
    const double started = clock_seconds();
    const gbqd_index count = ITEMS_A_PART * task->problem->matrix.count;
    sample_job job = {task,
                      .terms = precision_above(task, DOUBLE_BITS) == DOUBLE_DOUBLE_BITS ? 2 : 1};
    shared_job samples = {"samples of inertia", (uint64_t)job.terms, count, 1,
                          .context = &job,      .run = test_sample};
    double *refusals = allocate(error, count, sizeof *refusals);
    bool agrees = task_hermitian_form(task, job.terms, &job.form, error) == GBQD_OK;
    for (gbqd_index k = 0; agrees && k < count; k++) {
        samples.seconds +=
            2 * SAMPLED * price_of_count(&job.form.parts[k / ITEMS_A_PART], job.terms);
    }
    pace_stage(task->runner.pacing, 0, "probes");
    agrees = shared_job_run(&task->runner, &samples, refusals, error) == GBQD_OK;
    for (gbqd_index k = 0; agrees && refusals && k < count; k++) {
        agrees = refusals[k] == 0;
    }
    free(refusals);
    prepared_free(&job.form);
    task_time(task, TIMER_PROBES, started);
    return agrees;
}

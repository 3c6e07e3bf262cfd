/* Hermitian parts: LAPACK's orthogonal reduction to a tridiagonal, and QR on that. Inertia counts
 * bracket every eigenvalue of the tridiagonal, and a sample of them on the band itself. */
#include "base/timings.h"
#include "methods/dense/leaves.h"
#include "methods/hermitian/inertia.h"

#include <lapacke.h>
#include <stdlib.h>

/* LAPACKE has no interface to it. The last three are the lengths of the texts. */
void dsytrd_sb2st_(const char *stage, const char *vectors, const char *triangle, const int *n,
                   const int *width, double *entries, const int *stride, double *diagonal,
                   double *beside, double *reflectors, const int *reflector_count, double *work,
                   const int *work_count, int *info, size_t, size_t, size_t);

enum {
    REFLECTIONS_WIDTH = 32, /* from which they beat rotations, by about a quarter */
    SAMPLED = 4,            /* eigenvalues of a band: both ends, and two between */
    FIRST_BRACKET = 32,     /* roundings of the radius */
    REDUCTION_ERROR =
        2 /* the same, over the root of the order: each entry meets that many rotations */
};

static const double INERTIA_SHARE = 0.1; /* of the time */

/* LAPACK's time is certain, while halving a band takes up to four times the model's with narrower
 * vectors and a crowded spectrum. So it must promise that much to be chosen. */
static const double BAND_PREFERENCE = 0.25;

static double part_seconds(const band *part)
{
    return (1 + INERTIA_SHARE) *
           (part->to_imag && part->lower > 1 ? dense_kind_factor(true, false) : 1) *
           seconds_symmetric_band(part->order, part->lower);
}

static price cost(const solve_task *task)
{
    const prices *costs = task->costs;
    double longest = 0;
    double total = 0;
    double preference = 1;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        longest = fmax(longest, part_seconds(part));
        total += part_seconds(part);
        preference = part->lower > 1 ? BAND_PREFERENCE : preference;
    }
    const double seconds = fmax(longest, total / costs->workers);
    const bool each = task->options->check == CHECK_EACH || task->options->relative;
    return (price){seconds + (each ? costs->each : costs->probes), each,
                   .weight = preference * weight_of_lapack(task, seconds)};
}

/* The form, LAPACK's copy of it, and the work space of the reflections. */
static memory_peak memory(const solve_task *task)
{
    const prices *costs = task->costs;
    double largest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const double bytes = 3.0 * (double)part->order * (part->upper + 2) * sizeof(double complex);
        largest = fmax(largest, bytes);
        total += bytes;
    }
    return leaves_peak(task, largest, total);
}

static const char *refuses(const solve_task *task)
{
    return task->problem->hermitian
               ? NULL
               : "a problem that is not a Hermitian matrix, even after balancing";
}

static void reduce_by_reflections(const hermitian_band *form, double *packed, double *diagonal,
                                  double *beside, gbqd_error *error)
{
    const int n = (int)form->order;
    const int width = (int)form->width;
    const int stride = width + 1;
    const int query = -1;
    double sizes[2] = {0, 0};
    int info = 0;
    dsytrd_sb2st_("N", "N", "L", &n, &width, packed, &stride, diagonal, beside, sizes, &query,
                  sizes + 1, &query, &info, 1, 1, 1);
    const int counts[2] = {(int)sizes[0], (int)sizes[1]};
    double *room = allocate(error, (gbqd_index)counts[0] + counts[1], sizeof *room);
    if (room) {
        dsytrd_sb2st_("N", "N", "L", &n, &width, packed, &stride, diagonal, beside, room, counts,
                      room + counts[0], counts + 1, &info, 1, 1, 1);
    }
    free(room);
}

/* `work` has room for the band's entries and one more column of the order. */
static void reduce(const hermitian_band *form, double *diagonal, double *beside,
                   double complex *work, gbqd_error *error)
{
    const int n = (int)form->order;
    const int width = (int)form->width;
    const gbqd_index size = form->order * (width + 1);
    if (form->is_real) {
        double *packed = (double *)work;
        for (gbqd_index k = 0; k < size; k++) {
            packed[k] = creal(form->entries[k]);
        }
        if (width >= REFLECTIONS_WIDTH && size < INT32_MAX / 4) {
            reduce_by_reflections(form, packed, diagonal, beside, error);
        } else {
            LAPACKE_dsbtrd_work(LAPACK_COL_MAJOR, 'N', 'L', n, width, packed, width + 1, diagonal,
                                beside, NULL, 1, packed + size);
        }
    } else {
        memcpy(work, form->entries, (size_t)size * sizeof *work);
        LAPACKE_zhbtrd_work(LAPACK_COL_MAJOR, 'N', 'L', n, width, work, width + 1, diagonal, beside,
                            NULL, 1, work + size);
    }
}

static bool band_confirms(const hermitian_band *form, const double *values, const double *errors,
                          gbqd_error *error)
{
    for (int sample = 0; sample < SAMPLED; sample++) {
        const gbqd_index k = (form->order - 1) * sample / (SAMPLED - 1);
        if (inertia_of_band(form, values[k] - errors[k], error) > k ||
            inertia_of_band(form, values[k] + errors[k], error) <= k) {
            return false;
        }
    }
    return true;
}

/* Writes the values, and then their errors. */
static void solve_form(const hermitian_band *form, double *values, gbqd_error *error)
{
    const gbqd_index n = form->order;
    double *errors = values + n;
    double *diagonal = allocate(error, 2 * n, sizeof *diagonal);
    double complex *work = allocate(error, n * (form->width + 2), sizeof *work);
    if (diagonal && work) {
        reduce(form, diagonal, diagonal + n, work, error);
        memcpy(values, diagonal, 2 * (size_t)n * sizeof *values);
        const bool converged = LAPACKE_dsterf_work((int)n, values, values + n) == 0;
        const double rounding = DBL_EPSILON * fmax(-values[0], values[n - 1]);
        for (gbqd_index k = 0; k < n; k++) {
            errors[k] = FIRST_BRACKET * rounding + DBL_MIN;
        }
        inertia_bracket_all(&(tridiagonal){n, diagonal, diagonal + n}, values, errors);
        for (gbqd_index k = 0; k < n; k++) {
            errors[k] +=
                form->residual + (form->width > 1) * REDUCTION_ERROR * sqrt((double)n) * rounding;
        }
        if (!converged || (form->width > 1 && !band_confirms(form, values, errors, error))) {
            errors[0] = INFINITY;
        }
    }
    free(diagonal);
    free(work);
}

static void run_part(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    const prepared *matrix = context;
    hermitian_band form;
    if (hermitian_form(&matrix->parts[item], &form, error)) {
        solve_form(&form, result, error);
        free(form.entries);
    }
}

/* Returns whether the counts have confirmed all values. */
static bool take_values(const solve_task *task, const double *found)
{
    bool confirmed = true;
    task->estimates->exponent = task->problem->exponent;
    for (const band *part = task->problem->matrix.parts;
         part < task->problem->matrix.parts + task->problem->matrix.count; part++) {
        const double *values = found + 2 * part->first;
        for (gbqd_index k = 0; k < part->order; k++) {
            estimate *item = &task->estimates->items[part->first + k];
            *item = estimate_at(values[k], SLOT_MOVING, !part->to_imag);
            item->sensitivity = DBL_EPSILON * fmax(-values[0], values[part->order - 1]);
            item->error = values[part->order + k];
            confirmed &= isfinite(item->error);
        }
    }
    return confirmed;
}

static void find(const solve_task *task, finding *finds, gbqd_error *error)
{
    const double started = clock_seconds();
    prepared *matrix = &task->problem->matrix;
    double *found = allocate(error, 2 * task->problem->order, sizeof *found);
    gbqd_index *offsets = allocate(error, matrix->count + 1, sizeof *offsets);
    shared_job job = {.name = "Hermitian parts",
                      .count = matrix->count,
                      .offsets = offsets,
                      .context = matrix,
                      .run = run_part};
    for (gbqd_index k = 0; offsets && k < matrix->count; k++) {
        offsets[k + 1] = offsets[k] + 2 * matrix->parts[k].order;
        job.seconds += part_seconds(&matrix->parts[k]);
    }
    pace_stage(task->runner.pacing, 0, "Hermitian reduction");
    if (team_agree(task->ranks, error) == GBQD_OK &&
        shared_job_run(&task->runner, &job, found, error) == GBQD_OK) {
        const bool confirmed = take_values(task, found);
        task_time(task, TIMER_EXTRACTION, started);
        task_note(task, confirmed ? "inertia: the counts confirm the values"
                                  : "inertia: the counts disagree, and all values will be refined");
        finds->kind = !confirmed || cost(task).checks_each ? FOUND_VALUES : FOUND_SENSITIVITIES;
    }
    free(found);
    free(offsets);
}

const method HERMITIAN_METHOD = {.id = ROUTE_HERMITIAN,
                                 .name = "hermitian",
                                 .refuses = refuses,
                                 .by_parts = true,
                                 .backward_stable = true,
                                 .price = cost,
                                 .memory = memory,
                                 .find = find};

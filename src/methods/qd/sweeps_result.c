/* From a lattice that has been swept to estimates. */
#include "base/timings.h"
#include "methods/dense/leaves.h"
#include "methods/qd/extract.h"
#include "methods/qd/sweeps.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* With these, the true errors on drawn lattices stay within about three times the estimates. */
static const double ROUNDINGS_A_PASS = 4;
static const double ROUNDINGS_OF_PEAK = 16;

/* The absolute error of a subnormal product, with room for many passes and for small pivots. */
static const double UNDERFLOW = 0x1p-1050;

/* Undoes the origin of a lattice made from a band, and drops its filler rows. */
static void undo_origin(const solve_task *task, dense_value *values, gbqd_index count)
{
    const sweep_state *sweeps = sweeps_of(task);
    if (!sweeps->from_band) {
        return;
    }
    const double origin = sweeps->place.origin;
    const double filler = sweeps->place.filler - origin;
    for (; count > task->problem->order; count--) {
        gbqd_index nearest = -1;
        for (gbqd_index k = 0; k < count; k++) {
            if (values[k].imag == 0 && (nearest < 0 || fabs(values[k].real - filler) <
                                                           fabs(values[nearest].real - filler))) {
                nearest = k;
            }
        }
        if (nearest < 0) { /* no real value is left, so the last pair gives way */
            values[count - 2].imag = 0;
            nearest = count - 1;
        }
        memmove(values + nearest, values + nearest + 1,
                (size_t)(count - 1 - nearest) * sizeof *values);
    }
    for (dense_value *value = values; value < values + count; value++) {
        value->real += origin;
    }
}

/* The sweeps are not backward stable, and what they spoil in neighbouring eigenvalues cancels at a
 * probe. So the errors start from what the sweeps have been through: the rounding of each pass,
 * that of the largest q, and the underflow of a product of two small blocks. */
static void allow_for_sweeps(const solve_task *task)
{
    const lattice_shape *shape = &sweeps_of(task)->front.factors.shape;
    const sweep_state *sweeps = sweeps_of(task);
    estimate *items = task->estimates->items;
    const double radius = fmax(estimates_radius(items, task->problem->order), DBL_MIN);
    const double reach = radius + (sweeps->from_band ? fabs(sweeps->place.origin) : 0);
    const double other_factors = ieee_pow(reach, 1 - 1.0 / lattice_uppers(shape));
    const double rounding =
        DBL_EPSILON * (ROUNDINGS_A_PASS * sqrt((double)sweeps->done * shape->theta) * reach +
                       ROUNDINGS_OF_PEAK * sweeps->peak * other_factors);
    for (estimate *item = items; item < items + task->problem->order; item++) {
        item->error = rounding + UNDERFLOW / fmax(complex_modulus(item->value), sqrt(UNDERFLOW));
    }
}

void sweeps_extract(const solve_task *task, const double *couplings, bool conditions,
                    finding *found, gbqd_error *error)
{
    const double started = clock_seconds();
    const sweep_state *sweeps = sweeps_of(task);
    const wavefront *front = &sweeps->front;
    const gbqd_index count = front->factors.shape.n * front->factors.shape.p;
    dense_value *values = allocate(error, count, sizeof *values);
    const extraction job = {&task->runner, &front->factors,           couplings,
                            conditions,    front->options.negligible, (uint64_t)front->sweep};
    if (team_agree(task->ranks, error) == GBQD_OK && extract(&job, values, error) == GBQD_OK) {
        undo_origin(task, values, count);
        found->kind =
            take_dense_values(task, values, sweeps->from_band ? sweeps->exponent : 0, conditions);
        if (!isfinite(estimates_radius(task->estimates->items, task->problem->order))) {
            *found = (finding){FOUND_NOTHING,
                               .failed =
                                   failure_of(FAILURE_BREAKDOWN, NULL,
                                              "breakdown: the eigenvalues of the blocks overflow")};
        } else if (conditions) {
            allow_for_sweeps(task);
        }
    }
    free(values);
    task_time(task, TIMER_EXTRACTION, started);
}

double *sweeps_couplings(const solve_task *task, gbqd_index *worst, failure *failed,
                         gbqd_error *error)
{
    const gbqd_index n = sweeps_of(task)->front.factors.shape.n;
    double *couplings = allocate(error, n, sizeof *couplings);
    if (team_agree(task->ranks, error) != GBQD_OK) {
        free(couplings);
        return NULL;
    }
    wavefront_couplings(&sweeps_of(task)->front, couplings);
    gbqd_index row = 0;
    for (gbqd_index m = 0; m + 1 < n && !isnan(couplings[row]); m++) {
        row = couplings[m] <= couplings[row] ? row : m;
    }
    if (isnan(couplings[row]) && failed->kind == FAILURE_NONE) {
        *failed =
            failure_of(FAILURE_BREAKDOWN, NULL,
                       "breakdown at block row %lld: the blocks overflowed", (long long)row + 1);
    }
    if (worst) {
        *worst = row;
    }
    return couplings;
}

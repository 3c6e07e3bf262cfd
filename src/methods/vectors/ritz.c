/* Tells copies apart by the eigenvalues of the shifted inverse on their subspace. */
#include "methods/vectors/subspace.h"

#include <lapacke.h>

bool find_ritz_values(const copy_group *copies, double unit, double noise, ritz_value *found)
{
    const int n = copies->count;
    const gbqd_index square = (gbqd_index)n * n;
    double complex *h = allocate(copies->worker->error, 3 * square + 8L * n, sizeof *h);
    if (!h) {
        return false;
    }
    double complex *left = h + square;
    double complex *right = left + square;
    double complex *values = right + square;
    for (gbqd_index k = 0; k < square; k++) {
        h[k] = column_entry(&copies->h, k % n, k / n);
    }
    const bool solved =
        LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'V', 'V', n, h, n, values, left, n, right, n,
                           values + 2L * n, 6 * n, (double *)(values + n)) == 0;
    for (gbqd_index k = 0; solved && k < n; k++) {
        double complex inner = 0;
        for (gbqd_index i = 0; i < n; i++) {
            inner += conj(left[i + k * n]) * right[i + k * n];
        }
        const double complex offset = exp2(-unit) / values[k];
        found[k] = (ritz_value){
            offset,
            (cabs(offset) * noise / cabs(values[k]) + PRECISE_SHARE * copies_radius(copies)) /
                cabs(inner),
            false};
    }
    free(h);
    return solved;
}

/* The pairs are in the order of the spectrum, so each takes the value of largest modulus that lies
 * within its error, or else the nearest. */
static ritz_value *match_ritz_value(const eigenpair *pair, const double complex *shift,
                                    ritz_value *values, int count)
{
    ritz_value *best = NULL;
    double best_keys[2] = {0, 0};
    for (ritz_value *value = values; value < values + count; value++) {
        const double complex from_own = shift_difference(shift, pair->shift) + value->offset;
        const double keys[2] = {fmax(cabs(from_own), pair->radius),
                                -creal(conj(from_own) * (2 * pair->shift[0] + from_own))};
        if (!value->taken && (!best || keys[0] < best_keys[0] ||
                              (keys[0] == best_keys[0] && keys[1] < best_keys[1]))) {
            best = value;
            memcpy(best_keys, keys, sizeof keys);
        }
    }
    return best;
}

bool take_ritz_values(const copy_group *copies, const double complex *shift, ritz_value *values)
{
    eigenpair *pairs = copies->pairs;
    for (int k = 0; k < copies->count; k++) {
        if (!(values[k].radius < copies_radius(copies) / ERROR_REACH) ||
            (pairs->is_real && fabs(cimag(values[k].offset)) > ERROR_REACH * values[k].radius)) {
            return false;
        }
    }
    for (int k = 0; k < copies->count; k++) {
        ritz_value *value = match_ritz_value(&pairs[k], shift, values, copies->count);
        value->taken = true;
        memcpy(pairs[k].shift, shift, sizeof pairs[k].shift);
        shift_add(pairs[k].shift, pairs->is_real ? creal(value->offset) : value->offset);
        pairs[k].radius = value->radius;
        pairs[k].copies = k;
    }
    for (int k = 0; k < copies->count; k++) {
        for (int j = 0; j < k; j++) {
            const gbqd_index joined = pairs[k].copies;
            const bool overlaps = cabs(shift_difference(pairs[k].shift, pairs[j].shift)) <=
                                  ERROR_REACH * (pairs[k].radius + pairs[j].radius);
            for (int i = 0; overlaps && joined != pairs[j].copies && i <= k; i++) {
                pairs[i].copies = pairs[i].copies == joined ? pairs[j].copies : pairs[i].copies;
            }
        }
    }
    for (int k = 0; k < copies->count * copies->count; k++) {
        eigenpair *pair = &pairs[k / copies->count];
        const eigenpair *other = &pairs[k % copies->count];
        pair->gap = other->copies == pair->copies
                        ? pair->gap
                        : fmin(pair->gap, cabs(shift_difference(pair->shift, other->shift)));
    }
    return true;
}

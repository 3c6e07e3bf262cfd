/* The cores of the windows tile the rows, so the shares of one true eigenvalue in all the windows
 * that see it add up to 1, while a value made by a window's cut edge has next to no share. In order
 * of modulus the copies of an eigenvalue lie side by side. A value is taken each time the running
 * sum of shares passes a half, and that is at the copy with the larger share. */
#include "extract/select.h"

#include "base/elementary.h"

#include <math.h>
#include <stdlib.h>

static int compare_moduli(const void *left, const void *right)
{
    const dense_value *a = left;
    const dense_value *b = right;
    double difference = ieee_hypot(b->real, b->imag) - ieee_hypot(a->real, a->imag);
    return (difference > 0) - (difference < 0);
}

static int compare_shares(const void *left, const void *right)
{
    double a = ((const dense_value *)left)->share;
    double b = ((const dense_value *)right)->share;
    return (b > a) - (b < a);
}

static gbqd_index take(dense_value *candidate, dense_value *to, gbqd_index room)
{
    to[0] = *candidate;
    candidate->share = -INFINITY;
    if (to[0].imag == 0 || room == 1) {
        to[0].imag = 0;
        return 1;
    }
    to[1] = to[0];
    to[1].imag = -to[0].imag;
    return 2;
}

void select_by_share(dense_value *candidates, gbqd_index count, dense_value *chosen,
                     gbqd_index wanted)
{
    const double least_share = 0.05; /* a smaller one belongs to a poor copy */
    gbqd_index kept = 0;
    for (gbqd_index k = 0; k < count; k++) {
        if (candidates[k].imag >= 0) {
            candidates[kept] = candidates[k];
            /* Near a multiple eigenvalue the shares are huge and cancel. */
            candidates[kept++].share = fmax(-1, fmin(candidates[k].share, 2));
        }
    }
    qsort(candidates, (size_t)kept, sizeof *candidates, compare_moduli);
    gbqd_index taken = 0;
    double owed = 0;
    for (gbqd_index k = 0; k < kept && taken < wanted; k++) {
        int roots = candidates[k].imag > 0 ? 2 : 1;
        owed += roots * candidates[k].share;
        if (owed >= 0.5 * roots && candidates[k].share >= least_share) {
            taken += take(&candidates[k], chosen + taken, wanted - taken);
            owed -= roots;
        }
    }
    qsort(candidates, (size_t)kept, sizeof *candidates, compare_shares);
    for (gbqd_index k = 0; taken < wanted && kept > 0; k++) {
        taken += take(&candidates[k % kept], chosen + taken, wanted - taken);
    }
}

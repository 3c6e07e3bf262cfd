/* From iterates back to estimates, which may have to be symmetric about the real axis again. */
#include "roots/secular.h"

#include <stdlib.h>

static double complex iterate_value(const equation *solved, gbqd_index j)
{
    return complex_of(solved->terms.x.real[j], solved->terms.x.imag[j]);
}

static estimate estimate_of(const equation *solved, double complex x, const iterate *point)
{
    const round_state *round = solved->round;
    estimate item =
        estimate_at(complex_shifted(x, -solved->exponent), SLOT_MOVING, is_symmetric_round(round));
    item.gap = times_power_of_two(point->nearest, -solved->exponent);
    const double doubt = times_power_of_two(point->doubt, -solved->exponent);
    item.correction_bound = doubt;
    const double relative = doubt / scale_at(round, solved->piece, item.value);
    if (round->job->tentative) {
        const bool enough = doubt <= rounding_level_at(round, solved->piece, &item) ||
                            doubt <= TENTATIVE_ACCURACY * item.gap;
        item.state = enough ? SLOT_SETTLED : SLOT_MOVING;
    } else if (relative <= PROMISING_ACCURACY || round->number > 0) {
        item.state = SLOT_CANDIDATE;
    }
    return item;
}

/* Writes x and its conjugate: as one estimate, or as two if x is real. */
static gbqd_index write_pair(const equation *solved, double complex x, const iterate *point,
                             estimate *out)
{
    out[0] = estimate_of(solved, x, point);
    if (out[0].paired) {
        return 1;
    }
    out[1] = out[0];
    return 2;
}

/* The place in `loose` of the iterate nearest to the conjugate of one, which may be itself. */
static gbqd_index best_partner(const equation *solved, const gbqd_index *loose, gbqd_index count,
                               gbqd_index place)
{
    const double complex image = conj(iterate_value(solved, loose[place]));
    gbqd_index best = 0;
    double least = INFINITY;
    for (gbqd_index k = 0; k < count; k++) {
        double distance = complex_size(iterate_value(solved, loose[k]) - image);
        if (distance < least) {
            least = distance;
            best = k;
        }
    }
    return best;
}

/* Follows best partners, which come ever nearer, until two choose each other. */
static gbqd_index pair_loose(const equation *solved, gbqd_index *loose, gbqd_index count,
                             estimate *out)
{
    gbqd_index written = 0;
    while (count > 0) {
        gbqd_index one = count - 1;
        gbqd_index other = best_partner(solved, loose, count, one);
        for (gbqd_index next; (next = best_partner(solved, loose, count, other)) != one;) {
            one = other;
            other = next;
        }
        double complex x = iterate_value(solved, loose[one]);
        double complex image = conj(iterate_value(solved, loose[other]));
        iterate joined = solved->iterates[loose[one]];
        joined.doubt =
            complex_size(x - image) / 2 + fmax(joined.doubt, solved->iterates[loose[other]].doubt);
        loose[index_max(one, other)] = loose[--count];
        if (one == other) {
            out[written++] = estimate_of(solved, creal(x), &joined);
        } else {
            written += write_pair(solved, (x + image) / 2, &joined, out + written);
            loose[index_min(one, other)] = loose[--count];
        }
    }
    return written;
}

gbqd_index iterates_to_estimates(const equation *solved, estimate *out, gbqd_error *error)
{
    gbqd_index *loose = allocate_unset(error, solved->terms.count, sizeof *loose);
    gbqd_index loose_count = 0;
    gbqd_index written = 0;
    for (gbqd_index j = 0; loose && j < solved->terms.count; j++) {
        const iterate *point = &solved->iterates[j];
        if (point->kind == TIE_REAL || !is_symmetric_round(solved->round)) {
            out[written++] = estimate_of(solved, iterate_value(solved, j), point);
        } else if (point->kind == TIE_UPPER) {
            written += write_pair(solved, iterate_value(solved, j), point, out + written);
        } else if (point->kind == TIE_FREE) {
            loose[loose_count++] = j;
        }
    }
    written += pair_loose(solved, loose, loose_count, out + written);
    free(loose);
    return written;
}

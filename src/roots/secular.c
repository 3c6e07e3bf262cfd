/* Setting up the secular equations of a round, and taking their roots as the next estimates.
 * An estimate that is already at its root drops out of the equation, which is what makes
 * localised eigenvalues cheap. */
#include "roots/aberth.h"

#include <stdlib.h>

static bool is_at_its_root(const round_state *round, const segment *piece, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    double size = complex_size(scaled_value(found->correction));
    return size <= ROUNDING_LEVEL * scale_at(round, piece, round->items[slot].value) &&
           NEGLIGIBLE_PULL * size <= round->items[slot].gap;
}

static void add_terms(equation *problem, const estimate *item, const measure *found,
                      gbqd_index excess)
{
    double complex z = complex_shifted(item->value, problem->exponent);
    double complex correction = complex_shifted(
        found->correction.mantissa, found->correction.exponent + problem->exponent - excess);
    double nearest = creal(complex_shifted(item->gap, problem->exponent));
    correction = isfinite(complex_size(correction)) ? correction : 0;
    secular_terms *terms = &problem->terms;
    for (int copy = 0; copy < estimate_roots(item); copy++) {
        gbqd_index j = terms->count++;
        double sign = copy == 0 ? 1 : -1;
        terms->z.real[j] = terms->x.real[j] = creal(z);
        terms->z.imag[j] = terms->x.imag[j] = sign * cimag(z);
        terms->correction.real[j] = creal(correction);
        terms->correction.imag[j] = sign * cimag(correction);
        tie kind = item->paired                    ? (copy == 0 ? TIE_UPPER : TIE_LOWER)
                   : is_real(problem->round, item) ? TIE_REAL
                                                   : TIE_FREE;
        problem->iterates[j] = (iterate){kind, copy == 0, nearest, 0, 0};
    }
}

/* Takes the open estimates out of their slots and into the equation. */
static void set_up(round_state *round, segment *piece, equation *problem)
{
    const gbqd_index end = piece->slots.first + piece->count;
    problem->round = round;
    problem->piece = piece;
    problem->exponent = SCALE_EXPONENT - ilogb(piece->scale);
    gbqd_index excess = 0;
    for (gbqd_index k = piece->slots.first; k < end; k++) {
        if (estimate_is_open(&round->items[k]) && round->measures[k].correction.mantissa != 0) {
            gbqd_index above = round->measures[k].correction.exponent - ilogb(piece->scale);
            excess = index_max(excess, above - LARGEST_CORRECTION);
        }
    }
    problem->unit = creal(complex_shifted(1, -excess));
    for (gbqd_index k = piece->slots.first; k < end; k++) {
        estimate *item = &round->items[k];
        if (!estimate_is_open(item)) {
            continue;
        }
        if (is_at_its_root(round, piece, k)) {
            double complex root = item->value - scaled_value(round->measures[k].correction);
            *item = estimate_at(root, round->job->tentative ? SLOT_SETTLED : SLOT_CANDIDATE,
                                is_symmetric_round(round));
        } else {
            add_terms(problem, item, &round->measures[k], excess);
            *item = (estimate){0};
        }
    }
    piece->count = estimates_compact(segment_items(round, piece), piece->count);
}

gbqd_status secular_move(round_state *round, gbqd_error *error)
{
    const gbqd_index order = round->order;
    const gbqd_index count = round->job->segment_count;
    double *numbers = allocate_unset(error, 6 * order, sizeof(double));
    iterate *iterates = allocate_unset(error, order, sizeof *iterates);
    equation *equations = allocate(error, count, sizeof *equations);
    if (team_agree(round->job->runner->ranks, error) == GBQD_OK) {
        for (gbqd_index s = 0; s < count; s++) {
            double *first = numbers + round->segments[s].slots.first;
            equations[s].terms = (secular_terms){0,
                                                 {first, first + order},
                                                 {first + 2 * order, first + 3 * order},
                                                 {first + 4 * order, first + 5 * order}};
            equations[s].iterates = iterates + round->segments[s].slots.first;
            set_up(round, &round->segments[s], &equations[s]);
        }
        aberth_solve(round, equations, error);
        for (gbqd_index s = 0; s < count && error->status == GBQD_OK; s++) {
            segment *piece = &round->segments[s];
            piece->count += iterates_to_estimates(
                &equations[s], segment_items(round, piece) + piece->count, error);
        }
    }
    free(numbers);
    free(iterates);
    free(equations);
    return team_agree(round->job->runner->ranks, error);
}

/* Setting up the secular equations of a round, and taking their roots as the next estimates.
 * An estimate that is already at its root drops out of the equation, which is what makes
 * localised eigenvalues cheap. */
#include "refine/aberth.h"

#include <stdlib.h>

static const double TENTATIVE_ACCURACY = 1e-3;  /* of the gap: enough for a starting value */
static const double PROMISING_ACCURACY = 1e-13; /* of the scale */

enum {
    /* Lengths are scaled to 2^400, so that the squares of gaps down to 1e-270 of that are normal.
     */
    SCALE_EXPONENT = 400,
    LARGEST_WEIGHT = 100,  /* log2 of W over the scale; beyond it the whole equation is divided */
    NEGLIGIBLE_PULL = 4096 /* gap over |W|, beyond which a quiet estimate drops out */
};

static bool is_at_its_root(const round_state *round, const segment *part, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    double size = complex_size(scaled_value(found->weight));
    return size <= QUIET * scale_at(round, part, estimate_value(&round->items[slot])) &&
           NEGLIGIBLE_PULL * size <= round->items[slot].gap;
}

static int state_after_move(const round_state *round, const segment *part, const estimate *item)
{
    double doubt = item->error / scale_at(round, part, estimate_value(item));
    if (round->job->tentative) {
        bool enough = doubt <= QUIET || item->error <= TENTATIVE_ACCURACY * item->gap;
        return enough ? SLOT_SETTLED : SLOT_MOVING;
    }
    return doubt <= PROMISING_ACCURACY || round->number > 0 ? SLOT_CANDIDATE : SLOT_MOVING;
}

static void add_terms(equation *problem, const estimate *item, const measure *found, double excess)
{
    double complex z = complex_shifted(estimate_value(item), problem->exponent);
    double complex weight = complex_shifted(found->weight.mantissa,
                                            found->weight.exponent + problem->exponent - excess);
    double nearest = creal(complex_shifted(item->gap, problem->exponent));
    weight = isfinite(complex_size(weight)) ? weight : 0;
    secular_terms *terms = &problem->terms;
    for (int copy = 0; copy < estimate_weight(item); copy++) {
        gbqd_index j = terms->count++;
        double sign = copy == 0 ? 1 : -1;
        terms->z.real[j] = terms->x.real[j] = creal(z);
        terms->z.imag[j] = terms->x.imag[j] = sign * cimag(z);
        terms->weight.real[j] = creal(weight);
        terms->weight.imag[j] = sign * cimag(weight);
        tie kind = item->imag == 0 ? TIE_REAL : copy == 0 ? TIE_UPPER : TIE_LOWER;
        problem->iterates[j] = (iterate){kind, copy == 0, nearest, 0, 0};
    }
}

/* Takes the open estimates out of their slots and into the equation. */
static void set_up(round_state *round, segment *part, equation *problem)
{
    const gbqd_index end = part->slots.first + part->count;
    problem->exponent = SCALE_EXPONENT - ilogb(part->scale);
    double excess = 0;
    for (gbqd_index k = part->slots.first; k < end; k++) {
        if (estimate_is_open(&round->items[k]) && round->measures[k].weight.mantissa != 0) {
            double above = round->measures[k].weight.exponent - ilogb(part->scale);
            excess = fmax(excess, above - LARGEST_WEIGHT);
        }
    }
    problem->unit = creal(complex_shifted(1, -excess));
    for (gbqd_index k = part->slots.first; k < end; k++) {
        estimate *item = &round->items[k];
        if (!estimate_is_open(item)) {
            continue;
        }
        if (is_at_its_root(round, part, k)) {
            double complex root = estimate_value(item) - scaled_value(round->measures[k].weight);
            *item = estimate_at(root, round->job->tentative ? SLOT_SETTLED : SLOT_CANDIDATE);
        } else {
            add_terms(problem, item, &round->measures[k], excess);
            *item = (estimate){0};
        }
    }
    part->count = estimates_compact(segment_items(round, part), part->count);
}

static void take_roots(round_state *round, segment *part, const equation *problem,
                       gbqd_error *error)
{
    estimate *fresh = segment_items(round, part) + part->count;
    gbqd_index count = iterates_to_estimates(problem, fresh, error);
    for (gbqd_index k = 0; k < count; k++) {
        fresh[k].state = state_after_move(round, part, &fresh[k]);
    }
    part->count += count;
}

gbqd_status secular_move(round_state *round, gbqd_error *error)
{
    const gbqd_index order = round->order;
    const gbqd_index count = round->job->segment_count;
    double *numbers = allocate(error, 6 * order, sizeof(double));
    iterate *iterates = allocate(error, order, sizeof *iterates);
    equation *equations = allocate(error, count, sizeof *equations);
    if (team_agree(&round->job->clock->ranks, error) == GBQD_OK) {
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
            take_roots(round, &round->segments[s], &equations[s], error);
        }
    }
    free(numbers);
    free(iterates);
    free(equations);
    return team_agree(&round->job->clock->ranks, error);
}

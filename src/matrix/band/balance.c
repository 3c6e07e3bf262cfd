/* With x_i the logarithm of the square of scale i, the squared norm off the diagonal is the sum of
 * exp(log a_ij^2 + x_j - x_i). It is convex in x, and its Hessian is a Laplacian on the band.
 * Each rank has the links of some rows, and all of x. Every number that a decision rests on is
 * agreed first. */
#include "matrix/band/balance.h"

#include "base/exponent.h"
#include "matrix/band/gather.h"
#include "matrix/band/laplacian.h"

#include <math.h>
#include <stdlib.h>

enum {
    DIRECT_STEPS = 24, /* ordinary matrices take under 15 */
    STAGE_STEPS = 12,  /* for each lower power; most take 2 to 4 */
    FINAL_STEPS = 40,
    MAX_HALVINGS = 40 /* 2^-40 of a step moves no scale */
};

/* Weights run from 1 to exp(WEIGHT_RANGE), as laplacian.h allows. A link below that range, 1e-130
 * of the largest entry, is faint: it counts as 1 and asks to stay as it is. */
static const double WEIGHT_RANGE = 600;

/* A step may raise the logarithm of the norm by this rounding noise, or weak pieces could not move
 * once the strong ones have settled. */
static const double NORM_NOISE = 1e-9;

/* The error in x that we accept. Rounding to powers of two then adds up to log 2. */
static const double SETTLED = 0.1;

/* Entries (i, j) and (j, i), for i < j, as logarithms of their squares; -infinity for zero. */
typedef struct {
    int32_t i;
    int32_t j;
    double above;
    double below;
} link_pair;

typedef struct {
    const team *ranks;
    gbqd_index count;
    link_pair *links; /* under the scales in x */
    laplacian system;
    double *x;
    double *step;
    double power;    /* we minimise the sum of |a_ij|^(2 power) */
    double top;      /* the largest logarithm, times the power */
    double log_norm; /* of that sum */
} balancer;

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double largest_of_all(const balancer *state, double own)
{
    team_max(state->ranks, &own, 1);
    return own;
}

static double log_square(double value)
{
    return value == 0 ? -INFINITY : 2 * log(value);
}

static double size_of(const band *matrix, gbqd_index i, gbqd_index j)
{
    return fmin(band_modulus(matrix, band_at(matrix, i, j)), DBL_MAX);
}

/* Counts the links, and stores them if there is room. True when the moduli are symmetric. */
static bool find_links(const band *matrix, span rows, balancer *state)
{
    bool symmetric = true;
    gbqd_index reach = index_max(matrix->lower, matrix->upper);
    state->count = 0;
    for (int32_t i = (int32_t)rows.first; i < span_end(rows); i++) {
        for (int32_t j = i + 1; j <= index_min(i + reach, matrix->order - 1); j++) {
            double above = j - i <= matrix->upper ? size_of(matrix, i, j) : 0;
            double below = j - i <= matrix->lower ? size_of(matrix, j, i) : 0;
            if (above == 0 && below == 0) {
                continue;
            }
            symmetric &= above == below;
            if (state->links) {
                state->links[state->count] =
                    (link_pair){i, j, log_square(above), log_square(below)};
            }
            state->count++;
        }
    }
    return symmetric;
}

static bool is_two_way(const link_pair *link)
{
    return link->above > -INFINITY && link->below > -INFINITY;
}

/* The change of x_j - x_i that gives both entries one modulus; none for a single entry. */
static double to_symmetry(const link_pair *link)
{
    return is_two_way(link) ? (link->below - link->above) / 2 : 0;
}

static double weight_of(double log_ratio_to_top)
{
    return log_ratio_to_top > -WEIGHT_RANGE ? exp(log_ratio_to_top + WEIGHT_RANGE) : 0;
}

static double step_across(const balancer *state, const link_pair *link)
{
    return state->step[link->j] - state->step[link->i];
}

/* Sets `top`, `log_norm` and Newton's system for the point x + length * step. */
static void linearise(balancer *state, double length)
{
    double power = state->power;
    double top = -INFINITY;
    for (const link_pair *link = state->links; link < state->links + state->count; link++) {
        double change = length * step_across(state, link);
        top = larger(top, power * larger(link->above + change, link->below - change));
    }
    top = largest_of_all(state, top);
    laplacian_clear(&state->system);
    double sum = 0;
    for (const link_pair *link = state->links; link < state->links + state->count; link++) {
        double change = length * step_across(state, link);
        double above = weight_of(power * (link->above + change) - top);
        double below = weight_of(power * (link->below - change) - top);
        sum += link->i < span_end(state->system.own) ? above + below : 0;
        laplacian_link(&state->system, link->i, link->j, larger(above + below, 1),
                       (below - above) / power);
    }
    team_sum(state->ranks, &sum, 1);
    state->top = top;
    state->log_norm = largest_of_all(state, top + log(sum) - WEIGHT_RANGE);
}

/* Moves along `step`, halving it until the norm does not grow. Returns the largest change that
 * the whole step makes to the logarithm of a weight that is not faint. */
static double advance(balancer *state)
{
    double before = state->log_norm;
    double length = 1;
    linearise(state, length);
    for (int halvings = 1; state->log_norm > before + NORM_NOISE && length > 0; halvings++) {
        length = halvings < MAX_HALVINGS ? length / 2 : 0;
        linearise(state, length);
    }
    double largest = 0;
    for (link_pair *link = state->links; link < state->links + state->count; link++) {
        double change = step_across(state, link);
        link->above += length * change;
        link->below -= length * change;
        if (state->power * larger(link->above, link->below) > state->top - WEIGHT_RANGE) {
            largest = larger(largest, state->power * fabs(change));
        }
    }
    for (gbqd_index i = 0; i < state->system.order; i++) {
        state->x[i] += length * state->step[i];
    }
    return largest_of_all(state, largest);
}

/* Least squares towards symmetric moduli, weighted by |a_ij a_ji|, which no scaling changes.
 * That is the answer when such a scaling exists, however far away it is. */
static void start_from_symmetry(balancer *state)
{
    linearise(state, 0);
    double top = -INFINITY;
    for (const link_pair *link = state->links; link < state->links + state->count; link++) {
        top = larger(top, (link->above + link->below) / 2);
    }
    top = largest_of_all(state, top);
    for (const link_pair *link = state->links; link < state->links + state->count; link++) {
        double weight = is_two_way(link) ? weight_of((link->above + link->below) / 2 - top) : 0;
        weight = larger(weight, 1);
        laplacian_link(&state->system, link->i, link->j, weight, weight * to_symmetry(link));
    }
    laplacian_solve(&state->system, state->step);
    advance(state);
}

/* True when it converged. A step that changes each link by at most c leaves about c / 2 of
 * itself as error, and along the band these errors add up as the step does. */
static bool newton(balancer *state, int max_steps)
{
    for (int steps = 0; steps < max_steps; steps++) {
        laplacian_solve(&state->system, state->step);
        double change = advance(state);
        double highest = 0;
        double lowest = 0;
        for (gbqd_index i = 0; i < state->system.order; i++) {
            highest = larger(highest, state->step[i]);
            lowest = -larger(-lowest, -state->step[i]);
        }
        double extent = state->power < 1 ? change : highest - lowest;
        if (change / 2 * extent < SETTLED) {
            return true;
        }
    }
    return false;
}

/* Newton's method lowers an entry that is far too large by only a factor e a step. Under a power
 * small enough no entry is far from another, and each doubling starts close to its answer. */
static void raise_power_in_stages(balancer *state)
{
    double spread = 1;
    for (const link_pair *link = state->links; link < state->links + state->count; link++) {
        spread = larger(spread, state->top - larger(link->above, link->below));
    }
    for (int stage = ilogb(largest_of_all(state, spread)); stage >= 0; stage--) {
        state->power = ldexp(1, -stage);
        linearise(state, 0);
        newton(state, stage > 0 ? STAGE_STEPS : FINAL_STEPS);
    }
}

static void round_scales(const double *x, gbqd_index order, gbqd_index *scale)
{
    gbqd_index largest = INT64_MIN;
    for (gbqd_index i = 0; i < order; i++) {
        scale[i] = llround(x[i] / (2 * M_LN2));
        largest = index_max(largest, scale[i]);
    }
    for (gbqd_index i = 0; i < order; i++) {
        scale[i] -= largest;
    }
}

gbqd_status band_balance(const team *ranks, const band *matrix, gbqd_index *scale,
                         gbqd_error *error)
{
    balancer state = {ranks, .power = 1};
    const gbqd_index reach = index_max(matrix->lower, matrix->upper);
    const span rows = laplacian_rows(ranks, matrix->order, reach);
    if (team_least(ranks, find_links(matrix, rows, &state)) > 0) {
        for (gbqd_index i = 0; i < matrix->order; i++) {
            scale[i] = 0;
        }
        return GBQD_OK;
    }
    state.links = allocate(error, state.count, sizeof *state.links);
    state.x = allocate(error, matrix->order, sizeof *state.x);
    state.step = allocate(error, matrix->order, sizeof *state.step);
    laplacian_create(&state.system, ranks, matrix->order, reach, error);
    if (team_agree(ranks, error) == GBQD_OK) {
        find_links(matrix, rows, &state);
        start_from_symmetry(&state);
        /* Any scales give a similar matrix, so running out of steps is no failure. */
        if (!newton(&state, DIRECT_STEPS)) {
            raise_power_in_stages(&state);
        }
        round_scales(state.x, matrix->order, scale);
    }
    laplacian_free(&state.system);
    free(state.links);
    free(state.x);
    free(state.step);
    return error->status;
}

gbqd_index band_top_exponent(const band *part, span rows, const gbqd_index *scale)
{
    gbqd_index largest = NO_EXPONENT;
    for (gbqd_index i = rows.first; i < span_end(rows); i++) {
        span columns = band_columns(part, i);
        for (gbqd_index j = columns.first; j < columns.first + columns.count; j++) {
            double value = complex_peak(band_a(part, i, j));
            if (value != 0) {
                largest = index_max(largest, exponent_of(value) + scale[j] - scale[i]);
            }
        }
    }
    return largest;
}

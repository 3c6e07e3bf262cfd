#include "solve/plan.h"

#include "extract/extract.h"
#include "extract/symmetric.h"
#include "lattice/from_band.h"
#include "refine/determinant.h"
#include "refine/probes.h"
#include "sweep/layout.h"

/* Evaluations of f for each eigenvalue, and seconds of secular equation for each two of them. */
static const double CHECK_EVALUATIONS = 3.2;
static const double CHECK_SECULAR = 8e-10;
static const double HALVING_EVALUATIONS = 5;
static const double HALVING_SECULAR = 4e-9;

static const double GENERAL_B_COST = 1.6; /* over a step with b = I */

static const double UNNOTICED_SECONDS = 0.1;
static const double TRIAL_SHARE = 0.03; /* of the best route's time */
/* The dense solver cannot be interrupted, so with checkpoints it may not run longer. */
static const double LONGEST_UNINTERRUPTED = 60;

enum {
    SMALLEST_LEAF = 12,
    LEAF_BANDWIDTHS = 3,  /* halves much shorter than the band is wide say little of the whole */
    BASIS_CHANGE_COST = 3 /* over a plain step with general b */
};

/* One step of a row with b = I. */
static double step_seconds(int p)
{
    return 1.7e-8 * p + (p > 8 ? 2.5e-9 * p * p : 0) + 5.5e-11 * p * p * p;
}

static double sweep_seconds(const lattice_shape *shape, const solve_options *options, int ranks)
{
    group_layout layout = layout_choose(shape, ranks, options->group_size);
    double group_speed = pow(layout.group_size, 0.7);
    gbqd_index rows = even_share(shape->n, layout.groups, 0).count;
    return (shape->has_b ? GENERAL_B_COST : 1) * step_seconds(shape->p) * shape->theta *
           (double)rows / group_speed;
}

/* Half of the eigenvalues are conjugates, or real and cheaper still. */
static double refinement_seconds(const band *part, double evaluations, double secular)
{
    double order = (double)part->order;
    return evaluations * order / 2 * band_point_seconds(part->order, part->lower, part->upper) +
           secular * order * order;
}

static bool dense_fits(const plan *costs, gbqd_index order)
{
    const double copies = 4; /* the matrix, two sets of vectors, and room for the rest */
    return copies * (double)order * (double)order * sizeof(double) <= costs->memory;
}

/* The reduction is shared, but the QR iteration is not. */
static double dense_team_seconds(double longest, double total, int ranks)
{
    return isinf(total) ? total : fmax(longest * (0.55 + 0.45 / ranks), total / ranks);
}

bool plan_checks_each(const plan *costs, const solve_options *options, double seconds)
{
    return options->check != CHECK_AUTO ? options->check == CHECK_EACH
                                        : costs->each <= fmax(UNNOTICED_SECONDS, 2 * seconds);
}

static void price_route(plan *costs, const solve_options *options, solve_route route,
                        double seconds)
{
    costs->route_checks_each[route] = plan_checks_each(costs, options, seconds);
    costs->routes[route] =
        seconds + (costs->route_checks_each[route] ? costs->each : 0.4 * seconds + costs->probes);
}

static void price_parts(plan *costs, const solve_options *options, const band *parts,
                        gbqd_index count, bool interruptible)
{
    double longest = 0;
    double dense = 0;
    costs->routes[ROUTE_HALVING] = 0;
    for (const band *part = parts; part < parts + count; part++) {
        double each = refinement_seconds(part, CHECK_EVALUATIONS, CHECK_SECULAR);
        double alone = piece_of_band_seconds(part, (span){0, part->order}, false);
        if (!dense_fits(costs, part->order) && !is_symmetric(part, (span){0, part->order})) {
            dense = INFINITY;
        }
        costs->each += each / costs->ranks;
        costs->probes += band_point_seconds(part->order, part->lower, part->upper) * PROBES /
                         fmin(costs->ranks, PROBES);
        costs->routes[ROUTE_HALVING] +=
            (plan_halvings(part) > 0
                 ? refinement_seconds(part, HALVING_EVALUATIONS, HALVING_SECULAR)
                 : alone + each) /
            costs->ranks;
        longest = fmax(longest, alone);
        dense += alone;
    }
    dense = dense_team_seconds(longest, dense, costs->ranks);
    price_route(costs, options, ROUTE_DENSE, dense);
    costs->route_checks_each[ROUTE_HALVING] = true;
    costs->best = ROUTE_HALVING;
    double handicap = interruptible && dense > LONGEST_UNINTERRUPTED ? 4 : 1;
    if (handicap * costs->routes[ROUTE_DENSE] <= costs->routes[ROUTE_HALVING]) {
        costs->best = ROUTE_DENSE;
    }
}

plan plan_make(const lattice_shape *given, const prepared *matrix, const solve_options *options,
               const pace *clock)
{
    const int ranks = clock->ranks.size;
    const bool interruptible = clock->save != NULL;
    /* All ranks must make the same plan, so the smallest memory counts. */
    double negated_memory = -memory_limit();
    team_max(&clock->ranks, &negated_memory, 1);
    plan costs = {.ranks = ranks,
                  .memory = -negated_memory,
                  .sweep = given ? sweep_seconds(given, options, ranks) : INFINITY};
    lattice_shape shape;
    if (!given) {
        price_parts(&costs, options, matrix->parts, matrix->count, interruptible);
        shape = band_lattice_shape(matrix, index_max(1, options->block_size));
    } else {
        const gbqd_index order = given->n * given->p;
        const gbqd_index wide = (given->theta + 1) * (gbqd_index)given->p - 1;
        band whole = {.order = order,
                      .lower =
                          (int)index_min(given->has_b ? 2 * given->p - 1 : given->p, order - 1),
                      .upper = (int)index_min(wide, order - 1)};
        price_parts(&costs, options, &whole, 1, interruptible);
        shape = (lattice_shape){TODA_II, 1, given->theta * given->p, true,
                                (given->n + given->theta - 1) / given->theta};
    }
    double windows = BASIS_CHANGE_COST * WINDOW_SWEEPS_A_ROW * (double)shape.n *
                         sweep_seconds(&shape, options, ranks) +
                     windows_seconds(shape.n, shape.p) / fmin(ranks, (double)shape.n);
    price_route(&costs, options, ROUTE_WINDOWS, windows);
    /* The sweeps drift unless the matrix is nearly normal, so count on the refinement. */
    costs.routes[ROUTE_WINDOWS] = windows + costs.each;
    if (costs.routes[ROUTE_WINDOWS] < costs.routes[costs.best] && options->max_sweeps < 0) {
        costs.best = ROUTE_WINDOWS;
    }
    costs.routes[ROUTE_SPLIT] = NAN;
    return costs;
}

bool plan_tries_split(const plan *costs)
{
    return costs->routes[costs->best] > UNNOTICED_SECONDS / 2 &&
           TRIAL_SWEEPS * costs->sweep <= 2 * TRIAL_SHARE * costs->routes[costs->best];
}

/* The sweeps from now until a boundary splits, if its coupling keeps falling as it has. */
static double sweeps_to_split(const decay *seen, gbqd_index m)
{
    if (seen->now[m] == 0) {
        return 0;
    }
    double rate = log(seen->before[m] / seen->now[m]) / (double)seen->sweeps_between;
    return rate > 0 ? fmax(1, log(seen->now[m] / seen->negligible) / rate) : INFINITY;
}

static double split_seconds(const plan *costs, const decay *seen, double sweeps)
{
    const lattice_shape *shape = seen->shape;
    double steps = 0;
    double longest = 0;
    double dense = 0;
    for (gbqd_index first = 0, m = 0; m < shape->n; m++) {
        double needed = m + 1 < shape->n ? sweeps_to_split(seen, m) : 0;
        steps += fmin(needed, sweeps);
        if (needed <= sweeps) {
            const gbqd_index order = (m + 1 - first) * shape->p;
            double seconds = dense_fits(costs, order) ? dense_seconds(order, true) : INFINITY;
            longest = fmax(longest, seconds);
            dense += seconds;
            first = m + 1;
        }
    }
    return costs->sweep * steps / (double)shape->n +
           dense_team_seconds(longest, dense, costs->ranks);
}

gbqd_index plan_split_goal(const plan *costs, const decay *seen, bool forced)
{
    const gbqd_index room = seen->limit - seen->sweep;
    gbqd_index best = 0;
    double least = split_seconds(costs, seen, 0);
    for (gbqd_index sweeps = 4; sweeps <= room; sweeps += sweeps / 4) {
        double seconds = split_seconds(costs, seen, (double)sweeps);
        if (seconds < least) {
            least = seconds;
            best = sweeps;
        }
    }
    double check = costs->each <= fmax(UNNOTICED_SECONDS, 2 * least) ? costs->each : costs->probes;
    const double rival = costs->routes[costs->best];
    if (forced || least + check < rival) {
        /* Look again before long: a rate from few sweeps can be far off. */
        return seen->sweep + index_min(index_min(best + best / 4, 16 * seen->sweep), room);
    }
    bool cheap = 2 * (double)seen->sweep * costs->sweep <= TRIAL_SHARE * rival;
    return cheap && seen->sweep <= room && seen->sweep < 16 * TRIAL_SWEEPS ? 2 * seen->sweep : -1;
}

int plan_halvings(const band *part)
{
    gbqd_index leaf = index_max(SMALLEST_LEAF, LEAF_BANDWIDTHS * (gbqd_index)part->upper);
    int halvings = 0;
    while (part->order >> (halvings + 1) >= leaf) {
        halvings++;
    }
    /* Dense beats refinement on pieces that are short for their width. */
    for (; halvings > 0; halvings--) {
        band piece = *part;
        piece.order = part->order >> (halvings - 1);
        double refined = refinement_seconds(&piece, 2, HALVING_SECULAR / 2);
        if (dense_seconds(piece.order, false) >
            refined + 2 * dense_seconds(piece.order / 2, false)) {
            break;
        }
    }
    return halvings;
}

/* Where the next discs go, and how wide they are. Each takes its radius from the experience of the
 * nearest ones so far. This decides the cost alone: a poor disc fails, and another is tried. */
#include "methods/search/covering.h"

enum {
    /* A seed grows by rings while it has between so many roots, and by the third at a time. */
    FEWEST_IN_SEED = 4,
    MOST_IN_SEED = 100,
    ROOTS_A_RING = 20,
    MOST_AT_ONCE = 256
};

/* Of the radius there: a box is split down to the first size; to the second, if its centre is
 * covered. A new disc is moved away from its neighbour by the third. */
static const double SMALL_BOX = 1.0 / 8;
static const double SMALLEST_BOX = 1.0 / 64;
static const double OUTWARD = 0.5;

static const double TRUSTED_ENOUGH = 0.9; /* of the radius */

/* Of a ring's radius, the least for the discs around it. Its rim is walked in steps of theirs. */
static const double BESIDE_RING = 1.0 / 8;

/* Of the way from a disc, that is added to the radius which it suggests. */
static const double WIDENING = 0.5;

void push_box(covering *work, gbqd_index part, double complex centre, double half,
              gbqd_error *error)
{
    const rectangle *bounds = &work->parts[part].bounds;
    if (creal(centre) + half >= bounds->real[0] && creal(centre) - half <= bounds->real[1] &&
        cimag(centre) + half >= (work->symmetric ? 0 : bounds->imag[0]) &&
        cimag(centre) - half <= bounds->imag[1]) {
        const double key = hunt_key(work->search, &work->search->wanted, centre) - M_SQRT2 * half;
        boxes_push(&work->open, (box){key, centre, half, part}, error);
    }
}

/* What the discs so far say of a box. */
typedef struct {
    gbqd_index holder;  /* one that holds all of it; or NO_DISC */
    bool has_centre;    /* one holds that */
    gbqd_index nearest; /* of those that have been resolved */
    gbqd_index failed;  /* the one that limits the radius */
    double radius;      /* for a new disc there */
} outlook;

/* A failure sets a limit around itself. */
static outlook look_at(const covering *work, const box *square)
{
    const part_record *part = &work->parts[square->part];
    const double whole = M_SQRT2 * rectangle_half_side(&part->bounds);
    outlook seen = {NO_DISC, false, NO_DISC, NO_DISC,
                    whole * sqrt(6 * work->best_depth / (double)part->missing)};
    double nearest = INFINITY;
    double limit = 2.5 * whole;
    for (gbqd_index d = part->latest; d != NO_DISC; d = work->discs[d].earlier) {
        const attempt *other = &work->discs[d];
        const double apart = complex_modulus(square->centre - other->centre);
        seen.has_centre |= apart < other->trusted;
        seen.holder = apart + M_SQRT2 * square->half <= other->trusted ? d : seen.holder;
        if (d >= work->examined) {
            continue;
        }
        if (seen.holder == d) {
            return seen;
        }
        const double way = other->trusted > 0
                               ? fabs(apart - other->trusted)
                               : fmin(apart, complex_modulus(square->centre - other->origin));
        const double radius = other->suggested + WIDENING * way;
        if (other->trusted > 0 && way < nearest) {
            nearest = way;
            seen.nearest = d;
            seen.radius = radius;
        }
        if (!other->is_ring && other->trusted < other->radius * TRUSTED_ENOUGH && radius < limit) {
            limit = radius;
            seen.failed = d;
        }
    }
    const attempt *latest = part->latest == NO_DISC ? NULL : &work->discs[part->latest];
    if (latest && latest->is_seed && !latest->is_ring && latest->trusted == 0 &&
        complex_modulus(square->centre - latest->centre) < OUTWARD * latest->suggested) {
        seen.radius = latest->suggested;
        seen.failed = part->latest;
    } else if (limit < seen.radius || (seen.nearest == NO_DISC && seen.failed != NO_DISC)) {
        seen.radius = limit;
    } else {
        seen.failed = NO_DISC;
    }
    return seen;
}

static double complex target_of(const covering *work)
{
    const double *numbers = work->search->wanted.numbers;
    return complex_of(numbers[0], work->symmetric ? fabs(numbers[1]) : numbers[1]);
}

/* The first discs of a round request lie on its centre, and try to hold all that it wants. */
static bool is_seed(const covering *work, const box *square, const outlook *seen)
{
    const selection_rule rule = work->search->wanted.rule;
    return (rule == SELECT_SMALLEST || rule == SELECT_NEAREST || rule == SELECT_DISC) &&
           complex_modulus(square->centre - target_of(work)) < OUTWARD * seen->radius;
}

static double complex centre_for(const covering *work, const box *square, const outlook *seen)
{
    const attempt *nearest = seen->nearest == NO_DISC ? NULL : &work->discs[seen->nearest];
    double complex centre = square->centre;
    if (is_seed(work, square, seen)) {
        centre = target_of(work);
    } else if (nearest && centre != nearest->centre) {
        const double complex away = centre - nearest->centre;
        centre += away * (OUTWARD * seen->radius / complex_modulus(away));
    }
    /* Only a disc on the axis can tell a real root from a pair. */
    if (work->symmetric && cimag(centre) < seen->radius) {
        const bool is_low = cimag(square->centre) < OUTWARD * seen->radius;
        centre = complex_of(creal(centre), is_low ? 0 : seen->radius);
    }
    return centre;
}

static void add_attempt(covering *work, attempt planned, gbqd_error *error)
{
    attempt *grown = reallocate(error, work->discs, work->count + 1, sizeof *grown);
    if (grown) {
        work->discs = grown;
        planned.trusted = TRUSTED_ENOUGH * planned.radius;
        planned.earlier = work->parts[planned.part].latest;
        work->parts[planned.part].latest = work->count;
        grown[work->count++] = planned;
    }
}

/* The radius of the next ring around a part's seed; 0 if there is none to be had. The roots so far
 * show whether they fill the plane or a line. One that fails is tried again, half as broad. */
static double ring_radius(const covering *work, gbqd_index part, const choice *made)
{
    const hunt *search = work->search;
    const gbqd_index latest = work->parts[part].latest;
    const attempt *seed =
        latest == NO_DISC || latest >= work->examined ? NULL : &work->discs[latest];
    if (seed && seed->is_ring && seed->trusted == 0) {
        const attempt *inner = &work->discs[seed->earlier];
        return inner->trusted > 0 ? sqrt(inner->radius * seed->radius) : 0;
    }
    if (!seed || !seed->is_seed || seed->trusted == 0 || seed->centre != target_of(work)) {
        return 0;
    }
    double counts[2] = {0, 0}; /* its own, within half of its radius and in all */
    double lacking = (double)search->wanted.count;
    for (const root_group *group = search->found.items;
         group < search->found.items + search->found.count; group++) {
        const double apart = complex_modulus(group->value - seed->centre) / seed->trusted;
        const bool is_own = group->rows.first == search->task->problem->matrix.parts[part].first;
        const double roots =
            (double)(cimag(seed->centre) == 0 ? roots_of(work, group) : group->count);
        counts[0] += is_own && apart < 0.5 ? roots : 0;
        counts[1] += is_own && apart < 1 ? roots : 0;
        lacking = fmax(0, lacking - (apart < 1 ? roots : 0));
    }
    if (counts[1] < FEWEST_IN_SEED || counts[1] + lacking > MOST_IN_SEED) {
        return 0;
    }
    const double power = counts[0] > counts[1] / 3 ? 1 : 0.5;
    const double more = lacking > 0 ? fmin(1.2 * lacking + 4, ROOTS_A_RING) : ROOTS_A_RING;
    const double needed = 1.12 * selection_region(&search->wanted, made->level).numbers[2];
    const double radius = fmin(seed->radius * fmin(ieee_pow(1 + more / counts[1], power), 2),
                               isinf(made->level) ? INFINITY : fmax(needed, 1.1 * seed->radius));
    return work->symmetric && cimag(seed->centre) > 0 && cimag(seed->centre) < radius ? 0 : radius;
}

/* Returns whether others may be planned beside it. */
static bool plan_disc(covering *work, const box *square, const outlook *seen, const choice *made,
                      gbqd_error *error)
{
    const double ring = work->count == work->examined ? ring_radius(work, square->part, made) : 0;
    if (ring > 0) {
        const double complex centre = target_of(work);
        add_attempt(work,
                    (attempt){centre, centre, ring, .part = square->part, .is_seed = true,
                              .is_ring = true, .retries = NO_DISC},
                    error);
        return false;
    }
    const gbqd_index latest = work->parts[square->part].latest;
    const bool follows_seeds =
        latest == NO_DISC || (work->discs[latest].is_seed && !work->discs[latest].is_ring);
    add_attempt(work,
                (attempt){square->centre, centre_for(work, square, seen), seen->radius,
                          .part = square->part,
                          .is_seed = follows_seeds && is_seed(work, square, seen),
                          .retries = seen->failed},
                error);
    return true;
}

/* The discs multiply from round to round, until about enough have been found. Many at once overlap
 * more, which only a long search makes up for by its fewer rounds. */
static gbqd_index discs_at_once(const covering *work, const choice *made)
{
    const gbqd_index lacking = work->search->wanted.count - made->count;
    const gbqd_index needed =
        lacking > 0 ? lacking / (gbqd_index)BEST_DEPTH + work->fruitful / 16 : MOST_AT_ONCE;
    const gbqd_index growth = lacking > MOST_AT_ONCE ? 3 : 1;
    return index_max(1, index_min(index_min(growth * work->fruitful, needed), MOST_AT_ONCE));
}

double plan_round(covering *work, const choice *made, gbqd_error *error)
{
    const gbqd_index most = discs_at_once(work, made);
    double bare = INFINITY;
    while (work->open.count > 0 && error->status == GBQD_OK) {
        const box square = boxes_pop(&work->open);
        const outlook seen = look_at(work, &square);
        if (work->parts[square.part].missing <= 0 ||
            (seen.holder != NO_DISC && seen.holder < work->examined)) {
            continue;
        }
        if (seen.holder == NO_DISC &&
            M_SQRT2 * square.half > (seen.has_centre ? SMALLEST_BOX : SMALL_BOX) * seen.radius &&
            square.half > 2 * DBL_EPSILON * complex_size(square.centre)) {
            for (int k = 0; k < 4; k++) {
                const double complex corner = complex_of(k % 2 ? 0.5 : -0.5, k / 2 ? 0.5 : -0.5);
                push_box(work, square.part, square.centre + square.half * corner, square.half / 2,
                         error);
            }
            continue;
        }
        bare = fmin(bare, square.key);
        boxes_push(&work->waiting, square, error);
        if (seen.holder == NO_DISC) {
            if (square.key - square.half > made->level || work->count - work->examined == most ||
                !plan_disc(work, &square, &seen, made, error)) {
                break;
            }
        }
    }
    while (work->waiting.count > 0) {
        boxes_push(&work->open, work->waiting.items[--work->waiting.count], error);
    }
    return bare;
}

/* The depth goes as the radius to the power of the spectrum's dimension, which two failures on one
 * centre show. Any other disc may have met its roots on the far side. */
static double radius_after_failure(const covering *work, const attempt *failed, const disc *circle)
{
    const attempt *before = failed->retries == NO_DISC ? NULL : &work->discs[failed->retries];
    double power = 0.5;
    if (before && before->centre == failed->centre) {
        const double ratio =
            ieee_log2(before->radius / failed->radius) / ieee_log2(before->depth / failed->depth);
        power = ratio > 0 ? fmax(0.5, fmin(ratio, 1.5)) : 1;
    }
    const double factor = ieee_pow(work->best_depth / fmax(failed->depth, 1), power);
    const double least = failed->is_seed ? 1e-4 : before ? 0.1 : 0.3;
    return failed->radius *
           (failed->depth > circle->deepest ? fmax(least, fmin(factor, 0.9)) : 0.6);
}

double suggested_radius(const covering *work, const attempt *tried, const disc *circle)
{
    if (tried->is_ring) {
        return fmax(work->discs[tried->earlier].suggested, BESIDE_RING * tried->trusted);
    }
    if (tried->trusted < TRUSTED_ENOUGH * tried->radius) {
        return tried->trusted == 0 ? radius_after_failure(work, tried, circle)
                                   : 0.7 * tried->radius;
    }
    const gbqd_index nodes = circle->model.nodes;
    const double most = nodes == FEWEST_NODES ? 3 : nodes < MOST_NODES ? 2 : 1.3;
    return tried->radius * fmax(0.8, fmin(most, sqrt(work->best_depth / tried->depth)));
}

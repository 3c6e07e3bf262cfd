/* Covers the plane with discs whose roots are known, from the least key outward, until the choice
 * lies within what is covered. A tree of boxes keeps track of the rest. Each new disc takes its
 * radius from the experience of the nearest one so far. */
#include "methods/bounds.h"
#include "methods/precision.h"
#include "methods/search/boxes.h"
#include "methods/search/hunt.h"

enum {
    NO_DISC = -1,
    MOST_UNCOUNTED = 16,
    /* A seed grows by rings while it has between so many roots, and by the third at a time. */
    FEWEST_IN_SEED = 4,
    MOST_IN_SEED = 100,
    ROOTS_A_RING = 20,
    MOST_AT_ONCE = 256
};

/* Depths of discs; see disc_model. Each unit costs about 1.3 bits of the fit's accuracy. The last
 * is for a disc that has not become shallower by shrinking, as around a multiple root. */
static const double BEST_DEPTH = 10;
static const double DEEPEST = 14;
static const double DEEPEST_CLUSTER = 20;

/* Of the radius there: a box is split down to the first size; to the second, if its centre is
 * covered. A new disc is moved away from its neighbour by the third. */
static const double SMALL_BOX = 1.0 / 8;
static const double SMALLEST_BOX = 1.0 / 64;
static const double OUTWARD = 0.5;

static const double TRUSTED_ENOUGH = 0.9; /* of the radius */
static const double WIDEST_GROUP = 0.25;  /* of the radius */

static const double SHARP_ENOUGH =
    1e-7; /* of a ring's radius: the error of a root that it leaves out */

static const double ZERO_RADIUS = 0x1p-70;
static const double LAST_WIDENING = 64;

/* Of the way from a disc, that is added to the radius which it suggests. */
static const double WIDENING = 0.5;

typedef struct {
    double complex origin; /* the centre of the box that it is for */
    double complex centre;
    double radius;
    double trusted;   /* 0 if it has failed; until it is examined, what is hoped for */
    double suggested; /* radius for its neighbours */
    double depth;
    gbqd_index part;
    bool is_seed;       /* it lies on the request's centre, as all before it on its part do */
    bool is_ring;       /* a seed that leaves out the roots of the one before */
    bool is_last;       /* see is_hemmed_in() */
    gbqd_index earlier; /* the one before it on that part */
    gbqd_index retries; /* the failed one whose place it takes; or NO_DISC */
} attempt;

typedef struct {
    rectangle bounds;
    gbqd_index missing; /* roots */
    gbqd_index latest;  /* disc */
} part_record;

typedef struct {
    hunt *search;
    bool symmetric;
    double best_depth;
    part_record *parts;
    box_heap open;
    box_heap waiting; /* for the discs of this round */
    attempt *discs;
    gbqd_index examined; /* those after them are planned */
    gbqd_index count;
    gbqd_index uncounted; /* last ones that have failed */
    gbqd_index fruitful;  /* those that had a new root */
} covering;

static void push_box(covering *work, gbqd_index part, double complex centre, double half,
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

/* A part of one row is its own eigenvalue. */
static void open_part(covering *work, gbqd_index k, gbqd_error *error)
{
    const eigenproblem *given = work->search->task->problem;
    const band *part = &given->matrix.parts[k];
    const rectangle bounds = part_bounds(given, k);
    work->parts[k] = (part_record){bounds, part_degree(given, k), NO_DISC};
    if (part->order == 1 && work->parts[k].missing > 0) {
        const double complex value = band_a(part, 0, 0) / band_b(part, 0, 0);
        const double error_size = (part->to_b ? 2 : 1) * DBL_EPSILON * complex_modulus(value);
        groups_add(&work->search->found,
                   &(root_group){value, error_size, 1, {part->first, 1}, .sensitivity = error_size},
                   error);
    } else if (work->parts[k].missing > 0) {
        push_box(work, k, rectangle_centre(&bounds), rectangle_half_side(&bounds), error);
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

static gbqd_index roots_of(const covering *work, const root_group *group)
{
    return group->count * (work->symmetric && cimag(group->value) > 0 ? 2 : 1);
}

/* The radius of the next ring around a part's seed; 0 if there is none to be had. The roots so far
 * show whether they fill the plane or a line. */
static double ring_radius(const covering *work, gbqd_index part, const choice *made)
{
    const hunt *search = work->search;
    const gbqd_index latest = work->parts[part].latest;
    const attempt *seed =
        latest == NO_DISC || latest >= work->examined ? NULL : &work->discs[latest];
    if (!seed || !seed->is_seed || seed->trusted == 0 || seed->centre != target_of(work)) {
        return 0;
    }
    double counts[2] = {0, 0}; /* within half of its radius, and in all */
    for (const root_group *group = search->found.items;
         group < search->found.items + search->found.count; group++) {
        const double apart = complex_modulus(group->value - seed->centre) / seed->trusted;
        const bool is_own = group->rows.first == search->task->problem->matrix.parts[part].first;
        const double roots =
            (double)(cimag(seed->centre) == 0 ? roots_of(work, group) : group->count);
        counts[0] += is_own && apart < 0.5 ? roots : 0;
        counts[1] += is_own && apart < 1 ? roots : 0;
    }
    const double lacking = isinf(made->level) ? (double)(search->wanted.count - made->count) : 0;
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

/* Plans up to `most` discs for the boxes up to the choice's level. Returns the least key that is
 * left bare. */
static double plan_round(covering *work, const choice *made, gbqd_index most, gbqd_error *error)
{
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

static bool overlap(const root_group *a, const root_group *b)
{
    return a->rows.first == b->rows.first &&
           complex_modulus(a->value - b->value) <= a->error + b->error;
}

/* Where two discs have seen the same roots, the view that has more of them stands, and of two equal
 * ones the sharper. Returns by how many roots the list has grown. */
static gbqd_index take_group(covering *work, const root_group *group, gbqd_error *error)
{
    group_list *found = &work->search->found;
    gbqd_index known = 0;
    double sharpest = INFINITY;
    for (const root_group *old = found->items; old < found->items + found->count; old++) {
        known += overlap(old, group) ? roots_of(work, old) : 0;
        sharpest = overlap(old, group) ? fmin(sharpest, old->error) : sharpest;
    }
    if (known > roots_of(work, group) ||
        (known == roots_of(work, group) && sharpest <= group->error)) {
        return 0;
    }
    gbqd_index kept = 0;
    for (gbqd_index k = 0; k < found->count; k++) {
        found->items[kept] = found->items[k];
        kept += !overlap(&found->items[k], group);
    }
    found->count = kept;
    groups_add(found, group, error);
    return roots_of(work, group) - known;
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

static void learn_from(covering *work, attempt *tried, const disc *circle, gbqd_error *error)
{
    const disc_model *model = &circle->model;
    tried->depth = fmin(fabs(model->depth), DBL_MAX);
    tried->trusted = model->verdict == DISC_RESOLVED ? model->trusted : 0;
    gbqd_index gained = 0;
    for (gbqd_index k = 0; k < model->count; k++) {
        gained += take_group(work, &model->groups[k], error);
    }
    work->parts[tried->part].missing -= gained;
    work->fruitful += gained > 0;
    const double most = model->nodes == FEWEST_NODES ? 3 : model->nodes < MOST_NODES ? 2 : 1.3;
    const double growth = fmax(0.8, fmin(most, sqrt(work->best_depth / tried->depth)));
    const double usual = tried->is_ring ? work->discs[tried->earlier].suggested : 0;
    tried->suggested =
        tried->is_ring ? usual
        : tried->trusted == 0
            ? radius_after_failure(work, tried, circle)
            : tried->radius * (tried->trusted < TRUSTED_ENOUGH * tried->radius ? 0.7 : growth);
}

/* One that shrinking has left nearly as deep lies around a cluster. */
static double deepest_for(const covering *work, const attempt *planned)
{
    const attempt *before = planned->retries == NO_DISC ? NULL : &work->discs[planned->retries];
    return before && before->depth < DEEPEST_CLUSTER && before->radius > 1.5 * planned->radius
               ? DEEPEST_CLUSTER
               : DEEPEST;
}

static void raise_bits(hunt *search, gbqd_error *error)
{
    const int bits = precision_above(search->task, search->bits);
    if (bits == 0) {
        search->failed = failure_of(FAILURE_NO_CONVERGENCE, "Try a larger solver.max_bits",
                                    "rounding hides the eigenvalues in %d bits", search->bits);
        return;
    }
    task_note(search->task, "precision: the search goes on in %d bits", bits);
    search->bits = bits;
    task_sampler(search->task, bits, &search->source, error);
}

/* A root of a high multiplicity is hemmed in by ever smaller discs. When they are as small as they
 * can be, or at 0 as they need be, one more goes around what is left and only counts. */
static bool is_hemmed_in(const covering *work, const attempt *planned)
{
    return disc_is_too_small(planned->centre, planned->radius) ||
           (planned->radius < ZERO_RADIUS &&
            complex_modulus(planned->centre) < 4 * planned->radius && planned->retries != NO_DISC &&
            work->discs[planned->retries].depth > DEEPEST_CLUSTER);
}

static void open_disc(const covering *work, attempt *planned, disc *circle)
{
    const band *part = &work->search->task->problem->matrix.parts[planned->part];
    circle->deepest = deepest_for(work, planned);
    circle->widest = WIDEST_GROUP;
    if (is_hemmed_in(work, planned)) {
        planned->radius *= LAST_WIDENING;
        planned->is_last = true;
        circle->widest = 2 * WIDEST_GROUP;
        if (work->symmetric && cimag(planned->centre) < planned->radius) {
            planned->centre = creal(planned->centre);
        }
    }
    circle->rows = (span){part->first, part->order};
    circle->centre = planned->centre;
    circle->radius = planned->radius;
}

/* Polishes the roots of a ring's part, and lists the single ones; release them with free(). */
static known_roots roots_within_ring(const covering *work, const attempt *ring, gbqd_error *error)
{
    hunt *search = work->search;
    group_list *found = &search->found;
    const gbqd_index row = search->task->problem->matrix.parts[ring->part].first;
    gbqd_index first = found->count;
    for (gbqd_index k = first - 1; k >= 0; k--) {
        const root_group group = found->items[k];
        if (group.rows.first == row) {
            found->items[k] = found->items[--first];
            found->items[first] = group;
        }
    }
    groups_polish(&search->source, found, first, hunt_aim(search), error);
    double complex *values = allocate(error, 2 * (found->count - first), sizeof *values);
    gbqd_index count = 0;
    for (const root_group *group = found->items + first;
         values && group < found->items + found->count; group++) {
        for (int copy = 0; group->count == 1 && group->error < SHARP_ENOUGH * ring->radius &&
                           copy < roots_of(work, group);
             copy++) {
            values[count++] = copy ? conj(group->value) : group->value;
        }
    }
    return (known_roots){values, count};
}

static void examine_round(covering *work, gbqd_error *error)
{
    hunt *search = work->search;
    const gbqd_index count = work->count - work->examined;
    attempt *planned = work->discs + work->examined;
    disc *discs = allocate(error, count, sizeof *discs);
    for (gbqd_index k = 0; discs && k < count; k++) {
        open_disc(work, &planned[k], &discs[k]);
    }
    const known_roots known = team_agree(search->task->ranks, error) == GBQD_OK && planned->is_ring
                                  ? roots_within_ring(work, planned, error)
                                  : (known_roots){0};
    if (discs) {
        discs->known = known;
    }
    bool is_noisy = false;
    if (hunt_goes_on(search, 0, error) &&
        discs_examine(&search->source, discs, count, error) == GBQD_OK) {
        for (gbqd_index k = 0; discs && k < count; k++) {
            learn_from(work, &planned[k], &discs[k], error);
            is_noisy |= discs[k].model.verdict == DISC_NOISY;
            work->uncounted += planned[k].is_last && discs[k].model.verdict == DISC_TOO_WIDE;
        }
    }
    work->examined = work->count;
    free(discs);
    free((void *)known.values);
    if (work->uncounted > MOST_UNCOUNTED) {
        search->failed = failure_of(FAILURE_NO_CONVERGENCE, NULL,
                                    "too many eigenvalues differ only in their last digits");
    }
    if (is_noisy && hunt_goes_on(search, 0, error)) {
        raise_bits(search, error);
    }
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

void find_by_discs(hunt *search, gbqd_error *error)
{
    const solve_task *task = search->task;
    const prepared *matrix = &task->problem->matrix;
    const gbqd_index wanted = search->wanted.count;
    covering work = {search, prepared_is_real(matrix),
                     wanted > 0 ? fmin(BEST_DEPTH, 3.5 + 0.53 * (double)wanted) : BEST_DEPTH,
                     .parts = allocate(error, matrix->count, sizeof(part_record))};
    for (gbqd_index k = 0; work.parts && k < matrix->count; k++) {
        open_part(&work, k, error);
    }
    task_sampler(task, search->bits, &search->source, error);
    while (hunt_goes_on(search, 0, error)) {
        choice made = hunt_choice(search, error);
        /* Vague groups would make the choice reach further than it does. */
        if (isfinite(made.level) && work.count > 0) {
            groups_sharpen(&search->source, &search->found,
                           hunt_open(search, (accuracy_goal){0, 0}, error), hunt_aim(search),
                           error);
            made = hunt_choice(search, error);
        }
        const double bare = plan_round(&work, &made, discs_at_once(&work, &made), error);
        if (team_agree(task->ranks, error) != GBQD_OK || work.count == work.examined) {
            search->covered.level = bare;
            search->covered.known = selection_region(&search->wanted, bare);
            break;
        }
        pace_stage(task->runner.pacing, 0, "search, %lld found", (long long)made.count);
        examine_round(&work, error);
    }
    free(work.parts);
    free(work.open.items);
    free(work.waiting.items);
    free(work.discs);
}

#include "methods/checks/probes.h"

#include "determinant/on_stream.h"
#include "roots/clusters.h"

#include <float.h>
#include <stdlib.h>

static const double WIDE_DISTANCE = 0.2;  /* over the modulus */
static const double LEAST_MODULUS = 1e-6; /* over the radius: smaller ones are all alike */

/* Over the distance to the nearest wide probe. Opposite errors of two estimates this close cancel
 * there. */
static const double TWIN_DISTANCE = 5e-9;

enum {
    SAFETY = 4,       /* error over the level that the probes suggest */
    EXPLAINABLE = 32, /* mismatch over the expected one: the roundings of a thousand sweeps */
    CLEARANCE = 1000, /* of a near probe, over the eigenvalue's error */
    DIRECTIONS = 8,
    MODULUS_FIRST = 8 /* how much more a wrong modulus counts than a wrong direction */
};

typedef struct {
    const probing *job;
    const estimate *items;
    double radius; /* kept off zero */
    double least_error;
    bool knows_errors;
    gbqd_index slots[INNER_PROBES];
    double complex z[INNER_PROBES];
    scaled f[INNER_PROBES];
} probe_set;

/* The distance from z to the estimates but one. */
static double distance_to_others(const probe_set *set, double complex z, gbqd_index skipped)
{
    double least = INFINITY;
    for (gbqd_index k = 0; k < set->job->f->rows; k++) {
        if (k != skipped && set->items[k].state != SLOT_EMPTY) {
            const double distance = complex_size(set->items[k].value - z);
            least = distance < least ? distance : least;
        }
    }
    return least;
}

/* The clearest of some points around an estimate. A real one is cheaper, so it is favoured. */
static double complex place_beside(const probe_set *set, gbqd_index slot, double distance)
{
    const double complex centre = set->items[slot].value;
    double complex best = centre + distance;
    double clearest = 0;
    for (int k = 0; k < DIRECTIONS; k++) {
        double complex z = centre + distance * ieee_turn((double)k / DIRECTIONS);
        const bool symmetric = set->job->f->symmetric;
        bool real = symmetric && k % (DIRECTIONS / 2) == 0 && cimag(centre) <= distance;
        z = complex_of(creal(z), real ? 0 : symmetric ? fabs(cimag(z)) : cimag(z));
        double clearance = distance_to_others(set, z, -1) * (real ? COMPLEX_POINT_COST : 1);
        if (clearance > clearest) {
            clearest = clearance;
            best = z;
        }
    }
    return best;
}

static double modulus_of(const probe_set *set, gbqd_index slot)
{
    return fmax(complex_modulus(set->items[slot].value), LEAST_MODULUS * set->radius);
}

/* The errors of sweeps add up to nothing, so from afar a narrow spectrum would hide them all. */
static double reach_of_wide_probe(const probe_set *set, gbqd_index slot)
{
    double extent = 0;
    for (gbqd_index k = 0; k < set->job->f->rows && !set->job->stable; k++) {
        const double distance = complex_size(set->items[k].value - set->items[slot].value);
        extent = set->items[k].state != SLOT_EMPTY && distance > extent ? distance : extent;
    }
    const double modulus = modulus_of(set, slot);
    return extent > LEAST_MODULUS * modulus && extent < WIDE_DISTANCE * modulus ? extent : modulus;
}

/* Errors count against the radius, so the targets crowd towards the largest modulus. */
static void place_wide_probes(probe_set *set)
{
    double smallest = set->radius;
    for (gbqd_index k = 0; k < set->job->f->rows; k++) {
        smallest =
            set->items[k].state == SLOT_EMPTY ? smallest : fmin(smallest, modulus_of(set, k));
    }
    for (int j = 0; j < WIDE_PROBES; j++) {
        double fraction = (double)j / (WIDE_PROBES - 1);
        double target = set->radius * ieee_pow(smallest / set->radius, fraction * fraction);
        const int direction = j * 2 % WIDE_PROBES + 2 * j / WIDE_PROBES;
        double complex aim =
            target * ieee_turn((double)direction /
                               (set->job->f->symmetric ? 2 * (WIDE_PROBES - 1) : WIDE_PROBES));
        double least = INFINITY;
        for (gbqd_index k = 0; k < set->job->f->rows; k++) {
            /* The modulus comes first; among equal ones, each probe has a direction of its own. */
            double miss = MODULUS_FIRST * fabs(modulus_of(set, k) - target) +
                          complex_size(set->items[k].value - aim);
            if (set->items[k].state != SLOT_EMPTY && miss < least) {
                least = miss;
                set->slots[j] = k;
            }
        }
        set->z[j] = place_beside(set, set->slots[j],
                                 WIDE_DISTANCE * reach_of_wide_probe(set, set->slots[j]));
    }
}

/* The effect of one rounding, in the matrix and in the value itself. Errors that are known may be
 * the same for all copies of a root. */
static double rounding_error(const probe_set *set, const estimate *item)
{
    const double noise = ldexp(item->sensitivity, DOUBLE_BITS - set->job->f->bits);
    return noise + set->least_error +
           (set->knows_errors ? item->error * sqrt(item->multiplicity) * SAFETY / EXPLAINABLE : 0);
}

static void place_near_probes(probe_set *set)
{
    double ceiling = INFINITY;
    for (int j = WIDE_PROBES; j < PROBES; j++) {
        gbqd_index worst = set->slots[0];
        double largest = 0;
        for (gbqd_index k = 0; k < set->job->f->rows; k++) {
            double size = rounding_error(set, &set->items[k]);
            if (set->items[k].state != SLOT_EMPTY && size > largest && size < ceiling) {
                largest = size;
                worst = k;
            }
        }
        ceiling = largest;
        double gap = distance_to_others(set, set->items[worst].value, worst);
        set->slots[j] = worst;
        set->z[j] = place_beside(set, worst, fmax(fmin(gap, set->radius) / 4, CLEARANCE * largest));
    }
}

/* Sets the relative mismatch at a probe, and the one that independent errors would give. The
 * errors that a stable route knows of need not be independent: the rotations of QR shrink all
 * eigenvalues alike. What they can explain is taken off. Returns f over the estimates' product. */
static scaled compare(const probe_set *set, int j, double *mismatch, double *expected)
{
    scaled product = {1, 0};
    double squares = (double)set->job->f->rows * DBL_EPSILON * DBL_EPSILON;
    double drift = 0;
    for (const estimate *item = set->items; item < set->items + set->job->f->rows; item++) {
        const double known = set->job->stable && isfinite(item->error) ? item->error : 0;
        for (int copy = 0; copy < estimate_roots(item); copy++) {
            double complex gap = estimate_root(item, copy) - set->z[j];
            product = scaled_times(product, gap);
            const double share = rounding_error(set, item) / complex_size(gap);
            squares += share * share;
            drift += known * complex_size(item->value) / set->radius / complex_size(gap);
        }
    }
    *mismatch = complex_modulus(scaled_value(scaled_ratio(set->f[j], product)) - 1);
    *mismatch = isnan(*mismatch) ? INFINITY : fmax(0, *mismatch - drift);
    *expected = sqrt(squares);
    return scaled_ratio(set->f[j], product);
}

/* An error has two parts. One takes the mismatch as spread over all estimates by their sensitivity.
 * The other lays all of it on this estimate, as the most telling wide probe sees it. */
static void judge_probes(const probe_set *set, estimate *items, probe_verdict *verdict)
{
    double mismatches[PROBES];
    double level = 1;
    *verdict = (probe_verdict){.slot = set->slots[0]};
    for (int j = 0; j < PROBES; j++) {
        double expected = 0;
        compare(set, j, &mismatches[j], &expected);
        if (!(mismatches[j] <= level * expected)) {
            level = isfinite(mismatches[j]) ? mismatches[j] / expected : INFINITY;
            *verdict = (probe_verdict){false, mismatches[j], set->slots[j]};
        }
    }
    verdict->agree = level <= EXPLAINABLE;
    const double rounding = sqrt((double)set->job->f->rows) * DBL_EPSILON;
    for (estimate *item = items; item < items + set->job->f->rows; item++) {
        double alone = set->job->stable && verdict->agree ? 0 : INFINITY;
        for (int j = 0; j < WIDE_PROBES; j++) {
            alone =
                fmin(alone, (mismatches[j] + rounding) * complex_modulus(item->value - set->z[j]));
        }
        const double known = isfinite(item->error) ? fmax(item->error, alone) : alone;
        item->error =
            item->state == SLOT_EMPTY ? 0 : fmax(SAFETY * level * rounding_error(set, item), known);
    }
}

static double twin_distance(const probe_set *set, double complex z)
{
    double nearest = WIDE_DISTANCE * set->radius;
    for (int j = 0; j < WIDE_PROBES; j++) {
        nearest = fmin(nearest, complex_size(z - set->z[j]));
    }
    return TWIN_DISTANCE * nearest;
}

/* A route that is not backward stable may have found one member of a close pair twice. */
static void doubt_twins(const probe_set *set, estimate *items, gbqd_error *error)
{
    const gbqd_index count = set->job->f->rows;
    estimate *listed = duplicate(error, items, count, sizeof *items);
    double *reach = allocate(error, count, sizeof *reach);
    const gbqd_index used = listed && reach ? estimates_compact(listed, count) : 0;
    for (gbqd_index k = 0; k < used; k++) {
        const double distance = twin_distance(set, listed[k].value);
        reach[k] = distance > listed[k].error ? distance : 0;
    }
    cluster *all =
        used > 0 ? clusters_find(listed, used, reach, set->job->f->symmetric, error) : NULL;
    for (gbqd_index k = 0, place = 0; all && k < count; k++) {
        if (items[k].state != SLOT_EMPTY && all[all[place++].head].roots > 1) {
            items[k].error = fmax(items[k].error, twin_distance(set, items[k].value));
        }
    }
    free(listed);
    free(reach);
    free(all);
}

static probe_set open_probes(const probing *job, const estimate *items)
{
    const double radius = estimates_radius(items, job->f->rows);
    pace_stage(job->runner->pacing, 0, "probes");
    return (probe_set){.job = job,
                       .items = items,
                       .radius = radius > 0 ? radius : 1,
                       .least_error = DBL_EPSILON * radius};
}

gbqd_status probe(const probing *job, estimate *items, probe_verdict *verdict, gbqd_error *error)
{
    probe_set set = open_probes(job, items);
    place_wide_probes(&set);
    place_near_probes(&set);
    const evaluation points = {{0, job->f->rows}, PROBES, .z = set.z};
    if (evaluate_shared(job->f, job->runner, &points, set.f, error) == GBQD_OK) {
        judge_probes(&set, items, verdict);
        if (!job->stable) {
            doubt_twins(&set, items, error);
        }
    }
    return team_agree(job->runner->ranks, error);
}

/* Each is beside the estimate that is farthest from the probes before it, at the distance that the
 * estimates would have from each other if they filled a disc. */
static void place_inner_probes(probe_set *set)
{
    const gbqd_index rows = set->job->f->rows;
    for (int j = 0; j < INNER_PROBES; j++) {
        double farthest = -1;
        for (gbqd_index k = 0; k < rows; k++) {
            double nearest = complex_size(set->items[k].value) + 2 * set->radius;
            for (int before = 0; before < j; before++) {
                const double distance =
                    complex_size(set->items[k].value - set->items[set->slots[before]].value);
                nearest = distance < nearest ? distance : nearest;
            }
            if (set->items[k].state != SLOT_EMPTY && nearest > farthest) {
                farthest = nearest;
                set->slots[j] = k;
            }
        }
        set->z[j] =
            place_beside(set, set->slots[j], set->radius / sqrt((double)rows + INNER_PROBES));
    }
}

/* The probe that the errors disturb least gives it. Returns that probe's expected mismatch. */
static double divide_by_leading_coefficient(probe_set *set)
{
    scaled leading = {1, 0};
    double least = INFINITY;
    for (int j = 0; j < INNER_PROBES; j++) {
        double expected = 0;
        const scaled ratio = compare(set, j, &(double){0}, &expected);
        leading = expected < least ? ratio : leading;
        least = fmin(least, expected);
    }
    for (int j = 0; j < INNER_PROBES; j++) {
        set->f[j] = scaled_ratio(set->f[j], leading);
    }
    return least;
}

static void judge_inner_probes(probe_set *set, probe_verdict *verdict)
{
    const double of_leading = set->job->is_pencil ? divide_by_leading_coefficient(set) : 0;
    double level = 0;
    for (int j = 0; j < INNER_PROBES; j++) {
        double mismatch = 0;
        double expected = 0;
        compare(set, j, &mismatch, &expected);
        if (mismatch / (expected + of_leading) >= level) {
            level = mismatch / (expected + of_leading);
            *verdict = (probe_verdict){level <= EXPLAINABLE, mismatch, set->slots[j]};
        }
    }
}

gbqd_status probe_within(const probing *job, const estimate *items, probe_verdict *verdict,
                         gbqd_error *error)
{
    probe_set set = open_probes(job, items);
    set.knows_errors = true;
    place_inner_probes(&set);
    *verdict = (probe_verdict){.agree = true};
    const evaluation points = {{0, job->f->rows}, INNER_PROBES, .z = set.z};
    if (evaluate_shared(job->f, job->runner, &points, set.f, error) == GBQD_OK) {
        judge_inner_probes(&set, verdict);
    }
    return error->status;
}

#include "refine/probes.h"

#include "base/shared_job.h"
#include "refine/determinant.h"
#include "refine/frontal.h"
#include "refine/streamed.h"

#include <float.h>
#include <stdlib.h>

static const double WIDE_DISTANCE = 0.2;  /* over the modulus */
static const double LEAST_MODULUS = 1e-6; /* over the radius: smaller ones are all alike */

enum {
    SAFETY = 4,       /* error over the level that the probes suggest */
    EXPLAINABLE = 32, /* mismatch over the expected one: the roundings of a thousand sweeps */
    CLEARANCE = 1000, /* of a near probe, over the eigenvalue's error */
    DIRECTIONS = 8,
    COMPLEX_COST = 3 /* of a probe, over a real one */
};

typedef struct {
    const probing *job;
    const estimate *items;
    double radius;
    gbqd_index slots[PROBES];
    double complex z[PROBES];
    scaled f[PROBES];
} probe_set;

/* The distance from z, in the upper half plane, to the estimates but one. */
static double distance_to_others(const probe_set *set, double complex z, gbqd_index skipped)
{
    double least = INFINITY;
    for (gbqd_index k = 0; k < set->job->order; k++) {
        if (k != skipped && set->items[k].state != SLOT_EMPTY) {
            least = fmin(least, complex_size(estimate_value(&set->items[k]) - z));
        }
    }
    return least;
}

/* The clearest of some points around an estimate. A real one is cheaper, so it is favoured. */
static double complex place_beside(const probe_set *set, gbqd_index slot, double distance)
{
    const double complex centre = estimate_value(&set->items[slot]);
    double complex best = centre + distance;
    double clearest = 0;
    for (int k = 0; k < DIRECTIONS; k++) {
        double complex z = centre + distance * cexp(2 * M_PI * I * k / DIRECTIONS);
        bool real = k % (DIRECTIONS / 2) == 0 && cimag(centre) <= distance;
        z = complex_of(creal(z), real ? 0 : fabs(cimag(z)));
        double clearance = distance_to_others(set, z, -1) * (real ? COMPLEX_COST : 1);
        if (clearance > clearest) {
            clearest = clearance;
            best = z;
        }
    }
    return best;
}

static double modulus_of(const probe_set *set, gbqd_index slot)
{
    return fmax(cabs(estimate_value(&set->items[slot])), LEAST_MODULUS * set->radius);
}

/* Errors count against the radius, so the targets crowd towards the largest modulus. */
static void place_wide_probes(probe_set *set)
{
    double smallest = set->radius;
    for (gbqd_index k = 0; k < set->job->order; k++) {
        smallest =
            set->items[k].state == SLOT_EMPTY ? smallest : fmin(smallest, modulus_of(set, k));
    }
    for (int j = 0; j < WIDE_PROBES; j++) {
        double fraction = (double)j / (WIDE_PROBES - 1);
        double target = set->radius * pow(smallest / set->radius, fraction * fraction);
        const int direction = j * 2 % WIDE_PROBES + 2 * j / WIDE_PROBES;
        double complex aim = target * cexp(M_PI * I * direction / (WIDE_PROBES - 1));
        double least = INFINITY;
        for (gbqd_index k = 0; k < set->job->order; k++) {
            /* The modulus comes first; among equal ones, each probe has a direction of its own. */
            double miss = 8 * fabs(modulus_of(set, k) - target) +
                          complex_size(estimate_value(&set->items[k]) - aim);
            if (set->items[k].state != SLOT_EMPTY && miss < least) {
                least = miss;
                set->slots[j] = k;
            }
        }
        set->z[j] =
            place_beside(set, set->slots[j], WIDE_DISTANCE * modulus_of(set, set->slots[j]));
    }
}

static void place_near_probes(probe_set *set)
{
    double ceiling = INFINITY;
    for (int j = WIDE_PROBES; j < PROBES; j++) {
        gbqd_index worst = set->slots[0];
        double largest = 0;
        for (gbqd_index k = 0; k < set->job->order; k++) {
            double size = set->items[k].error;
            if (set->items[k].state != SLOT_EMPTY && size > largest && size < ceiling) {
                largest = size;
                worst = k;
            }
        }
        ceiling = largest;
        double gap = distance_to_others(set, estimate_value(&set->items[worst]), worst);
        set->slots[j] = worst;
        set->z[j] = place_beside(set, worst, fmax(fmin(gap, set->radius) / 4, CLEARANCE * largest));
    }
}

static void run_band_probe(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    const probe_set *set = context;
    const prepared *matrix = set->job->matrix;
    const double complex z = complex_shifted(set->z[item], -set->job->exponent);
    scaled f = {1, (double)set->job->exponent * (double)matrix->order};
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        frontal_multiply_band(part, (span){0, part->order}, &z, 1, &f, error);
    }
    *(scaled *)result = f;
}

/* Lists this rank's probes. The complex ones are dealt first, each to the least busy rank. */
static int deal_probes(const probe_set *set, int *mine)
{
    const team *ranks = &set->job->clock->ranks;
    int loads[PROBES] = {0};
    int count = 0;
    for (int cost = COMPLEX_COST; cost >= 1; cost -= COMPLEX_COST - 1) {
        for (int j = 0; j < PROBES; j++) {
            int idlest = 0;
            for (int rank = 1; rank < ranks->size && rank < PROBES; rank++) {
                idlest = loads[rank] < loads[idlest] ? rank : idlest;
            }
            if ((cimag(set->z[j]) != 0) == (cost == COMPLEX_COST)) {
                loads[idlest] += cost;
                mine[count] = j;
                count += idlest == ranks->rank;
            }
        }
    }
    return count;
}

static gbqd_status evaluate(probe_set *set, gbqd_error *error)
{
    const probing *job = set->job;
    const team *ranks = &job->clock->ranks;
    const gbqd_index numbers = sizeof(scaled) / sizeof(double);
    if (!job->factors) {
        determinant model = {.matrix = job->matrix};
        shared_job probes = {.count = PROBES,
                             .width = numbers,
                             .seconds = PROBES * determinant_seconds(&model, (span){0, job->order}),
                             .key = shared_job_key(0, (const double *)set->z, 2L * PROBES),
                             .context = set,
                             .run = run_band_probe};
        pace_stage(job->clock, 0, "probes");
        return shared_job_run(job->clock, &probes, (double *)set->f, error);
    }
    int mine[PROBES];
    double complex z[PROBES];
    scaled f[PROBES] = {{0}};
    const int count = deal_probes(set, mine);
    for (int k = 0; k < count; k++) {
        z[k] = set->z[mine[k]];
    }
    streamed_determinants(job->clock, job->factors, set->radius, z, count, f, error);
    for (int k = 0; k < count; k++) {
        set->f[mine[k]] = f[k];
    }
    team_merge(ranks, set->f, PROBES * numbers);
    return error->status;
}

/* Sets the relative mismatch at a probe, and the one that independent errors would give. */
static void compare(const probe_set *set, int j, double *mismatch, double *expected)
{
    scaled product = {1, 0};
    double squares = (double)set->job->order * DBL_EPSILON * DBL_EPSILON;
    for (const estimate *item = set->items; item < set->items + set->job->order; item++) {
        for (int copy = 0; copy < estimate_weight(item); copy++) {
            double complex gap =
                complex_of(item->real, copy ? -item->imag : item->imag) - set->z[j];
            product = scaled_times(product, gap);
            squares += pow(item->error / complex_size(gap), 2);
        }
    }
    *mismatch = cabs(scaled_value(scaled_ratio(set->f[j], product)) - 1);
    *mismatch = isnan(*mismatch) ? INFINITY : *mismatch;
    *expected = sqrt(squares);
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
    const double rounding = sqrt((double)set->job->order) * DBL_EPSILON;
    for (estimate *item = items; item < items + set->job->order; item++) {
        double alone = set->job->stable && verdict->agree ? 0 : INFINITY;
        for (int j = 0; j < WIDE_PROBES; j++) {
            alone =
                fmin(alone, (mismatches[j] + rounding) * cabs(estimate_value(item) - set->z[j]));
        }
        item->error = item->state == SLOT_EMPTY ? 0 : fmax(SAFETY * level * item->error, alone);
    }
}

gbqd_status probe(const probing *job, estimate *items, probe_verdict *verdict, gbqd_error *error)
{
    probe_set set = {.job = job, .items = items, .radius = estimates_radius(items, job->order)};
    for (gbqd_index k = 0; k < job->order; k++) {
        items[k].error += DBL_EPSILON * set.radius;
    }
    set.radius = set.radius > 0 ? set.radius : 1;
    place_wide_probes(&set);
    place_near_probes(&set);
    if (evaluate(&set, error) == GBQD_OK) {
        judge_probes(&set, items, verdict);
    }
    return error->status;
}

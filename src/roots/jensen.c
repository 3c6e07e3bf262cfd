#include "roots/jensen.h"

enum {
    ANGLES = BATCH / 2 /* on each of two circles; the diagonals, which few spectra follow */
};

static const double CIRCLE_RATIO = 1.189207115002721; /* 2^(1/4): of each circle to the radius */

typedef struct {
    double level; /* the mean of log |g| */
    double count;
    double complex moment;   /* the sum of root - centre, over those inside */
    double complex gradient; /* of the level as the centre moves, from those outside */
} reading;

/* The descent so far. */
typedef struct {
    double complex centre;
    double radius;
    gbqd_index roots;
    reading last;
    double clear; /* the ratio of radii over which the count has not changed */
} descent;

/* log |prod (z_j - x)| over the members. */
static double log_of_members(const round_state *round, const disc *area, double complex x)
{
    scaled simple = {1, 0};
    double multiple = 0;
    for (gbqd_index k = 0; k < area->member_count; k++) {
        const estimate *item = &round->items[area->members[k]];
        for (int copy = 0; copy < (area->on_axis && item->paired ? 2 : 1); copy++) {
            const double complex gap = estimate_root(item, copy) - x;
            if (item->multiplicity > 1) {
                multiple += item->multiplicity * ieee_log(complex_modulus(gap));
            } else {
                simple = scaled_times(simple, gap);
            }
        }
    }
    return M_LN2 * scaled_log2(simple) + multiple;
}

/* The points of a tiny circle are rounded, so the roots expected inside are taken out at the points
 * as they are, and put back for the circle as it should be. */
static reading read_circles(const round_state *round, const disc *area, const shell *at, int thread,
                            gbqd_error *error)
{
    static const double complex turns[ANGLES] = {
        M_SQRT1_2 + M_SQRT1_2 * I, -M_SQRT1_2 + M_SQRT1_2 * I, M_SQRT1_2 - M_SQRT1_2 * I,
        -M_SQRT1_2 - M_SQRT1_2 * I};
    const double ratios[2] = {CIRCLE_RATIO, 1 / CIRCLE_RATIO};
    const int points = area->on_axis ? BATCH / 2 : BATCH; /* the others are mirror images */
    double complex x[BATCH];
    scaled corrections[BATCH];
    for (int k = 0; k < BATCH; k++) {
        x[k] = at->centre + at->radius * ratios[k % 2] * turns[k / 2];
    }
    corrections_at(round, area->piece, thread, &(evaluation){area->piece->slots, points, .z = x},
                   corrections, error);
    double excess[BATCH];
    double means[2] = {0, 0};
    double complex first[2] = {0, 0};
    for (int k = 0; k < BATCH; k++) {
        excess[k] = k >= points
                        ? excess[k - points]
                        : M_LN2 * scaled_log2(corrections[k]) + log_of_members(round, area, x[k]) -
                              (double)at->roots * ieee_log(complex_modulus(x[k] - at->centre));
        means[k % 2] += excess[k] / ANGLES;
    }
    for (int k = 0; k < BATCH; k++) {
        first[k % 2] += 2 * (excess[k] - means[k % 2]) * conj(turns[k / 2]) / ANGLES;
    }
    /* Each is gradient r - conj(moment) / r. */
    const double determinant = ratios[0] * ratios[0] - ratios[1] * ratios[1];
    return (reading){(means[0] + means[1]) / 2 + (double)at->roots * ieee_log(at->radius),
                     (double)at->roots + (means[0] - means[1]) / (2 * ieee_log(CIRCLE_RATIO)),
                     conj(first[0] * ratios[1] - first[1] * ratios[0]) / determinant * at->radius,
                     (first[0] * ratios[0] - first[1] * ratios[1]) / determinant / at->radius};
}

static gbqd_index whole_count(double count, gbqd_index most)
{
    return count > 0 ? llround(fmin(count, (double)most)) : 0;
}

static void recentre(descent *now, bool on_axis)
{
    double complex shift = now->last.moment / (double)now->roots;
    shift = on_axis ? creal(shift) : shift;
    if (complex_modulus(shift) <= now->radius) {
        now->centre += shift;
        now->last.level += creal(now->last.gradient * shift);
    }
}

/* Takes a step over which the count has changed. Jensen's formula gives the mean distance of the
 * roots that are left behind. */
static void pass_roots(descent *now, double radius, const reading *next, gbqd_index most,
                       root_counts *found)
{
    const double width = ieee_log(now->radius / radius);
    const double chord = (now->last.level - next->level) / width;
    gbqd_index inside = whole_count(fmin(next->count, chord), now->roots);
    if (fmin(next->count - 1, chord) > (double)now->roots + 0.5) {
        inside = whole_count(next->count, most);
        found->stray_radius = fmax(found->stray_radius, now->radius * CIRCLE_RATIO);
    } else if (inside < now->roots) {
        const double share = (chord - (double)inside) / (double)(now->roots - inside);
        found->shells[found->count++] = (shell){
            now->centre, radius * ieee_exp(width * fmax(0, fmin(share, 1))), now->roots - inside};
    }
    *now = (descent){now->centre, radius, inside, *next, 1};
}

void jensen_count(const round_state *round, const disc *start, int thread, root_counts *found,
                  gbqd_error *error)
{
    const gbqd_index most = start->piece->degree;
    descent now = {start->centre, start->radius, start->roots, .clear = 1};
    now.last =
        read_circles(round, start, &(shell){now.centre, now.radius, now.roots}, thread, error);
    now.roots = whole_count(now.last.count, most);
    double step = SHORTEST_DESCENT;
    bool blocked = false; /* a longer step has passed some roots */
    for (int level = 0; level + 2 < MOST_SHELLS && now.roots > 0; level++) {
        recentre(&now, start->on_axis);
        const double scale = scale_at(round, start->piece, now.centre);
        const double radius =
            fmax(now.radius / step, LEAST_ERROR / 2 * fmax(scale, complex_size(now.centre)));
        if (radius * CIRCLE_RATIO > now.radius) {
            found->has_core = now.clear >= CLEAR_RATIO;
            break;
        }
        const reading next =
            read_circles(round, start, &(shell){now.centre, radius, now.roots}, thread, error);
        const double expected = now.last.level - (double)now.roots * ieee_log(now.radius / radius);
        if (fabs(next.count - (double)now.roots) < COUNT_SLACK &&
            fabs(next.level - expected) < 2 * LEVEL_SLACK) {
            now = (descent){now.centre, radius, now.roots, next, now.clear * now.radius / radius};
            step =
                blocked ? fmax(SHORTEST_DESCENT, sqrt(step)) : fmin(step * step, LONGEST_DESCENT);
        } else if (step > SHORTEST_DESCENT) {
            step = fmax(SHORTEST_DESCENT, sqrt(step));
            blocked = true;
        } else if (now.clear >= CLEAR_RATIO &&
                   now.radius <= CORE_SHARE * round->job->tolerance * scale) {
            found->has_core = true;
            break;
        } else {
            pass_roots(&now, radius, &next, most, found);
            blocked = false;
        }
    }
    if (now.roots > 0) {
        found->shells[found->count++] = (shell){now.centre, now.radius, now.roots};
    }
}

bool jensen_confirms(const round_state *round, const disc *claimed, int thread, gbqd_error *error)
{
    const reading seen = read_circles(
        round, claimed, &(shell){claimed->centre, claimed->radius, claimed->roots}, thread, error);
    return fabs(seen.count - (double)claimed->roots) < COUNT_SLACK &&
           fabs(seen.level - (double)claimed->roots * ieee_log(claimed->radius)) < LEVEL_SLACK;
}

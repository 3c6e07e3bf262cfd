/* Lengths are in radii from the centre here. */
#include "roots/local/disc.h"

#include "roots/local/polynomial.h"

static const double TEST_RADIUS = 0.35;
static const double SAFETY = 8;       /* times the fit's error: what |p| must exceed */
static const double WORST_FIT = 0.02; /* over the mean of |p| on the rim */
static const double LOUDEST_NOISE = 1e-3;
static const double LARGEST_FRACTION = 0.02; /* of a count of roots */

/* Roots of p count up to the first radius. Groups are reported up to the second, and the disc is
 * trusted up to the third. */
static const double SEEN = 1.1;
static const double REPORTED = 0.98;
static const double TRUSTED = 0.96;
static const double LEAST_TRUSTED = 0.6;

static const double CLEARANCE = 1.04; /* of a circle from the roots within it, and from the next */
static const double WIDENING = 1.15;  /* from one circle around a group to the next */

/* More nodes cost less than a zoom onto each root that has a larger error. */
static const double SHARP_ROOT = 1e-3;

static const int REPEATED_NODES[TESTS - INNER_TESTS] = {24, 88};

typedef struct {
    const disc *circle;
    bool symmetric;
    int count; /* of nodes */
    double complex turns[MOST_NODES];
    double complex nodes[MOST_NODES];   /* where rounding has put them */
    gbqd_index unit;                    /* the exponent that all values are divided by */
    double complex far[MOST_NODES / 2]; /* the polynomial whose exponential is divided out */
    int far_degree;
    double complex terms[MOST_NODES]; /* of p */
    int degree;
    double error;
    double complex roots[MOST_NODES];
    int group_of[MOST_NODES]; /* its first root; -1 for a root that is not seen */
    root_group groups[MOST_NODES];
} fit;

double complex disc_node(const disc *circle, int k)
{
    return circle->centre + circle->radius * ieee_turn((double)k / MOST_NODES);
}

double complex disc_test(const disc *circle, int k)
{
    return k >= INNER_TESTS ? disc_node(circle, REPEATED_NODES[k - INNER_TESTS])
                            : circle->centre + TEST_RADIUS * circle->radius *
                                                   ieee_turn((k + 0.309) / INNER_TESTS);
}

static scaled rim_value(const fit *work, int k)
{
    return work->circle->rim[k * (MOST_NODES / work->count)];
}

static double log_of(const fit *work, scaled value)
{
    return M_LN2 * scaled_log2((scaled){value.mantissa, value.exponent - work->unit});
}

/* Harmonic j of values on the nodes. */
static double complex harmonic(const fit *work, const double complex *values, int j)
{
    double complex sum = 0;
    for (int k = 0; k < work->count; k++) {
        sum += complex_product(values[k], conj(work->turns[j * k & (work->count - 1)]));
    }
    return sum / work->count;
}

static scaled far_factor(const fit *work, double complex x)
{
    const double complex exponent = polynomial_at(work->far, work->far_degree, x);
    const double whole = fmax(-0x1p60, fmin(floor(M_LOG2E * creal(exponent)), 0x1p60));
    return (scaled){cexp(exponent - whole * M_LN2), work->unit + (gbqd_index)whole};
}

static double complex reduced(const fit *work, scaled value, double complex x)
{
    return scaled_value(scaled_ratio(value, far_factor(work, x)));
}

/* Sets the harmonics of log |f|, and the depth. Returns the largest slope of log f. */
static double survey(fit *work, disc_model *model)
{
    double complex logs[MOST_NODES];
    double slope = 0;
    work->unit = rim_value(work, 1).exponent;
    for (int k = 0; k < work->count; k++) {
        const int place = k * (MOST_NODES / work->count);
        work->turns[k] = ieee_turn((double)place / MOST_NODES);
        work->nodes[k] =
            (disc_node(work->circle, place) - work->circle->centre) / work->circle->radius;
        /* A node that lies on a root takes its neighbour's. */
        logs[k] = log_of(work, rim_value(work, rim_value(work, k).mantissa == 0 ? k ^ 1 : k));
        slope = fmax(slope, k > 0 ? cabs(logs[k] - logs[k - 1]) * work->count / (2 * M_PI) : 0);
    }
    for (int j = 0; j < work->count / 2; j++) {
        work->far[j] = (j > 0 ? 2 : 1) * harmonic(work, logs, j);
    }
    model->depth = creal(work->far[0]);
    for (int k = 0; k < INNER_TESTS; k++) {
        model->depth -= log_of(work, work->circle->tests[k]) / INNER_TESTS;
    }
    return slope + fabs(model->depth);
}

/* Of the fit, as far as the last harmonics show it. */
static double tail_of(const fit *work, double complex *values)
{
    const int last = work->count / 8 + 1;
    double squares = 0;
    for (int k = 0; k < work->count; k++) {
        values[k] = reduced(work, rim_value(work, k), work->nodes[k]);
    }
    for (int j = work->count - last; j < work->count; j++) {
        const double size = cabs(harmonic(work, values, j));
        squares += size * size;
    }
    return sqrt(squares * work->count / last);
}

/* Too many harmonics would take in those of the near roots, whose exponential has a long tail. */
static void choose_far_degree(fit *work, double complex *values)
{
    int best = 0;
    double least = INFINITY;
    for (int degree = 0; degree < work->count / 2; degree += 1 + degree / 4) {
        work->far_degree = degree;
        const double tail = tail_of(work, values);
        best = tail < least ? degree : best;
        least = fmin(least, tail);
    }
    work->far_degree = best;
    work->error = tail_of(work, values);
}

/* Each further pass makes up for the rounding of the nodes. */
static void interpolate(fit *work)
{
    double complex values[MOST_NODES];
    double complex rest[MOST_NODES];
    choose_far_degree(work, values);
    const bool is_tiny = work->circle->radius < 1e-4 * complex_size(work->circle->centre);
    for (int pass = 0; pass < (is_tiny ? 3 : 1); pass++) {
        for (int k = 0; k < work->count; k++) {
            rest[k] = values[k] - polynomial_at(work->terms, work->count - 1, work->nodes[k]);
        }
        for (int j = 0; j < work->count; j++) {
            const double complex change = harmonic(work, rest, j);
            work->terms[j] += work->symmetric ? creal(change) : change;
        }
    }
    const int last = work->count / 8 + 1;
    double sums[2] = {0, 0};
    for (int j = 0; j < work->count; j++) {
        sums[j >= work->count - last] += cabs(work->terms[j]) * cabs(work->terms[j]);
    }
    work->error = sqrt(sums[1] * work->count / last) + 4 * DBL_EPSILON * sqrt(sums[0]);
    work->degree = work->count - 1;
    for (double dropped = 0; work->degree > 0; work->degree--) {
        dropped += cabs(work->terms[work->degree]) * cabs(work->terms[work->degree]);
        if (dropped > 2 * work->error * work->error) {
            break;
        }
    }
    work->error *= 2;
    for (int k = 0; k < INNER_TESTS; k++) {
        const double complex x =
            (disc_test(work->circle, k) - work->circle->centre) / work->circle->radius;
        const double miss = cabs(reduced(work, work->circle->tests[k], x) -
                                 polynomial_at(work->terms, work->degree, x));
        work->error = miss <= work->error ? work->error : miss;
    }
}

/* Of a circle around a group on which the product of its factors exceeds 2^floor. */
static double enclosing_radius(const fit *work, int first, double spread, double floor)
{
    const root_group *group = &work->groups[first];
    const double sure = spread + exp2(floor / (double)group->count);
    const int points = 4 * (int)group->count;
    for (double radius = fmax(CLEARANCE * spread, sure - spread); group->count > 2 && radius < sure;
         radius *= WIDENING) {
        double least = INFINITY;
        for (int j = 0; j < points; j++) {
            const double complex z = group->value + radius * cexp(2 * M_PI * I * j / points);
            double complex product = 1;
            for (int k = 0; k < work->degree; k++) {
                product = work->group_of[k] == first
                              ? complex_product(product, (z - work->roots[k]) / radius)
                              : product;
            }
            least = fmin(least, complex_modulus(product));
        }
        if (log2(least) + (double)group->count * log2(radius) > floor) {
            return radius;
        }
    }
    return sure;
}

static void measure_group(fit *work, int first)
{
    root_group *group = &work->groups[first];
    *group = (root_group){.slope = scaled_of(work->terms[work->degree], 0)};
    double nearest = INFINITY; /* to the axis */
    double spread = 0;
    for (int k = 0; k < work->degree; k++) {
        if (work->group_of[k] == first) {
            group->count++;
            group->value += work->roots[k];
            nearest = fmin(nearest, fabs(cimag(work->roots[k])));
            spread = fmax(spread, cabs(work->roots[k] - work->roots[first]));
        }
    }
    /* A group that reaches the axis must come to hold its own mirror image. */
    const bool is_real = work->symmetric && nearest <= spread / 2;
    group->value = (is_real ? creal(group->value) : group->value) / (double)group->count;
    for (int k = 0; k < work->degree; k++) {
        const double complex apart = group->value - work->roots[k];
        if (work->group_of[k] == first) {
            group->error = fmax(group->error, complex_modulus(apart));
        } else {
            group->slope =
                scaled_of(complex_product(group->slope.mantissa, apart), group->slope.exponent);
            group->drift += conj(apart) / creal(apart * conj(apart));
        }
    }
    group->error = enclosing_radius(work, first, group->error,
                                    log2(SAFETY * work->error) - scaled_log2(group->slope));
}

/* The nearest two that overlap go first, since joining them can shrink their error. */
static bool join_two_groups(fit *work)
{
    int pair[2] = {-1, -1};
    double nearest = INFINITY;
    for (int a = 0; a < work->degree; a++) {
        for (int b = 0; work->group_of[a] == a && b < a; b++) {
            const double apart =
                work->group_of[b] == b
                    ? complex_modulus(work->groups[a].value - work->groups[b].value)
                    : INFINITY;
            if (apart < nearest &&
                !(apart > CLEARANCE * (work->groups[a].error + work->groups[b].error))) {
                nearest = apart;
                pair[0] = a;
                pair[1] = b;
            }
        }
    }
    for (int k = 0; pair[0] >= 0 && k < work->degree; k++) {
        work->group_of[k] = work->group_of[k] == pair[0] ? pair[1] : work->group_of[k];
    }
    if (pair[0] >= 0) {
        measure_group(work, pair[1]);
    }
    return pair[0] >= 0;
}

static void find_groups(fit *work)
{
    polynomial_roots(work->terms, work->degree, work->roots);
    for (int k = 0; k < work->degree; k++) {
        work->group_of[k] = complex_modulus(work->roots[k]) < SEEN ? k : -1;
    }
    for (int k = 0; k < work->degree; k++) {
        if (work->group_of[k] == k) {
            measure_group(work, k);
        }
    }
    while (join_two_groups(work)) {
    }
}

static root_group in_units_of_z(const fit *work, root_group group)
{
    const disc *circle = work->circle;
    const scaled far = far_factor(work, group.value);
    group.slope = scaled_times((scaled){group.slope.mantissa, group.slope.exponent + far.exponent},
                               far.mantissa);
    for (gbqd_index k = 0; k < group.count; k++) {
        group.slope = scaled_times(group.slope, 1 / circle->radius);
    }
    double complex far_slope = 0;
    double curvature = 0;
    for (int j = work->far_degree; j > 0; j--) {
        far_slope = far_slope * group.value + j * work->far[j];
        curvature += j * (j - 1) * cabs(work->far[j]);
    }
    group.slope_error = (work->count + curvature * group.error) * group.error;
    group.drift = (group.drift + far_slope) / circle->radius;
    group.value = circle->centre + circle->radius * group.value;
    group.error = circle->radius * group.error + DBL_EPSILON * complex_size(group.value);
    group.rows = circle->rows;
    return group;
}

/* Returns the largest error of a single root. */
static double report_groups(const fit *work, disc_model *model)
{
    const bool symmetric = work->symmetric;
    double trusted = TRUSTED;
    double worst = 0;
    for (int k = 0; k < work->degree; k++) {
        root_group group = work->groups[k];
        const double distance = complex_modulus(group.value);
        if (work->group_of[k] != k || (symmetric && cimag(group.value) < -group.error)) {
            continue;
        }
        if (group.error <= work->circle->widest && distance <= REPORTED &&
            distance + group.error < 1 && model->count < MOST_IN_DISC) {
            const bool is_real = symmetric && cimag(group.value) <= group.error;
            group.value = is_real ? creal(group.value) : group.value;
            worst = fmax(worst, group.count == 1 && distance < TRUSTED ? group.error : 0);
            model->groups[model->count++] = in_units_of_z(work, group);
        } else {
            trusted = distance - group.error >= trusted ? trusted : distance - group.error;
        }
    }
    model->trusted = trusted * work->circle->radius;
    return trusted >= LEAST_TRUSTED ? worst : INFINITY;
}

/* Where no polynomial fits, Jensen's formula may still show a whole count of roots, all inside the
 * tests. */
static bool count_as_one_group(const fit *work, disc_model *model)
{
    const disc *circle = work->circle;
    double of_one = 0;
    for (int k = 0; k < work->count; k++) {
        of_one += log(cabs(work->nodes[k])) / work->count;
    }
    for (int k = 0; k < INNER_TESTS; k++) {
        of_one -= log(cabs(disc_test(circle, k) - circle->centre) / circle->radius) / INNER_TESTS;
    }
    const double count = round(model->depth / of_one);
    if (circle->widest < TEST_RADIUS || count < 2 ||
        !(fabs(model->depth / of_one - count) < LARGEST_FRACTION)) {
        return false;
    }
    const double level = M_LOG2E * creal(work->far[0]) - count * log2(circle->radius);
    model->groups[0] = (root_group){
        circle->centre, CLEARANCE * TEST_RADIUS * circle->radius, (gbqd_index)count, circle->rows,
        .slope = {exp2(level - floor(level)), work->unit + (gbqd_index)floor(level)}};
    model->count = 1;
    model->trusted = TRUSTED * circle->radius;
    return true;
}

static int nodes_for_depth(double depth)
{
    return depth < 1.3 ? FEWEST_NODES : depth < 2.5 ? 32 : depth < 7 ? 64 : MOST_NODES;
}

void disc_fit(const disc *circle, bool symmetric, double rounding, disc_model *model)
{
    fit work = {circle, symmetric, .count = circle->nodes};
    *model = (disc_model){DISC_TOO_WIDE, .nodes = circle->nodes};
    const double slope = survey(&work, model);
    double noise = INFINITY;
    for (int k = INNER_TESTS; k < TESTS; k++) {
        noise = fmin(
            noise, relative_change(circle->tests[k], circle->rim[REPEATED_NODES[k - INNER_TESTS]]));
    }
    noise = fmax(noise, rounding * (1 + slope) / circle->radius);
    const bool is_shallow = fabs(model->depth) <= circle->deepest;
    double worst = INFINITY;
    if (is_shallow && circle->nodes >= nodes_for_depth(model->depth)) {
        interpolate(&work);
        if (work.error <= WORST_FIT) {
            find_groups(&work);
            worst = report_groups(&work, model);
        }
    }
    /* The rim grazes many roots, which add nothing to the depth. */
    const bool is_hopeless = circle->nodes == MOST_NODES / 2 && !(work.error < 0.5) &&
                             model->depth < 2.5 && circle->known.count == 0;
    const bool is_at_noise = work.error > 0 && work.error < 30 * noise;
    if (is_shallow && circle->nodes < MOST_NODES && !(worst <= SHARP_ROOT) && !is_at_noise &&
        !is_hopeless && noise < WORST_FIT) {
        model->verdict = DISC_OPEN;
        model->nodes = index_max(2L * circle->nodes, nodes_for_depth(model->depth));
    } else if (!isfinite(worst) && !(noise < LOUDEST_NOISE)) {
        model->verdict = DISC_NOISY;
    } else if (isfinite(worst) || count_as_one_group(&work, model)) {
        model->verdict = DISC_RESOLVED;
    }
    model->count = model->verdict == DISC_RESOLVED ? model->count : 0;
}

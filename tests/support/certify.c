#include "support/certify.h"

#include <stdlib.h>
#include <tgmath.h>

enum {
    FEWEST_POINTS = 6,
    MOST_HALVINGS = 10,
    LEVELS = 5 /* of precision: long double, and then four times the bits at each */
};

typedef struct {
    const judged_problem *given;
    int order;
    int count; /* of values */
    int lower;
    int upper;
    wide_real *matrix; /* of a lattice */
    wide_real unit;    /* it has been divided by this */
    int level;
    precise_pencil *precise[LEVELS];
    wide_complex leading; /* the coefficient of a pencil's f, as a mantissa; otherwise 1 */
    long leading_exponent;
    const double complex *values;
    const double *reach;
    double *effort; /* left, in steps of elimination */
    double *owned;  /* the radius within which a value has its eigenvalue; 0 until then */
} evidence;

static void choose_level(evidence *all, int level)
{
    all->level = level;
    if (level > 0 && !all->precise[level]) {
        all->precise[level] = precise_create(all->given, 40 << 2 * level);
    }
}

static wide_complex ratio_apart(const evidence *all, wide_complex z, long *exponent)
{
    precise_pencil *precise = all->precise[all->level];
    *all->effort -= precise ? precise_cost(precise)
                            : (double)all->order * all->lower * (all->lower + all->upper);
    if (*all->effort < 0) {
        return NAN;
    }
    const wide_real unit = precise ? 1 : all->unit;
    wide_complex ratio = precise ? precise_determinant(precise, z, exponent)
                                 : oracle_determinant_apart(all->matrix, all->order, all->lower,
                                                            all->upper, z / unit, exponent);
    for (int k = 0; k < all->count; k++) {
        ratio = oracle_normalised(ratio / ((all->values[k] - z) / unit), exponent);
    }
    return ratio;
}

/* f(z) / prod (value - z), which is near 1 where the values are right. */
static wide_complex ratio_at(const evidence *all, wide_complex z)
{
    long exponent = -all->leading_exponent;
    wide_complex ratio = ratio_apart(all, z, &exponent) / all->leading;
    const int shift = isfinite(fabs(ratio)) && ratio != 0 ? ilogb(fabs(ratio)) : 0;
    return ratio * exp2((wide_real)-shift) *
           exp2(fmax(-9000, fmin((wide_real)(exponent + shift), 9000)));
}

typedef struct {
    wide_complex centre;
    wide_real radius;
} circle;

static wide_complex ratio_on(const evidence *all, circle around, wide_real angle)
{
    return ratio_at(all, around.centre + around.radius * exp(I * angle));
}

/* The change of the ratio's phase along an arc, in steps small enough to be sure of it. */
static wide_real phase_along(const evidence *all, circle around, const wide_real angles[2],
                             const wide_complex ratios[2], int depth)
{
    const wide_complex change = ratios[1] / ratios[0];
    if (fabs(carg(change)) < 1 && fabs(log(fabs(change))) < 1) {
        return carg(change);
    }
    if (depth == MOST_HALVINGS) {
        return NAN; /* f is noise here */
    }
    const wide_real middle = (angles[0] + angles[1]) / 2;
    const wide_complex there = ratio_on(all, around, middle);
    const wide_real half = phase_along(all, around, (wide_real[]){angles[0], middle},
                                       (wide_complex[]){ratios[0], there}, depth + 1);
    return isnan(half) ? half
                       : half + phase_along(all, around, (wide_real[]){middle, angles[1]},
                                            (wide_complex[]){there, ratios[1]}, depth + 1);
}

/* Negative if they cannot be counted. */
static int eigenvalues_in(const evidence *all, circle around)
{
    const wide_real start = 0.1L;
    const wide_complex first = ratio_on(all, around, start);
    wide_complex ratios[2] = {first, first};
    wide_real phase = 0;
    for (int k = 1; k <= FEWEST_POINTS && !isnan(phase); k++) {
        const wide_real angles[2] = {start + 2 * M_PIl * (k - 1) / FEWEST_POINTS,
                                     start + 2 * M_PIl * k / FEWEST_POINTS};
        ratios[0] = ratios[1];
        ratios[1] = k == FEWEST_POINTS ? first : ratio_on(all, around, angles[1]);
        phase += phase_along(all, around, angles, ratios, 0);
    }
    int count = isfinite(phase) ? (int)lround(phase / (2 * M_PIl)) : -all->order - 1;
    for (int k = 0; k < all->count; k++) {
        count += fabs(all->values[k] - around.centre) < around.radius;
    }
    return count;
}

/* At least this many. Noise in one irreducible part does not hide the eigenvalues of the others. */
static int eigenvalues_by_parts(const evidence *all, circle around)
{
    const int order = all->order;
    int *rows = oracle_memory(2L * order, sizeof *rows);
    int *taken = rows + order;
    int total = 0;
    for (int seed = 0; seed < order; seed++) {
        int count = 0;
        for (int next = taken[seed] ? -1 : seed, done = 0; next >= 0;
             next = done < count ? rows[done++] : -1) {
            for (int j = 0; j < order; j++) {
                if (!taken[j] && (j == next || all->matrix[next * order + j] != 0)) {
                    taken[rows[count++] = j] = seed + 1;
                }
            }
        }
        for (int j = 0, k = 0; j < order; j++) {
            rows[k] = j;
            k += taken[j] == seed + 1 && k + 1 < order;
        }
        evidence part = *all;
        part.order = count;
        part.count = 0;
        part.matrix = oracle_memory((gbqd_index)count * count, sizeof *part.matrix);
        for (int k = 0; k < count * count; k++) {
            part.matrix[k] = all->matrix[rows[k / count] * order + rows[k % count]];
        }
        total += count > 0 && count < order ? (int)index_max(0, eigenvalues_in(&part, around)) : 0;
        free(part.matrix);
    }
    free(rows);
    return total;
}

/* Gives the circle's eigenvalues that no value may own yet to values that reach all of it. */
static void claim(const evidence *all, int first, double radius, bool by_parts)
{
    const circle around = {all->values[first], radius};
    int spare = by_parts ? eigenvalues_by_parts(all, around) : eigenvalues_in(all, around);
    for (int k = 0; k < all->count; k++) {
        spare -= all->owned[k] > 0 && fabs(all->values[k] - around.centre) < radius;
    }
    for (int step = 0; step < all->count && spare > 0; step++) {
        const int k = (first + step) % all->count;
        const wide_real distance = fabs(all->values[k] - around.centre);
        if (all->owned[k] == 0 && distance < radius && distance + radius <= all->reach[k] &&
            all->reach[k] <= 4 * all->reach[first]) {
            all->owned[k] = radius;
            spare--;
        }
    }
}

/* Far from other values, f is linear: the ratio a step h away is 1 + (z - lambda) / h times a
 * constant, and two steps give z - lambda. A constant near 1 shows that f is no noise. */
static bool lone_value_is_near(const evidence *all, int i)
{
    const double step = all->reach[i] / 2;
    for (int k = 0; k < all->count; k++) {
        if (k != i && fabs(all->values[k] - all->values[i]) < 3 * all->reach[i]) {
            return false;
        }
    }
    if (all->given->whole && cimag(all->values[i]) < 0 && all->owned[i - 1] > 0) {
        return all->values[i - 1] == conj(all->values[i]) && all->reach[i - 1] <= all->reach[i];
    }
    const wide_complex ahead = ratio_at(all, (wide_complex)all->values[i] + step);
    const wide_complex behind = ratio_at(all, (wide_complex)all->values[i] - step);
    return fabs(ahead - behind) < fabs(ahead + behind) && fabs(ahead + behind - 2) < 1;
}

static void multiply_out(evidence *all, const lattice *whole)
{
    const lattice_shape *shape = &whole->shape;
    all->lower = shape->has_b || shape->kind == TODA_I ? 2 * shape->p - 1 : shape->p;
    all->upper = (shape->theta + 1) * shape->p - 1;
    all->unit = ldexp((wide_real)1, ilogb(fabs(all->values[0]) + all->reach[0]));
    all->matrix = oracle_matrix_for_elimination(whole, all->unit);
}

static void look_near(evidence *all, int i)
{
    for (int level = all->matrix ? 0 : 1; level < LEVELS && all->owned[i] == 0 && *all->effort > 0;
         level++) {
        choose_level(all, level);
        if (lone_value_is_near(all, i)) {
            all->owned[i] = all->reach[i] / 2;
        }
        for (int tries = 0; all->owned[i] == 0 && tries < (level == 0 ? 6 : 3); tries++) {
            claim(all, i, all->reach[i] * (double[]){0.43, 0.07, 1}[tries % 3], tries >= 3);
        }
    }
}

/* The largest row sum: a value that reaches all of this circle can take any eigenvalue. */
static wide_real spectral_bound(const evidence *all)
{
    wide_real bound = all->given->b ? INFINITY : 0;
    for (int i = 0; i < all->order; i++) {
        wide_real sum = 0;
        for (int k = i * all->order; k < (i + 1) * all->order; k++) {
            sum += all->matrix ? fabs(all->matrix[k]) * all->unit : fabs(all->given->a[k]);
        }
        bound = fmax(bound, sum);
    }
    return bound;
}

/* Far out, the ratio is constant only if f has the degree that is claimed. */
static bool find_leading_coefficient(evidence *all)
{
    const wide_complex far =
        (0.6 + 0.8 * I) * 0x1p80L * (all->count > 0 ? fmax(fabs(all->values[0]), 0x1p40) : 0x1p100);
    for (int level = 2; level < LEVELS; level++) {
        choose_level(all, level);
        all->leading_exponent = 0;
        all->leading = ratio_apart(all, far, &all->leading_exponent);
        if (fabs(ratio_at(all, far * 0x1p60L) - 1) < 1e-6) {
            return true;
        }
    }
    return false;
}

verdict certify(const judged_problem *given, int count, const double complex *values,
                const double *reach)
{
    double *owned = oracle_memory(given->order, sizeof *owned);
    double effort = 4e9; /* four times what the largest ordinary lattice takes */
    evidence all = {
        given,          given->order,      count,         .leading = 1, .values = values,
        .reach = reach, .effort = &effort, .owned = owned};
    if (given->whole && count > 0) {
        multiply_out(&all, given->whole);
    }
    const wide_real bound = spectral_bound(&all);
    bool right = given->b ? find_leading_coefficient(&all) : count == given->order;
    for (int next = 0; right && next >= 0; right = next < 0 || owned[next] > 0) {
        next = -1; /* those that reach least come first */
        for (int k = 0; k < count; k++) {
            bool open = owned[k] == 0 && reach[k] < fabs(values[k]) + bound;
            next = open && (next < 0 || reach[k] < reach[next]) ? k : next;
        }
        if (next >= 0) {
            look_near(&all, next);
        }
    }
    for (int level = 0; level < LEVELS; level++) {
        precise_destroy(all.precise[level]);
    }
    free(all.matrix);
    free(owned);
    return right ? CERTIFIED : effort < 0 ? TOO_COSTLY : REFUTED;
}

/* What rounding leaves of a zero shrinks with the precision. */
bool is_singular(const judged_problem *given)
{
    wide_real sizes[2];
    for (int k = 0; k < 2; k++) {
        long exponent = 0;
        precise_pencil *pencil = precise_create(given, 1024 << k);
        sizes[k] =
            log2(fabs(precise_determinant(pencil, 0.7310585786 + 0.5772156649 * I, &exponent)));
        sizes[k] += (wide_real)exponent;
        precise_destroy(pencil);
    }
    return !(fabs(sizes[0] - sizes[1]) < 1);
}

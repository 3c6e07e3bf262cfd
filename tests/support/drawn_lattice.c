#include "support/drawn_lattice.h"

#include "support/dice.h"

#include <stdlib.h>

static drawn_lattice *drawn_of(const dice *die)
{
    return die->out;
}

/* Where a number lies. */
typedef struct {
    gbqd_index m;
    char block; /* 'q', 'e' or 'b' */
    bool diagonal;
    gbqd_index within_row;
} place;

typedef double entry_rule(dice *die, place at, double knob);

static void fill(dice *die, entry_rule *rule)
{
    lattice *factors = &drawn_of(die)->factors;
    const lattice_shape *shape = &factors->shape;
    const gbqd_index size = tile_size(&factors->tiling);
    const double knob = uniform(die);
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        gbqd_index slot = k / size % lattice_slots(shape);
        place at = {k / size / lattice_slots(shape), 'b', k % size % (shape->p + 1) == 0,
                    k % (size * lattice_slots(shape))};
        at.block = "qeb"[(slot >= lattice_uppers(shape)) + (slot > shape->theta)];
        factors->data[k] = at.block != 'q' && at.m + 1 == shape->n ? 0 : rule(die, at, knob);
    }
}

static double gaussian(dice *die, place at, double knob)
{
    return normal(die) + (at.diagonal && at.block == 'q' && knob < 0.5 ? 6 * knob : 0);
}

static double small_integers(dice *die, place at, double knob)
{
    return integer(die, -3, 3) + (at.diagonal && knob < 0.7 ? 6 + (at.block == 'q') : 0);
}

/* Singular blocks, reducible matrices, zero rows. */
static double mostly_zero(dice *die, place at, double knob)
{
    return uniform(die) < 0.7 * knob + (at.diagonal ? 0.3 : 0) ? normal(die) : 0;
}

static double separated(dice *die, place at, double knob)
{
    double size = pow(1.1 + knob, (double)-at.m);
    return at.block == 'b' ? normal(die)
                           : size * ((at.block == 'q' && at.diagonal) + normal(die) / 20);
}

/* The same blocks in every row: far from normal, however it is scaled. */
static double toeplitz(dice *die, place at, double knob)
{
    return random_normal(die->key + 1, (uint64_t)at.within_row) + (at.diagonal ? 3 * knob : 0);
}

/* All eigenvalues within 1e-2 to 1e-14 of 1. */
static double cluster(dice *die, place at, double knob)
{
    double width = pow(10, -2 - 12 * knob);
    return at.block == 'q' ? at.diagonal + width * normal(die)
                           : (at.block == 'e' ? width * width : 1) * normal(die);
}

static double wild_magnitudes(dice *die, place at, double knob)
{
    (void)at;
    return normal(die) * pow(10, 3 * knob * normal(die));
}

static double positive(dice *die, place at, double knob)
{
    (void)at;
    return exp2(-30 * knob * uniform(die));
}

static double some_rows_zero(dice *die, place at, double knob)
{
    bool zero = random_uniform(die->key + (uint64_t)at.block, (uint64_t)at.m) < knob / 2;
    return zero ? 0 : normal(die);
}

/* Multiplies every eigenvalue by about 1e150 or 1e-150, exactly. */
static void scale_to_the_edge(dice *die)
{
    lattice *factors = &drawn_of(die)->factors;
    const int uppers = lattice_uppers(&factors->shape);
    const int exponent = (uniform(die) < 0.5 ? 498 : -498) / uppers;
    for (gbqd_index m = 0; m < factors->shape.n; m++) {
        for (gbqd_index k = 0; k < (factors->shape.theta + 1) * tile_size(&factors->tiling); k++) {
            lattice_q(factors, 0, m)[k] = ldexp(lattice_q(factors, 0, m)[k], exponent);
        }
    }
    for (gbqd_index k = 0; drawn_of(die)->exact && k < factors->shape.n * factors->shape.p; k++) {
        drawn_of(die)->exact[k] *= ldexpl(1, exponent * uppers);
    }
}

/* An integer block with known eigenvalues: few distinct ones, with or without Jordan chains, or
 * signed cycles, whose eigenvalues have one modulus. */
static void known_block(dice *die, int style, int p, double *block, wide_complex *values)
{
    for (int first = 0; first < p;) {
        int length = style == 2 ? integer(die, 1, p - first) : 1;
        double weight = style == 2 ? 2 * integer(die, 0, 1) - 1 : integer(die, -1, 2);
        for (int k = 0; k < length; k++) {
            block[first + k + (first + (k + 1) % length) * p] = k == 0 ? weight : 1;
            values[first + k] =
                style == 2 ? cexpl(M_PIl * I * (2 * k + (weight < 0)) / length) : weight;
        }
        for (int i = 0; style == 1 && i < first; i++) {
            block[i + first * p] = integer(die, -1, 1) * integer(die, 0, 1);
        }
        first += length;
    }
}

/* An exact similarity that adds one row of block row m to another. */
static void mix_rows(dice *die, gbqd_index m)
{
    lattice *factors = &drawn_of(die)->factors;
    const int p = factors->shape.p;
    const int i = integer(die, 0, p - 1);
    const int j = (i + integer(die, 1, p - 1)) % p;
    const double factor = 2 * integer(die, 0, 1) - 1;
    for (int slot = 0; slot < lattice_slots(&factors->shape); slot++) {
        const bool is_e = slot > 0 && slot <= factors->shape.theta;
        gbqd_index by_rows = is_e ? m - 1 : m;
        gbqd_index by_columns = slot > factors->shape.theta ? m - 1 : m;
        for (int k = 0; k < p && by_rows >= 0; k++) {
            double *block = lattice_block(factors, slot, by_rows);
            block[i + k * p] += factor * block[j + k * p];
        }
        for (int k = 0; k < p && by_columns >= 0; k++) {
            double *block = lattice_block(factors, slot, by_columns);
            block[k + j * p] -= factor * block[k + i * p];
        }
    }
}

/* With q = e = M and b = I the eigenvalues are 4 cos^2(k pi / (2n + 1)) times those of M. With
 * e = 0 they are those of the q. */
static void construct(dice *die, bool coupled)
{
    lattice *factors = &drawn_of(die)->factors;
    const gbqd_index n = factors->shape.n;
    const int p = factors->shape.p;
    const int style = integer(die, 0, 2);
    const int lower = integer(die, 0, factors->shape.theta - 1);
    const uint64_t start = die->count;
    wide_complex *exact = drawn_of(die)->exact = allocate(&(gbqd_error){0}, n * p, sizeof *exact);
    for (gbqd_index m = 0; m < n; m++) {
        die->count = coupled ? start : die->count;
        known_block(die, style, p, lattice_q(factors, 0, m), exact + m * p);
        for (int k = 0; k < p * p && m + 1 < n; k++) {
            lattice_e(factors, lower, m)[k] = coupled ? lattice_q(factors, 0, m)[k] : 0;
            lattice_b(factors, m)[k] = k % (p + 1) == 0;
        }
        for (int k = 0; k < p && coupled; k++) {
            exact[m * p + k] *= 4 * powl(cosl(M_PIl * (m + 1) / (2 * n + 1)), 2);
        }
    }
    for (gbqd_index k = 0; p > 1 && k < n * p; k++) {
        mix_rows(die, k / p);
    }
}

drawn_lattice draw_lattice(uint64_t seed)
{
    static const struct {
        const char *name;
        entry_rule *rule;
    } kinds[] = {
        {"closed form", NULL},        {"uncoupled", NULL},           {"gaussian", gaussian},
        {"integers", small_integers}, {"mostly zero", mostly_zero},  {"separated", separated},
        {"toeplitz", toeplitz},       {"cluster", cluster},          {"wild", wild_magnitudes},
        {"positive", positive},       {"zero rows", some_rows_zero}, {"closed form", NULL}};
    drawn_lattice drawn = {0};
    dice die = {random_key(seed, 0), 0, &drawn};
    const int kind = integer(&die, 0, sizeof kinds / sizeof *kinds - 1);
    entry_rule *rule = kinds[kind].rule;
    lattice_shape shape = {.theta = integer(&die, 1, 5)};
    shape.p = rule == positive && uniform(&die) < 0.7 ? 1 : size_up_to(&die, 12);
    shape.n = size_up_to(&die, 60);
    shape.kind = rule && uniform(&die) < 0.15 ? TODA_I : TODA_II;
    shape.has_b = !rule || (shape.kind == TODA_II && uniform(&die) < 0.4);
    drawn.kind = kinds[kind].name;
    if (lattice_create(&drawn.factors, &shape, (span){0, shape.n}, tile_whole(shape.p),
                       &(gbqd_error){0}) != GBQD_OK) {
        abort();
    }
    if (rule) {
        fill(&die, rule);
    } else {
        construct(&die, kind != 1);
    }
    if (uniform(&die) < 0.1) {
        scale_to_the_edge(&die);
    }
    return drawn;
}

void drawn_lattice_free(drawn_lattice *drawn)
{
    lattice_free(&drawn->factors);
    free(drawn->exact);
}

lattice normal_lattice(const lattice_shape *shape, double diagonal, uint64_t seed)
{
    drawn_lattice drawn = {0};
    if (lattice_create(&drawn.factors, shape, (span){0, shape->n}, tile_whole(shape->p),
                       &(gbqd_error){0}) != GBQD_OK) {
        abort();
    }
    fill(&(dice){seed, 0, &drawn}, gaussian);
    for (gbqd_index k = 0; k < shape->n * lattice_uppers(shape) * shape->p; k++) {
        gbqd_index block = k / shape->p;
        lattice_q(&drawn.factors, (int)(block / shape->n),
                  block % shape->n)[k % shape->p * (shape->p + 1)] += diagonal;
    }
    return drawn.factors;
}

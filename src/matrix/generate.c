#include "matrix/generate.h"

#include "base/random.h"
#include "base/text_buffer.h"

#include <inttypes.h>
#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

/* The separated family spans at most RATIO^STEPS, 3e70, so that products of its blocks are safe. */
static const double SEPARATED_RATIO = 1.5;
static const double SEPARATED_STEPS = 400;

enum {
    STENCIL_POINTS = 5 /* the most entries in a row of a family given by entries */
};

/* Each block, or each row of entries, has a stream of its own, whichever rank makes it. */
static uint64_t stream(uint64_t seed, gbqd_index row, int slot)
{
    return random_key(random_key(random_key(0, seed), (uint64_t)row), (uint64_t)slot);
}

/* The q, then the e, of a Toda-II row; the last row has no e. */
static int blocks_in_row(const lattice *factors, gbqd_index m)
{
    return m + 1 < factors->shape.n ? 1 + factors->shape.theta : 1;
}

static void add_identity(double *block, gbqd_index p, double multiple)
{
    for (gbqd_index i = 0; i < p; i++) {
        block[i + i * p] += multiple;
    }
}

/* diagonal I + spread G */
static void fill_normal(double *block, gbqd_index p, uint64_t key, double diagonal, double spread)
{
    double deviation = spread / sqrt((double)p);
    for (gbqd_index k = 0; k < p * p; k++) {
        block[k] = deviation * random_normal(key, (uint64_t)k);
    }
    add_identity(block, p, diagonal);
}

static void separated_row(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error)
{
    (void)error;
    double n = (double)factors->shape.n;
    double ratio = pow(SEPARATED_RATIO, fmin(1, SEPARATED_STEPS / n));
    double size = pow(ratio, n - 1 - (double)m);
    fill_normal(lattice_q(factors, 0, m), factors->shape.p, stream(seed, m, 0), size, 0.05 * size);
    for (int slot = 1; slot < blocks_in_row(factors, m); slot++) {
        fill_normal(lattice_block(factors, slot, m), factors->shape.p, stream(seed, m, slot), 0,
                    0.01 * size / ratio);
    }
}

static void nonnormal_row(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error)
{
    (void)error;
    for (int slot = 0; slot < blocks_in_row(factors, m); slot++) {
        fill_normal(lattice_block(factors, slot, m), factors->shape.p, stream(seed, m, slot),
                    slot == 0 ? 7 : 6, 3);
    }
}

/* With e_m = -q_m^-1 both neighbours of a diagonal block of the product are -I. */
static void strip_row(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error)
{
    gbqd_index p = factors->shape.p;
    double *diagonal = allocate(error, 2 * p, sizeof *diagonal);
    if (!diagonal) {
        return;
    }
    double *beside = diagonal + p;
    double *q = lattice_q(factors, 0, m);
    for (gbqd_index i = 0; i < p; i++) {
        q[i + i * p] = diagonal[i] = 4 + random_uniform(stream(seed, m, 0), (uint64_t)i);
        if (i + 1 < p) {
            q[i + 1 + i * p] = q[i + (i + 1) * p] = beside[i] = -1;
        }
    }
    if (m + 1 < factors->shape.n) {
        add_identity(lattice_b(factors, m), p, -1);
        add_identity(lattice_e(factors, 0, m), p, -1);
        /* q is diagonally dominant, so this cannot fail. */
        LAPACKE_dptsv_work(LAPACK_COL_MAJOR, (int)p, (int)p, diagonal, beside,
                           lattice_e(factors, 0, m), (int)p);
    }
    free(diagonal);
}

static void cosine_row(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error)
{
    (void)seed;
    (void)error;
    gbqd_index p = factors->shape.p;
    double *q = lattice_q(factors, 0, m);
    add_identity(q, p, 1);
    for (gbqd_index i = 0; i < p; i++) {
        q[i + (i + 1) % p * p] += 0.25;
    }
    if (m + 1 < factors->shape.n) {
        add_identity(lattice_e(factors, 0, m), p, 1);
        memcpy(lattice_b(factors, m), q, (size_t)(p * p) * sizeof *q);
    }
}

static void positive_row(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error)
{
    (void)error;
    for (int slot = 0; slot < blocks_in_row(factors, m); slot++) {
        *lattice_block(factors, slot, m) = 0.5 + random_uniform(stream(seed, m, slot), 0);
    }
}

/* Appends to row i, whose columns must come in ascending order. */
static void append(sparse *matrix, gbqd_index i, gbqd_index j, double value)
{
    if (j >= 0 && j < matrix->order && value != 0) {
        matrix->column[matrix->start[i + 1]] = (int32_t)j;
        matrix->value[matrix->start[i + 1]++] = value;
    }
}

static void tridiagonal_row(sparse *matrix, uint64_t seed, gbqd_index i, gbqd_index p)
{
    (void)p;
    const uint64_t key = stream(seed, i, 0);
    for (int k = 0; k < 3; k++) {
        append(matrix, i, i - 1 + k, random_normal(key, (uint64_t)k));
    }
}

static void convection_row(sparse *matrix, uint64_t seed, gbqd_index i, gbqd_index p)
{
    const double along = 0.3;
    const double across = 0.1;
    append(matrix, i, i - p, -1 - along);
    append(matrix, i, i - 1, i % p > 0 ? -1 - across : 0);
    append(matrix, i, i, 3 + 2 * random_uniform(stream(seed, i, 0), 0));
    append(matrix, i, i + 1, i % p < p - 1 ? -1 + across : 0);
    append(matrix, i, i + p, -1 + along);
}

/* The two couplings of a bond get opposite shares of one draw, so that no diagonal scaling makes
 * the matrix symmetric. A bond's stream is that of its first row. */
static void disordered_row(sparse *matrix, uint64_t seed, gbqd_index i, gbqd_index p)
{
    const double spread = 0.5;
    const uint64_t key = stream(seed, i, 0);
    append(matrix, i, i - p, -1.05 - spread * random_normal(stream(seed, i - p, 0), 2));
    append(matrix, i, i - 1,
           i % p > 0 ? -0.7 - spread * random_normal(stream(seed, i - 1, 0), 1) : 0);
    append(matrix, i, i, 4 + random_uniform(key, 0));
    append(matrix, i, i + 1, i % p < p - 1 ? -1.3 + spread * random_normal(key, 1) : 0);
    append(matrix, i, i + p, -0.95 + spread * random_normal(key, 2));
}

/* A family has one of the two functions. */
typedef struct {
    const char *name;
    void (*lattice_row)(lattice *factors, uint64_t seed, gbqd_index m, gbqd_error *error);
    void (*matrix_row)(sparse *matrix, uint64_t seed, gbqd_index i, gbqd_index p);
    bool any_theta;
    bool only_scalar;
    bool has_b;
} family;

static const family FAMILIES[] = {
    {"separated", .lattice_row = separated_row, .any_theta = true},
    {"nonnormal", .lattice_row = nonnormal_row, .any_theta = true},
    {"strip", .lattice_row = strip_row, .has_b = true},
    {"cosine", .lattice_row = cosine_row, .any_theta = true, .has_b = true},
    {"positive", .lattice_row = positive_row, .any_theta = true, .only_scalar = true},
    {"tridiagonal", .matrix_row = tridiagonal_row},
    {"convection", .matrix_row = convection_row},
    {"disordered", .matrix_row = disordered_row},
};

static const family *find_family(const char *name, gbqd_error *error)
{
    const size_t count = sizeof FAMILIES / sizeof *FAMILIES;
    for (size_t k = 0; k < count; k++) {
        if (strcasecmp(name, FAMILIES[k].name) == 0) {
            return &FAMILIES[k];
        }
    }
    text_buffer names = {0};
    for (size_t k = 0; k < count; k++) {
        text_append(&names, error, "%s%s", k > 0 ? ", " : "", FAMILIES[k].name);
    }
    error_record(error, GBQD_ERROR_INPUT, "unknown generator '%.100s'; the generators are %s", name,
                 names.text);
    free(names.text);
    return NULL;
}

static gbqd_status check_request(const family *kind, const generator_request *request, int ranks,
                                 gbqd_error *error)
{
    if (!kind->any_theta && request->theta > 1) {
        return fail(error, GBQD_ERROR_INPUT, "generator %s: theta is %" PRId64 ", but must be 1",
                    kind->name, request->theta);
    }
    if (kind->only_scalar && request->p > 1) {
        return fail(error, GBQD_ERROR_INPUT, "generator %s: p is %" PRId64 ", but must be 1",
                    kind->name, request->p);
    }
    char source[64];
    snprintf(source, sizeof source, "generator %s", kind->name);
    return lattice_check_size(request->theta, request->n, request->p, ranks, source, error);
}

static void make_lattice(const team *ranks, const family *kind, const generator_request *request,
                         lattice *factors, gbqd_error *error)
{
    lattice_shape shape = {TODA_II, (int)request->theta, (int)request->p, kind->has_b, request->n};
    lattice_create_share(factors, &shape, ranks, error);
    for (gbqd_index k = 0; k < factors->rows.count && error->status == GBQD_OK; k++) {
        kind->lattice_row(factors, (uint64_t)request->seed, factors->rows.first + k, error);
    }
}

/* On one rank, since another's logarithms and cosines may differ in their last bit. */
static void make_matrix(const team *ranks, const family *kind, const generator_request *request,
                        sparse *matrix, gbqd_error *error)
{
    const gbqd_index order = request->n * request->p;
    if (ranks->rank == 0 &&
        sparse_create(matrix, order, STENCIL_POINTS * order, error) == GBQD_OK) {
        for (gbqd_index i = 0; i < order; i++) {
            matrix->start[i + 1] = matrix->start[i];
            kind->matrix_row(matrix, (uint64_t)request->seed, i, request->p);
        }
    }
    sparse_broadcast(ranks, matrix, error);
}

gbqd_status problem_generate(const team *ranks, const generator_request *request, problem *result,
                             gbqd_error *error)
{
    *result = (problem){0};
    const family *kind = find_family(request->name, error);
    if (kind) {
        check_request(kind, request, ranks->size, error);
    }
    if (team_agree(ranks, error) == GBQD_OK && kind) {
        if (kind->lattice_row) {
            make_lattice(ranks, kind, request, &result->factors, error);
        } else {
            make_matrix(ranks, kind, request, &result->matrix, error);
        }
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        problem_free(result);
    }
    return error->status;
}

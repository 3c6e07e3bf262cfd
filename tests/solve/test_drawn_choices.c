/* Draws problems and requests, and holds each search and each count against the whole spectrum. The
 * variables of test_property.c choose the seeds. */
#include "support/choice_judge.h"
#include "support/dice.h"
#include "support/drawn_lattice.h"
#include "support/drawn_matrix.h"
#include "support/harness.h"

#include <stdio.h>

enum {
    QUICK_COUNT = 25,
    FAMILIES = 5,
    REQUESTS = 2, /* for each problem */
    LARGEST_DELICATE = 100,
    LARGEST_LATTICE = 120,
    TEXT_SIZE = 160
};

typedef struct {
    long draws;
    long gave_way;
    long wrong;
    long short_of_digits; /* draws with a value that has fewer of its own than the whole solve's */
    long vectors;
} tally;

typedef struct {
    gbqd_solver *solver; /* has the problem */
    whole_answer answer;
    bool is_hermitian;
    char name[TEXT_SIZE];
} subject;

static double complex some_value(dice *die, const spectrum *whole)
{
    return whole->count > 0 ? whole->values[integer(die, 0, (int)whole->count - 1)] : 1;
}

/* An eigenvalue exactly, or a point between two. */
static double complex some_point(dice *die, const spectrum *whole)
{
    const double complex value = some_value(die, whole);
    return uniform(die) < 0.4 ? value : value + uniform(die) * (some_value(die, whole) - value);
}

static void draw_request(dice *die, const subject *given, char *text)
{
    static const char *const words[] = {"largest",  "smallest", "rightmost",
                                        "leftmost", "topmost",  "bottommost"};
    const int kind = integer(die, 0, given->is_hermitian ? 11 : 10);
    const int count = size_up_to(die, 12);
    const double complex a = some_point(die, &given->answer.whole);
    const double complex b = some_point(die, &given->answer.whole);
    const int first = integer(die, 0, (int)given->answer.whole.order - 1);
    const double low = uniform(die) < 0.2 ? -INFINITY : fmin(creal(a), creal(b));
    if (kind < 6) {
        snprintf(text, TEXT_SIZE, "%s:%d", words[given->is_hermitian ? kind % 4 : kind], count);
    } else if (kind == 6) {
        snprintf(text, TEXT_SIZE, "nearest:%.17g,%.17g:%d", creal(a), cimag(a), count);
    } else if (kind == 7) {
        snprintf(text, TEXT_SIZE, "interval:%.17g,%.17g", low, fmax(creal(a), creal(b)));
    } else if (kind == 8) {
        snprintf(text, TEXT_SIZE, "box:%.17g,%.17g,%.17g,%.17g", low, fmax(creal(a), creal(b)),
                 fmin(cimag(a), cimag(b)), fmax(cimag(a), cimag(b)));
    } else if (kind <= 10) {
        snprintf(text, TEXT_SIZE, "%s:%.17g,%.17g,%.17g", kind == 9 ? "disc" : "outside", creal(a),
                 cimag(a), cabs(a - b));
    } else {
        snprintf(text, TEXT_SIZE, "index:%d,%d", first,
                 (int)fmin(first + count - 1, (double)given->answer.whole.order - 1));
    }
}

static void set(gbqd_solver *solver, const char *key, const char *value)
{
    gbqd_error error = {0};
    REQUIRE_OK(gbqd_solver_set(solver, key, value, &error), &error);
}

/* A count alone names the region that it has counted, which may be a little wider. */
static const char *fault_of_count(const subject *given)
{
    gbqd_solver *solver = given->solver;
    const selection *asked = &solver->config.solve.select;
    set(solver, "output.eigenvectors", "none");
    set(solver, "solver.only_count", "true");
    const bool is_done = gbqd_solver_solve(solver, NULL) == GBQD_OK;
    set(solver, "solver.only_count", "false");
    const selection *widest =
        solver->result.region.rule == SELECT_ALL ? NULL : &solver->result.region;
    return is_done && solver->result.chosen >= count_below(asked, &given->answer.whole, 0, -1) &&
                   solver->result.chosen <= (widest
                                                 ? count_below(widest, &given->answer.whole, 0, 1)
                                                 : given->answer.whole.count)
               ? NULL
               : "the count alone is wrong";
}

static void try_request(const subject *given, const char *request, tally *counts)
{
    gbqd_solver *solver = given->solver;
    gbqd_error error = {0};
    set(solver, "solver.select", request);
    set(solver, "solver.route", "search");
    set(solver, "output.eigenvectors", "all");
    const verdict judged = gbqd_solver_solve(solver, &error) == GBQD_OK
                               ? judge_search(solver, &given->answer)
                               : (verdict){.fault = error.message};
    const char *fault = judged.fault;
    if (judged.is_short) {
        printf("\n%s: short of its own digits", given->name);
    }
    counts->short_of_digits += judged.is_short;
    counts->vectors += judged.vectors;
    const char *way = strstr(gbqd_solver_text(solver, "summary"), "route search");
    if (way) {
        printf("\n%s, %s: %.*s", given->name, request, (int)strcspn(way, ";"), way);
    }
    counts->gave_way += solver->result.route != ROUTE_SEARCH;
    if (!fault && selection_is_region(solver->config.solve.select.rule)) {
        fault = fault_of_count(given);
    }
    if (fault) {
        printf("\n%s, %s: WRONG: %s", given->name, request, fault);
    }
    counts->wrong += fault != NULL;
    counts->draws++;
}

static void try_problem(subject *given, uint64_t seed, tally *counts)
{
    gbqd_solver *solver = given->solver;
    set(solver, "parallel.threads", "1");
    set(solver, "output.eigenvectors", "all");
    if (gbqd_solver_solve(solver, NULL) != GBQD_OK) {
        return;
    }
    spectrum all = solver->result.found;
    given->answer.vectors = solver->vectors[0];
    given->is_hermitian = solver->result.symmetry != SYMMETRY_NONE;
    solver->result.found = (spectrum){0};
    solver->vectors[0] = (eigenvectors){0};
    while (given->answer.infinite < all.count && isinf(creal(all.values[given->answer.infinite]))) {
        given->answer.infinite++;
    }
    given->answer.whole = (spectrum){all.order, all.count - given->answer.infinite,
                                     all.values + given->answer.infinite,
                                     .errors = all.errors + given->answer.infinite};
    dice die = {random_key(seed, 3), 0, NULL};
    for (int k = 0; k < REQUESTS; k++) {
        char request[TEXT_SIZE];
        draw_request(&die, given, request);
        try_request(given, request, counts);
    }
    spectrum_free(&all);
    eigenvectors_free(&given->answer.vectors);
}

static void try_seed(uint64_t seed, tally *counts)
{
    subject given = {0};
    gbqd_error error = {0};
    REQUIRE_OK(gbqd_solver_create_local(&given.solver, &error), &error);
    const uint64_t family = seed % FAMILIES;
    if (family == 0) {
        drawn_lattice drawn = draw_lattice(seed);
        given.solver->given.factors = drawn.factors;
        snprintf(given.name, TEXT_SIZE, "seed %llu (lattice, %s)", (unsigned long long)seed,
                 drawn.kind);
        if (drawn.factors.shape.n * drawn.factors.shape.p <= LARGEST_LATTICE) {
            try_problem(&given, seed, counts);
        }
        given.solver->given.factors = (lattice){0};
        drawn_lattice_free(&drawn);
    } else {
        drawn_matrix drawn = family == 1
                                 ? draw_delicate_matrix(seed / FAMILIES, LARGEST_DELICATE)
                                 : draw_matrix(seed, family > 2 && seed % 3 > 0, family == 4);
        snprintf(given.name, TEXT_SIZE, "seed %llu (%s, B %s, order %d)", (unsigned long long)seed,
                 drawn.kind, drawn.b_kind, drawn.order);
        give_drawn_matrix(given.solver, &drawn);
        try_problem(&given, seed, counts);
        drawn_matrix_free(&drawn);
    }
    gbqd_solver_destroy(given.solver);
}

static void every_request_agrees_with_the_whole_spectrum(void)
{
    const seed_range seeds = seeds_to_draw("choices", QUICK_COUNT);
    tally counts = {0};
    for (long seed = seeds.first; seed < seeds.first + seeds.count; seed++) {
        try_seed((uint64_t)seed, &counts);
        fflush(stdout);
    }
    printf("\nchoices: %ld draws with %ld vectors, %ld wrong; %ld gave way, and %ld are short of "
           "their own digits\n",
           counts.draws, counts.vectors, counts.wrong, counts.gave_way, counts.short_of_digits);
    CU_ASSERT_EQUAL(counts.wrong, 0);
    CU_ASSERT(seeds.count == 0 || counts.vectors > 0);
    /* The whole solve would pass all of the above. */
    ASSERT_AT_MOST((double)counts.gave_way, ceil(0.03 * (double)counts.draws));
    ASSERT_AT_MOST((double)counts.short_of_digits, ceil(0.01 * (double)counts.draws));
}

static void check_searched_rightly(uint64_t seed)
{
    tally counts = {0};
    try_seed(seed, &counts);
    CU_ASSERT(counts.vectors > 0);
    CU_ASSERT_EQUAL(counts.wrong + counts.gave_way, 0);
}

/* Its eigenvalues span many decades, and rings widen the first disc some thousand times. */
static void discs_go_on_from_a_ring_far_wider_than_its_seed(void)
{
    check_searched_rightly(5039);
}

/* A has a row of zeros, so the left vector of 0 is a unit vector. */
static void a_start_that_misses_the_left_vector_is_not_believed(void)
{
    check_searched_rightly(7244);
}

TESTS(TEST(every_request_agrees_with_the_whole_spectrum),
      TEST(discs_go_on_from_a_ring_far_wider_than_its_seed),
      TEST(a_start_that_misses_the_left_vector_is_not_believed))

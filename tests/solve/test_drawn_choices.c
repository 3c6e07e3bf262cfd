/* Draws problems and requests, and holds each search and each count against the whole spectrum. The
 * variables of test_property.c choose the seeds. */
#include "interfaces/api/handle.h"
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

static const double ERROR_FACTOR = 3;
static const double VECTOR_FACTOR = 10;

typedef struct {
    long draws;
    long gave_way;
    long wrong;
    long short_of_digits; /* draws with a value that has fewer of its own than the whole solve's */
    long vectors;
} tally;

typedef struct {
    gbqd_solver *solver; /* has the problem */
    spectrum whole;      /* the finite ones */
    eigenvectors vectors;
    gbqd_index infinite;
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
    const double complex a = some_point(die, &given->whole);
    const double complex b = some_point(die, &given->whole);
    const int first = integer(die, 0, (int)given->whole.order - 1);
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
                 (int)fmin(first + count - 1, (double)given->whole.order - 1));
    }
}

/* The test's own keys: low ones are wanted, and those of a region are at most 0. */
static double key_of(const selection *wanted, double complex z)
{
    const double *n = wanted->numbers;
    const double across = fmax(n[0] - creal(z), creal(z) - n[1]);
    const double apart = cabs(z - (n[0] + I * n[1]));
    const double keys[] = {[SELECT_LARGEST] = -cabs(z),
                           [SELECT_SMALLEST] = cabs(z),
                           [SELECT_RIGHTMOST] = -creal(z),
                           [SELECT_LEFTMOST] = creal(z),
                           [SELECT_TOPMOST] = -cimag(z),
                           [SELECT_BOTTOMMOST] = cimag(z),
                           [SELECT_NEAREST] = apart,
                           [SELECT_INDEX] = creal(z),
                           [SELECT_INTERVAL] = across,
                           [SELECT_BOX] = fmax(across, fmax(n[2] - cimag(z), cimag(z) - n[3])),
                           [SELECT_DISC] = apart - n[2],
                           [SELECT_OUTSIDE] = n[2] - apart};
    return keys[wanted->rule];
}

/* With the rounding of a key. */
static double slack_of(const selection *wanted, const spectrum *list, gbqd_index k)
{
    const bool has_centre = wanted->rule == SELECT_NEAREST || wanted->rule >= SELECT_DISC;
    return ERROR_FACTOR * list->errors[k] +
           4 * DBL_EPSILON *
               (cabs(list->values[k]) +
                (has_centre ? fabs(wanted->numbers[0]) + fabs(wanted->numbers[1]) : 0));
}

/* Gives each found value one of the whole spectrum, by augmenting paths. */
typedef struct {
    const selection *wanted;
    const spectrum *found;
    const spectrum *whole;
    gbqd_index *owners; /* -1 for none */
    bool *seen;
} matching;

// NOLINTNEXTLINE(misc-no-recursion)
static bool find_place(matching *pairs, gbqd_index k)
{
    for (int may_move = 0; may_move < 2; may_move++) {
        for (gbqd_index j = 0; j < pairs->whole->count; j++) {
            const double reach =
                ERROR_FACTOR * (pairs->found->errors[k] + pairs->whole->errors[j]) +
                2 * DBL_EPSILON * cabs(pairs->whole->values[j]);
            if (!pairs->seen[j] && (may_move || pairs->owners[j] < 0) &&
                cabs(pairs->found->values[k] - pairs->whole->values[j]) <= reach) {
                pairs->seen[j] = true;
                if (pairs->owners[j] < 0 || find_place(pairs, pairs->owners[j])) {
                    pairs->owners[j] = k;
                    return true;
                }
            }
        }
    }
    return false;
}

/* Of the whole spectrum: those whose key is surely below a level, or may be. */
static gbqd_index count_below(const selection *wanted, const spectrum *whole, double level,
                              int side)
{
    gbqd_index count = 0;
    for (gbqd_index j = 0; j < whole->count; j++) {
        const double key = key_of(wanted, whole->values[j]) - side * slack_of(wanted, whole, j);
        count += side > 0 ? key <= level : key < level;
    }
    return count;
}

/* Whether each eigenvalue whose key is surely between two levels has a found one of its own. */
static bool has_all_between(const matching *pairs, double lowest, double highest)
{
    const gbqd_index count = pairs->found->count;
    matching back = {pairs->wanted, pairs->whole, pairs->found,
                     oracle_memory(count + 1, sizeof(gbqd_index)), pairs->seen};
    memset(back.owners, -1, (size_t)count * sizeof *back.owners);
    bool has_all = true;
    for (gbqd_index j = 0; j < pairs->whole->count; j++) {
        const double key = key_of(pairs->wanted, pairs->whole->values[j]);
        const double slack = slack_of(pairs->wanted, pairs->whole, j);
        memset(back.seen, 0, (size_t)count);
        has_all &= !(key + slack < highest && key - slack > lowest) || find_place(&back, j);
    }
    free(back.owners);
    return has_all;
}

/* Each found value can have a rank among the wanted, and none that is surely wanted lacks. */
static const char *fault_of_choice(const matching *pairs)
{
    const selection *wanted = pairs->wanted;
    const spectrum *found = pairs->found;
    const bool is_region = selection_is_region(wanted->rule);
    const gbqd_index first = wanted->rule == SELECT_INDEX ? (gbqd_index)wanted->numbers[0] : 0;
    if (!is_region && found->count != selection_most(wanted, pairs->whole->count)) {
        return "the count is wrong";
    }
    double lowest = is_region || first == 0 ? -INFINITY : INFINITY;
    double highest = is_region ? 0 : -INFINITY;
    for (gbqd_index k = 0; k < found->count; k++) {
        const double key = key_of(wanted, found->values[k]);
        const double slack = slack_of(wanted, found, k);
        if (is_region
                ? key > slack
                : count_below(wanted, pairs->whole, key - slack, -1) >= first + found->count ||
                      count_below(wanted, pairs->whole, key + slack, 1) <= first) {
            return "one is not wanted";
        }
        lowest = fmin(lowest, key + 2 * slack);
        highest = is_region ? 0 : fmax(highest, key - 2 * slack);
    }
    return has_all_between(pairs, lowest, highest) ? NULL : "one is missing";
}

static bool stands_alone(const spectrum *whole, gbqd_index j)
{
    gbqd_index near = 0;
    for (gbqd_index i = 0; i < whole->count; i++) {
        near += cabs(whole->values[i] - whole->values[j]) <=
                100 * (whole->errors[i] + whole->errors[j]);
    }
    return near == 1;
}

static double complex component(const eigenvectors *all, gbqd_index k, gbqd_index i)
{
    const double *x = eigenvector_at(all, k);
    return all->real ? x[i] : x[2 * i] + I * x[2 * i + 1];
}

static bool vectors_agree(const eigenvectors *a, gbqd_index k, const eigenvectors *b, gbqd_index j)
{
    double complex inner = 0;
    double squares = 0;
    for (gbqd_index i = 0; i < a->length; i++) {
        inner += conj(component(a, k, i)) * component(b, j, i);
    }
    for (gbqd_index i = 0; i < a->length; i++) {
        squares += pow(cabs(component(b, j, i) - inner * component(a, k, i)), 2);
    }
    return sqrt(squares) <= VECTOR_FACTOR * (eigenvector_measures(a, VECTOR_ERROR)[k] +
                                             eigenvector_measures(b, VECTOR_ERROR)[j]);
}

static const char *fault_of_pairs(const subject *given, const matching *pairs, tally *counts)
{
    const eigenvectors *own = &given->solver->vectors[0];
    bool is_short = false;
    for (gbqd_index j = 0; j < given->whole.count; j++) {
        const gbqd_index k = pairs->owners[j];
        if (k < 0 || !stands_alone(&given->whole, j)) {
            continue;
        }
        const double own_digits = 1e-12 * cabs(given->whole.values[j]) + 1e-250;
        is_short |= pairs->found->errors[k] > own_digits && given->whole.errors[j] <= own_digits;
        counts->vectors++;
        if (!vectors_agree(own, k, &given->vectors, given->infinite + j)) {
            return "a vector is wrong";
        }
        if (eigenvector_measures(own, VECTOR_ERROR)[k] > 1e-6 &&
            eigenvector_measures(&given->vectors, VECTOR_ERROR)[given->infinite + j] < 1e-12) {
            return "a vector is vague";
        }
    }
    if (is_short) {
        printf("\n%s: short of its own digits", given->name);
    }
    counts->short_of_digits += is_short;
    return NULL;
}

static const char *fault_of_search(const subject *given, tally *counts)
{
    const gbqd_index count = given->whole.count;
    matching pairs = {&given->solver->config.solve.select, &given->solver->result.found,
                      &given->whole, oracle_memory(count + 1, sizeof(gbqd_index)),
                      oracle_memory(count + 1, sizeof(bool))};
    const char *fault = NULL;
    memset(pairs.owners, -1, (size_t)count * sizeof *pairs.owners);
    for (gbqd_index k = 0; !fault && k < pairs.found->count; k++) {
        memset(pairs.seen, 0, (size_t)count);
        fault = find_place(&pairs, k) ? NULL : "a value is no eigenvalue, or is repeated";
    }
    fault = fault ? fault : fault_of_choice(&pairs);
    fault = fault ? fault : fault_of_pairs(given, &pairs, counts);
    free(pairs.owners);
    free(pairs.seen);
    return fault;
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
    return is_done && solver->result.chosen >= count_below(asked, &given->whole, 0, -1) &&
                   solver->result.chosen <=
                       (widest ? count_below(widest, &given->whole, 0, 1) : given->whole.count)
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
    const char *fault = gbqd_solver_solve(solver, &error) == GBQD_OK
                            ? fault_of_search(given, counts)
                            : error.message;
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
    given->vectors = solver->vectors[0];
    given->is_hermitian = solver->result.symmetry != SYMMETRY_NONE;
    solver->result.found = (spectrum){0};
    solver->vectors[0] = (eigenvectors){0};
    while (given->infinite < all.count && isinf(creal(all.values[given->infinite]))) {
        given->infinite++;
    }
    given->whole = (spectrum){all.order, all.count - given->infinite, all.values + given->infinite,
                              .errors = all.errors + given->infinite};
    dice die = {random_key(seed, 3), 0, NULL};
    for (int k = 0; k < REQUESTS; k++) {
        char request[TEXT_SIZE];
        draw_request(&die, given, request);
        try_request(given, request, counts);
    }
    spectrum_free(&all);
    eigenvectors_free(&given->vectors);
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

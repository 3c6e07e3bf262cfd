/* Draws lattices and judges the solver by a known spectrum or by long double.
 * GBQD_PROPERTY_FIRST and GBQD_PROPERTY_COUNT choose the seeds. */
#include "api/handle.h"
#include "support/certify.h"
#include "support/drawn_lattice.h"
#include "support/harness.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    QUICK_COUNT = 25 /* `make test-slow` draws more */
};

typedef struct {
    long drawn;
    long converged;
    long ill_conditioned;
    long not_converged;
    long wrong;
    long unjudged;
} tally;

static long from_environment(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : otherwise;
}

/* No true error may exceed 10 times its estimate plus 4 ulps of the spectral radius; and where the
 * estimate claims the tolerance, the tolerance must hold. */
static verdict judge(const drawn_lattice *drawn, const spectrum *found)
{
    const int order = (int)found->order;
    const double radius = cabs(found->values[0]);
    double *reach = oracle_memory(order, sizeof *reach);
    for (int k = 0; k < order; k++) {
        reach[k] = 10 * found->errors[k] + 4 * DBL_EPSILON * radius;
        reach[k] = found->errors[k] <= 1e-12 * radius ? fmin(reach[k], 1e-12 * radius) : reach[k];
        reach[k] = fmax(reach[k], DBL_MIN);
    }
    verdict given = REFUTED;
    if (!drawn->exact) {
        given = certify(&drawn->factors, found->values, reach);
    } else if (oracle_matches(found->values, reach, drawn->exact, order)) {
        given = CERTIFIED;
    }
    free(reach);
    return given;
}

static void try_seed(uint64_t seed, const char *route, tally *counts)
{
    gbqd_error error = {0};
    gbqd_solver *solver = NULL;
    drawn_lattice drawn = draw_lattice(seed);
    const lattice_shape shape = drawn.factors.shape;
    REQUIRE_OK(gbqd_solver_create(MPI_COMM_NULL, &solver, &error), &error);
    REQUIRE_OK(gbqd_solver_set(solver, "solver.route", route, &error), &error);
    solver->given.factors = drawn.factors;
    const gbqd_status status = gbqd_solver_solve(solver, &error);
    const char *fault = error.message;
    counts->drawn++;
    if (status == GBQD_OK) {
        ++*(solver->result.inaccurate > 0 ? &counts->ill_conditioned : &counts->converged);
        const verdict given = judge(&drawn, &solver->result.found);
        counts->wrong += given == REFUTED;
        counts->unjudged += given == TOO_COSTLY;
        fault = given == CERTIFIED ? NULL : given == REFUTED ? "WRONG" : "too costly to judge";
    } else {
        CU_ASSERT_EQUAL(status, GBQD_UNFINISHED);
        counts->not_converged++;
    }
    if (fault) {
        printf("\nseed %llu, route %s (%s, theta %d, n %d, p %d): %s", (unsigned long long)seed,
               route, drawn.kind, shape.theta, (int)shape.n, shape.p, fault);
    }
    solver->given.factors = (lattice){0};
    gbqd_solver_destroy(solver);
    drawn_lattice_free(&drawn);
}

static void try_seeds(const char *route, long count)
{
    const long first = from_environment("GBQD_PROPERTY_FIRST", 1);
    tally counts = {0};
    setvbuf(stdout, NULL, _IONBF, 0);
    for (long seed = first; seed < first + count; seed++) {
        try_seed((uint64_t)seed, route, &counts);
    }
    printf("\nseeds %ld to %ld, route %s: %ld converged, %ld ill-conditioned, %ld not converged; "
           "%ld wrong, %ld unjudged\n",
           first, first + count - 1, route, counts.converged, counts.ill_conditioned,
           counts.not_converged, counts.wrong, counts.unjudged);
    CU_ASSERT_EQUAL(counts.wrong, 0);
    ASSERT_AT_MOST((double)counts.not_converged, 0.001 * (double)count);
    ASSERT_AT_MOST((double)counts.unjudged, 0.005 * (double)count);
    /* Calling everything ill-conditioned would pass all of the above. */
    ASSERT_AT_MOST((double)counts.ill_conditioned, 0.35 * (double)count);
}

static void the_default_route_is_right_and_honest(void)
{
    try_seeds("auto", from_environment("GBQD_PROPERTY_COUNT", QUICK_COUNT));
}

static void every_forced_route_is_right_and_honest(void)
{
    static const char *const routes[] = {"halving", "dense", "windows", "split"};
    for (int k = 0; k < 4; k++) {
        try_seeds(routes[k], from_environment("GBQD_PROPERTY_COUNT", QUICK_COUNT) / 5);
    }
}

/* The judge must be able to fail. */
static void the_judge_refuses_a_moved_or_a_duplicated_value(void)
{
    gbqd_error error = {0};
    gbqd_solver *solver = NULL;
    drawn_lattice drawn = {.factors =
                               normal_lattice(&(lattice_shape){TODA_II, 2, 3, true, 9}, 2, 1)};
    REQUIRE_OK(gbqd_solver_create(MPI_COMM_NULL, &solver, &error), &error);
    solver->given.factors = drawn.factors;
    REQUIRE_OK(gbqd_solver_solve(solver, &error), &error);
    const spectrum *found = &solver->result.found;
    CU_ASSERT_EQUAL(judge(&drawn, found), CERTIFIED);
    for (int k = 1; k < found->order; k++) {
        const double complex right = found->values[k];
        found->values[k] = right + 15 * found->errors[k];
        CU_ASSERT_EQUAL(judge(&drawn, found), REFUTED);
        found->values[k] = found->values[k - 1];
        CU_ASSERT_EQUAL(judge(&drawn, found), REFUTED);
        found->values[k] = right;
    }
    gbqd_solver_destroy(solver);
}

TESTS(TEST(the_judge_refuses_a_moved_or_a_duplicated_value),
      TEST(the_default_route_is_right_and_honest), TEST(every_forced_route_is_right_and_honest))

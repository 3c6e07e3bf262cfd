/* What every CUnit test program shares. A file lists its tests in TESTS(...). One that holds a
 * line "// ranks: 1 2 4" is run under mpirun at each of those counts. */
#ifndef GBQD_TESTS_HARNESS_H
#define GBQD_TESTS_HARNESS_H

#include "base/mpi/transport.h"

#include <CUnit/CUnit.h>
#include <gbqd/solver.h>

typedef struct {
    const char *name;
    void (*run)(void);
} test_case;

// clang-format off
#define TEST(function) {#function, function}
// clang-format on

#define TESTS(...)                                                                                 \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        const test_case cases[] = {__VA_ARGS__, {NULL, NULL}};                                     \
        return run_tests(argc, argv, __FILE__, cases);                                             \
    }

/* Ends the test when a call does not return GBQD_OK, and shows the message. */
#define REQUIRE_OK(call, error) require_ok((call), (error), __FILE__, __LINE__)

#define ASSERT_AT_MOST(value, bound) assert_at_most((value), (bound), #value, __FILE__, __LINE__)

int run_tests(int argc, char **argv, const char *file, const test_case *cases);
void require_ok(gbqd_status status, const gbqd_error *error, const char *file, int line);
void assert_at_most(double value, double bound, const char *what, const char *file, int line);

typedef struct {
    long first;
    long count;
} seed_range;

/* From GBQD_PROPERTY_FIRST and GBQD_PROPERTY_COUNT; none if GBQD_PROPERTY_ONLY is set to a text
 * that the `name` lacks. */
seed_range seeds_to_draw(const char *name, long usual_count);

/* All ranks of the run. */
team test_world(void);

/* This rank by itself. */
const team *test_alone(void);

/* A path in a folder that all ranks share and that is removed at the end. The last eight stay
 * valid. */
const char *scratch_path(const char *name);

#endif

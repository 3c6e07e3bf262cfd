#include "support/harness.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char scratch[] = "/tmp/gbqd-test-XXXXXX";

const team *test_alone(void)
{
    static team alone;
    alone = team_alone();
    return &alone;
}

team test_world(void)
{
    return team_of(MPI_COMM_WORLD, NULL);
}

const char *scratch_path(const char *name)
{
    static char paths[8][PATH_MAX];
    static int next;
    char *path = paths[next++ % 8];
    snprintf(path, PATH_MAX, "%s/%s", scratch, name);
    return path;
}

void require_ok(gbqd_status status, const gbqd_error *error, const char *file, int line)
{
    const char *text = status == GBQD_OK ? "succeeds" : error->message;
    CU_assertImplementation(status == GBQD_OK, (unsigned)line, text, file, "", CU_TRUE);
}

void assert_at_most(double value, double bound, const char *what, const char *file, int line)
{
    char text[256];
    snprintf(text, sizeof text, "%s = %.3g, at most %.3g", what, value, bound);
    CU_assertImplementation(value <= bound, (unsigned)line, text, file, "", CU_FALSE);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

/* With an argument, runs only the tests whose names contain it. */
int run_tests(int argc, char **argv, const char *file, const test_case *cases)
{
    MPI_Init(&argc, &argv);
    team world = test_world();
    if ((world.rank == 0 && !mkdtemp(scratch)) || CU_initialize_registry() != CUE_SUCCESS) {
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
    team_broadcast(&world, scratch, sizeof scratch, 0);
    CU_pSuite suite = CU_add_suite(file, NULL, NULL);
    for (; cases->name; cases++) {
        if (argc < 2 || strstr(cases->name, argv[1])) {
            CU_add_test(suite, cases->name, cases->run);
        }
    }
    CU_basic_set_mode(world.rank == 0 ? CU_BRM_VERBOSE : CU_BRM_SILENT);
    CU_basic_run_tests();
    double failures = CU_get_number_of_failures();
    if (world.rank != 0 && failures > 0) {
        printf("rank %d:", world.rank);
        CU_basic_show_failures(CU_get_failure_list());
    }
    CU_cleanup_registry();
    team_sum(&world, &failures, 1);
    if (world.rank == 0) {
        nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    }
    MPI_Finalize();
    return failures > 0;
}

static long from_environment(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : otherwise;
}

seed_range seeds_to_draw(const char *name, long usual_count)
{
    const char *only = getenv("GBQD_PROPERTY_ONLY");
    setvbuf(stdout, NULL, _IONBF, 0);
    return (seed_range){
        from_environment("GBQD_PROPERTY_FIRST", 1),
        only && !strstr(name, only) ? 0 : from_environment("GBQD_PROPERTY_COUNT", usual_count)};
}

// ranks: 3
#include "base/team/node_memory.h"
#include "base/team/shared_job.h"
#include "support/harness.h"

#include <string.h>
#include <sys/resource.h>

enum {
    COUNT = 1 << 18
};

static void spread_and_compare(bool is_shared)
{
    const team world = test_world();
    gbqd_error error = {0};
    double *numbers = world.rank == 0 ? allocate(&error, COUNT, sizeof *numbers) : NULL;
    int *absent = NULL;
    for (int k = 0; numbers && k < COUNT; k++) {
        numbers[k] = k;
    }
    node_memory store = {0};
    const node_array arrays[] = {{&absent, 5, sizeof *absent}, {&numbers, COUNT, sizeof *numbers}};
    REQUIRE_OK(node_memory_spread(&world, arrays, 2, &store, &error), &error);
    CU_ASSERT(!absent && numbers && numbers[COUNT - 1] == COUNT - 1);
    CU_ASSERT_EQUAL(store.sharers, is_shared ? world.size : 1);
    team_agree(&world, &error);
    const span mine = node_memory_share(&store, COUNT);
    for (gbqd_index k = mine.first; numbers && k < span_end(mine); k++) {
        numbers[k] = -1;
    }
    team_agree(&world, &error);
    CU_ASSERT(numbers && numbers[0] == -1 && numbers[COUNT / 2] == -1 && numbers[COUNT - 1] == -1);
    node_memory_free(&store);
}

static void the_ranks_of_a_node_hold_one_copy(void)
{
    spread_and_compare(true);
}

static void each_has_its_own_if_one_cannot_take_part(void)
{
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){COUNT, usual.rlim_max});
    spread_and_compare(false);
    setrlimit(RLIMIT_FSIZE, &usual);
}

static void ranks_with_different_jobs_stop_with_one_error(void)
{
    const team world = test_world();
    gbqd_error error = {0};
    const shared_job job = {.name = "nothing", .count = 1 + (world.rank == 1), .width = 1};
    shared_job_run(&(job_runner){&world, &(pace){0}, &(journal){0}, NULL}, &job, NULL, &error);
    CU_ASSERT(error.status == GBQD_ERROR_SYSTEM && strstr(error.message, "the ranks disagree"));
}

static void a_failure_that_mpi_returns_reaches_all_ranks(void)
{
    gbqd_error fault = {0};
    gbqd_error error = {0};
    MPI_Comm comm;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    team ranks = team_of(comm, &fault);
    if (ranks.rank == 1) {
        team_exchange(&ranks, message_of(&(double){0}, 1, ranks.size), (message){0});
    }
    CU_ASSERT_EQUAL(team_agree(&ranks, &error), GBQD_ERROR_SYSTEM);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "MPI failed on rank 1"));
    team_release(&ranks);
}

TESTS(TEST(the_ranks_of_a_node_hold_one_copy), TEST(each_has_its_own_if_one_cannot_take_part),
      TEST(ranks_with_different_jobs_stop_with_one_error),
      TEST(a_failure_that_mpi_returns_reaches_all_ranks))

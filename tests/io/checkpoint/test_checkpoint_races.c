/* Writers in child processes, which make no MPI call, stand in for separate jobs. */
#include "base/random.h"
#include "support/stored.h"

#include <limits.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    INPUT_SEED = 1,
    KILLS = 40,
    LONGEST_LIFE_MICROSECONDS = 20000, /* a few writes */
    WRITES = 25
};

static const lattice_shape SHAPE = {TODA_II, 2, 4, false, 6};

/* The current lattice has the sweep for its seed. */
static gbqd_status write_sweeps(const char *path, const problem *input, span sweeps)
{
    team alone = team_alone();
    gbqd_error error = {0};
    problem current = known_problem(&alone, SHAPE, 0);
    for (gbqd_index k = 0; k < sweeps.count && error.status == GBQD_OK; k++) {
        known_fill(&current.factors, (int)(sweeps.first + k));
        checkpoint_view view = {input, &current.factors, sweeps.first + k, &(record){0},
                                .slices = {{0}}};
        checkpoint_write(&alone, path, &view, &error);
    }
    problem_free(&current);
    return error.status;
}

static pid_t start_writer(const char *path, const problem *input, span sweeps)
{
    pid_t writer = fork();
    if (writer == 0) {
        _exit(write_sweeps(path, input, sweeps));
    }
    CU_ASSERT_FATAL(writer > 0);
    return writer;
}

static int status_of(pid_t writer)
{
    int status = 0;
    return waitpid(writer, &status, 0) == writer && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

/* The sweep of a file that must be sound itself. */
static gbqd_index sound_sweep(const char *path, const problem *input)
{
    team alone = team_alone();
    gbqd_error error = {0};
    checkpoint found;
    REQUIRE_OK(checkpoint_read(&alone, path, input, &found, &error), &error);
    gbqd_index sweep = found.sweep;
    CU_ASSERT_STRING_EQUAL(found.warning, "");
    CU_ASSERT_EQUAL(known_mismatches(&found.current, (int)sweep), 0);
    checkpoint_free(&found);
    return sweep;
}

static void a_writer_killed_at_any_moment_loses_nothing_and_leaves_no_pile(void)
{
    team alone = team_alone();
    problem input = known_problem(&alone, SHAPE, INPUT_SEED);
    const char *path = path_in_new_folder("killed", "run.h5");
    CU_ASSERT_EQUAL(write_sweeps(path, &input, (span){0, 2}), GBQD_OK);
    gbqd_index sweep = 1;
    for (uint64_t k = 0; k < KILLS; k++) {
        pid_t writer = start_writer(path, &input, (span){sweep + 1, INT_MAX});
        usleep((useconds_t)(random_uniform(0, k) * LONGEST_LIFE_MICROSECONDS));
        kill(writer, SIGKILL);
        CU_ASSERT_EQUAL(status_of(writer), -1);
        gbqd_index reached = sound_sweep(path, &input);
        CU_ASSERT(reached >= sweep);
        sweep = reached;
        /* Two checkpoints; a lock, a temporary file and a second link to the old checkpoint. */
        ASSERT_AT_MOST(files_beside(path), 5);
    }
    CU_ASSERT_EQUAL(write_sweeps(path, &input, (span){sweep + 1, 1}), GBQD_OK);
    CU_ASSERT_EQUAL(files_beside(path), 2);
    problem_free(&input);
}

static void two_jobs_on_one_path_take_turns(void)
{
    team alone = team_alone();
    problem input = known_problem(&alone, SHAPE, INPUT_SEED);
    const char *path = path_in_new_folder("shared", "run.h5");
    CU_ASSERT_EQUAL(write_sweeps(path, &input, (span){0, 1}), GBQD_OK);
    pid_t first = start_writer(path, &input, (span){100, WRITES});
    pid_t second = start_writer(path, &input, (span){200, WRITES});
    for (int k = 0; k < 2 * WRITES; k++) {
        sound_sweep(path, &input);
    }
    CU_ASSERT_EQUAL(status_of(first), GBQD_OK);
    CU_ASSERT_EQUAL(status_of(second), GBQD_OK);
    CU_ASSERT_EQUAL(sound_sweep(path, &input) % 100, WRITES - 1);
    CU_ASSERT_EQUAL(files_beside(path), 2);
    problem_free(&input);
}

static void of_two_problems_that_start_together_one_gets_the_path(void)
{
    team alone = team_alone();
    problem inputs[] = {known_problem(&alone, SHAPE, 1), known_problem(&alone, SHAPE, 2)};
    const char *path = path_in_new_folder("rivals", "run.h5");
    pid_t first = start_writer(path, &inputs[0], (span){1, 3});
    pid_t second = start_writer(path, &inputs[1], (span){1, 3});
    int statuses[] = {status_of(first), status_of(second)};
    int winner = statuses[1] == GBQD_OK;
    CU_ASSERT_EQUAL(statuses[winner], GBQD_OK);
    CU_ASSERT_EQUAL(statuses[1 - winner], GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(sound_sweep(path, &inputs[winner]), 3);
    problem_free(&inputs[0]);
    problem_free(&inputs[1]);
}

TESTS(TEST(a_writer_killed_at_any_moment_loses_nothing_and_leaves_no_pile),
      TEST(two_jobs_on_one_path_take_turns),
      TEST(of_two_problems_that_start_together_one_gets_the_path))

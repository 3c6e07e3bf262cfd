// ranks: 1 4
#include "interfaces/api/problems.h"
#include "support/harness.h"

#include <complex.h>
#include <stdio.h>
#include <string.h>

static const double ACCURACY = 1e-10; /* absolute; the spectral radii here are below 100 */

static gbqd_error trouble;
#define MUST(call) REQUIRE_OK(call, &trouble)
#define REFUSED(call, words)                                                                       \
    CU_ASSERT((call) == GBQD_ERROR_INPUT && strstr(trouble.message, words) != NULL)

static gbqd_solver *solver_on(MPI_Comm comm)
{
    gbqd_solver *solver = NULL;
    MUST(gbqd_solver_create(comm, &solver, &trouble));
    return solver;
}

static void give_toeplitz(gbqd_solver *solver, gbqd_index order, double diagonal)
{
    double entries[MOST_ORDER][STRIDE];
    gbqd_band matrix = toeplitz(order, diagonal, entries);
    MUST(gbqd_solver_set_band(solver, &matrix, &trouble));
    memset(entries, 0, sizeof entries);
}

static answer solved(gbqd_solver *solver, gbqd_index order)
{
    answer found = {0};
    const gbqd_spectrum arrays = arrays_of(&found);
    MUST(gbqd_solver_solve(solver, &trouble));
    CU_ASSERT_EQUAL_FATAL(gbqd_solver_eigenvalues(solver, NULL), order);
    gbqd_solver_eigenvalues(solver, &arrays);
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "status"), "converged");
    return found;
}

static void expect_toeplitz(gbqd_solver *solver, gbqd_index order, double diagonal)
{
    const answer found = solved(solver, order);
    ASSERT_AT_MOST(toeplitz_error(&found, order, diagonal), ACCURACY);
}

static void one_solver_solves_again_and_then_another_problem(void)
{
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    give_toeplitz(solver, 60, 5);
    expect_toeplitz(solver, 60, 5);
    expect_toeplitz(solver, 60, 5);
    give_toeplitz(solver, 7, 9);
    expect_toeplitz(solver, 7, 9);
    gbqd_solver_destroy(solver);
}

static void two_solvers_on_one_communicator_share_nothing(void)
{
    gbqd_solver *first = solver_on(MPI_COMM_WORLD);
    gbqd_solver *second = solver_on(MPI_COMM_WORLD);
    give_toeplitz(first, 30, 5);
    give_toeplitz(second, 20, 6);
    MUST(gbqd_solver_set(first, "solver.method", "dense", &trouble));
    MUST(gbqd_solver_set(second, "solver.route", "halving", &trouble));
    expect_toeplitz(second, 20, 6);
    expect_toeplitz(first, 30, 5);
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(first, "route"), "dense");
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(second, "route"), "halving");
    gbqd_solver_destroy(first);
    gbqd_solver_destroy(second);
}

enum {
    ROWS = 5,
    P = 2,
    THETA = 2
};

typedef struct {
    double q[ROWS][P][P];
    double e[THETA * (ROWS - 1)][P][P];
    double b[ROWS - 1][P][P];
} slice;

/* Block rows of a lattice in which no two blocks are alike and none is symmetric. */
static gbqd_lattice lattice_slice(span rows, double shift, slice *blocks)
{
    const gbqd_index joints = index_min(rows.count, ROWS - 1 - rows.first);
    for (gbqd_index at = 0; at < rows.count * P * P; at++) {
        const gbqd_index k = at / P / P;
        const int row = (int)(at / P % P);
        const int column = (int)(at % P);
        const double phase = (double)(rows.first * P * P + at);
        blocks->q[k][row][column] =
            sin(phase) / 2 + (row == column) * (shift + ldexp(2, (int)(ROWS - rows.first - k)));
        for (int i = 0; i < THETA && k < joints; i++) {
            blocks->e[i * joints + k][row][column] = cos((i + 2) * phase) / 4;
            blocks->b[k][row][column] = sin(5 * phase);
        }
    }
    return (gbqd_lattice){THETA, ROWS, P, blocks->q[0][0], blocks->e[0][0], blocks->b[0][0]};
}

/* J x, from the definition of the factors. */
static void multiply(const slice *whole, double complex x[ROWS][P])
{
    double complex y[ROWS][P] = {0};
    for (int at = 0; at < ROWS * P * P; at++) {
        const int m = at / P / P;
        const int row = at / P % P;
        y[m][row] += whole->q[m][row][at % P] * x[m][at % P] +
                     (m < ROWS - 1 ? whole->b[m][row][at % P] * x[m + 1][at % P] : 0);
    }
    for (int i = THETA - 1; i >= 0; i--) {
        for (int at = (ROWS - 1) * P * P - 1; at >= 0; at--) {
            const int m = at / P / P;
            const int row = at / P % P;
            y[m + 1][row] += whole->e[i * (ROWS - 1) + m][row][at % P] * y[m][at % P];
        }
    }
    memcpy(x, y, sizeof y);
}

/* Each eigenpair must satisfy its equation, and their sum be the trace. No file is written. */
static void expect_lattice(gbqd_solver *solver, double shift, bool is_root)
{
    slice whole;
    lattice_slice((span){0, ROWS}, shift, &whole);
    MUST(gbqd_solver_set(solver, "output.eigenvectors", "all", &trouble));
    const answer found = solved(solver, ROWS * P);
    double complex trace = 0;
    for (int k = 0; k < ROWS * P; k++) {
        const double complex value = found.real[k] + I * found.imag[k];
        double complex x[ROWS][P] = {0};
        x[k / P][k % P] = 1;
        multiply(&whole, x);
        trace += x[k / P][k % P] - value;
        double residual = NAN;
        double complex vector[ROWS * P] = {0};
        CU_ASSERT_EQUAL(gbqd_solver_eigenvector(solver, k, (double *)vector, &residual), k);
        ASSERT_AT_MOST(residual, ACCURACY);
        memcpy(x, vector, sizeof x);
        multiply(&whole, x);
        double length = 0;
        for (int at = 0; at < ROWS * P; at++) {
            ASSERT_AT_MOST(cabs(x[at / P][at % P] - value * vector[at]), 10 * ACCURACY);
            length = hypot(length, cabs(vector[at]));
        }
        ASSERT_AT_MOST(fabs(length - is_root), ACCURACY);
    }
    ASSERT_AT_MOST(cabs(trace), 10 * ACCURACY);
    CU_ASSERT_EQUAL(gbqd_solver_eigenvector(solver, ROWS * P, NULL, NULL), -1);
    CU_ASSERT_EQUAL(gbqd_solver_eigenvector(solver, -1, NULL, NULL), -1);
}

/* The halves use different kinds of input, and one of them ScaLAPACK, whose grids are global. */
static void two_sub_communicators_solve_different_problems_at_once(void)
{
    const int half = test_world().rank % 2;
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, half, 0, &comm);
    const team ranks = team_of(comm, NULL);
    gbqd_solver *solver = solver_on(comm);
    MPI_Comm_free(&comm);
    for (int round = 0; round < 2; round++) {
        const bool sweeping = half == round;
        MUST(gbqd_solver_set(solver, "solver.method", sweeping ? "qd" : "auto", &trouble));
        MUST(gbqd_solver_set(solver, "parallel.group_size", ranks.size > 1 && sweeping ? "2" : "1",
                             &trouble));
        if (sweeping) {
            slice blocks;
            const span rows = even_share(ROWS, ranks.size, ranks.rank);
            const gbqd_lattice factors = lattice_slice(rows, half, &blocks);
            MUST(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count, &trouble));
            expect_lattice(solver, half, ranks.rank == 0);
        } else {
            give_toeplitz(solver, 100 + half, 5 + half);
            expect_toeplitz(solver, 100 + half, 5 + half);
        }
    }
    gbqd_solver_destroy(solver);
}

static void slices_may_be_uneven_or_empty(void)
{
    const gbqd_index cuts[][5] = {
        {0, 0, 4, 4, ROWS}, {0, ROWS, ROWS, ROWS, ROWS}, {0, 0, 0, 0, ROWS}, {0, 1, 2, ROWS, ROWS}};
    const team world = test_world();
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    for (int k = 0; k < 4; k++) {
        const gbqd_index first = cuts[k][world.rank];
        const span rows = {first, (world.size == 1 ? ROWS : cuts[k][world.rank + 1]) - first};
        slice blocks;
        const gbqd_lattice factors = rows.count > 0
                                         ? lattice_slice(rows, k, &blocks)
                                         : (gbqd_lattice){.theta = THETA, .n = ROWS, .p = P};
        MUST(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count, &trouble));
        expect_lattice(solver, k, world.rank == 0);
    }
    gbqd_solver_destroy(solver);
}

static void entries_come_from_rank_0_and_repeats_are_summed(void)
{
    const gbqd_index rows[] = {1, 0, 0, 1, 0};
    const gbqd_index columns[] = {1, 1, 0, 0, 1};
    const gbqd_entries matrix = {2, 5, rows, columns, (double[]){5, 3, 5, 1, 1}};
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    MUST(gbqd_solver_set_entries(solver, test_world().rank == 0 ? &matrix : NULL, &trouble));
    expect_toeplitz(solver, 2, 5);
    gbqd_solver_destroy(solver);
}

static void the_problem_given_last_is_solved(void)
{
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    give_toeplitz(solver, 3, 5);
    MUST(gbqd_solver_read(solver, "configs/example1.ini", &trouble));
    solved(solver, 15);
    MUST(gbqd_solver_set(solver, "solver.method", "auto", &trouble));
    give_toeplitz(solver, 4, 5);
    expect_toeplitz(solver, 4, 5);
    CU_ASSERT_PTR_NULL(strstr(gbqd_solver_text(solver, "settings"), "example1"));
    MUST(gbqd_solver_set(solver, "problem.file", "tests/cases/example2.lattice", &trouble));
    solved(solver, 8);
    REFUSED(gbqd_solver_set_band(solver, NULL, &trouble), "NULL");
    REFUSED(gbqd_solver_solve(solver, &trouble), "no problem");
    CU_ASSERT_EQUAL(gbqd_solver_eigenvalues(solver, NULL), 0);
    gbqd_solver_destroy(solver);
}

typedef struct {
    bool stops;
    int progress;
    int can_resume;
    char notes[4 * GBQD_MESSAGE_SIZE];
} observer;

static int observe(void *context, const gbqd_event *event)
{
    observer *seen = context;
    const size_t length = strlen(seen->notes);
    if (event->kind == GBQD_EVENT_NOTE) {
        snprintf(seen->notes + length, sizeof seen->notes - length, "%s\n", event->text);
    } else if (event->kind == GBQD_EVENT_PROGRESS) {
        CU_ASSERT(event->text[0] != '\0' && event->done >= 0 && event->total >= 0);
        seen->progress++;
        seen->can_resume = event->can_resume;
    }
    return seen->stops;
}

static void the_monitor_hears_progress_and_the_summary_on_every_rank(void)
{
    observer seen = {0};
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    gbqd_solver_set_monitor(solver, observe, &seen);
    give_toeplitz(solver, MOST_ORDER, 5);
    expect_toeplitz(solver, MOST_ORDER, 5);
    CU_ASSERT(seen.progress > 0 && !seen.can_resume);
    CU_ASSERT_STRING_EQUAL(seen.notes, gbqd_solver_text(solver, "summary"));
    CU_ASSERT_PTR_NOT_NULL(strstr(seen.notes, "status: converged\n"));
    gbqd_solver_destroy(solver);
}

static void one_rank_stops_all_and_the_solve_can_go_on(void)
{
    const team world = test_world();
    observer seen = {.stops = world.rank == world.size - 1};
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    give_toeplitz(solver, MOST_ORDER, 5);
    gbqd_solver_set_monitor(solver, seen.stops ? observe : NULL, &seen);
    for (int saving = 0; saving < 2; saving++) {
        MUST(gbqd_solver_set(solver, "checkpoint.file", saving ? scratch_path("stop.h5") : "none",
                             &trouble));
        CU_ASSERT_EQUAL(gbqd_solver_solve(solver, &trouble), GBQD_UNFINISHED);
        CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "status"), "stopped");
        CU_ASSERT_EQUAL(gbqd_solver_number(solver, "checkpoints"), saving);
        CU_ASSERT_EQUAL(seen.can_resume, seen.stops && saving);
    }
    gbqd_solver_set_monitor(solver, NULL, NULL);
    MUST(gbqd_solver_set(solver, "checkpoint.resume", "true", &trouble));
    expect_toeplitz(solver, MOST_ORDER, 5);
    CU_ASSERT_PTR_NOT_NULL(strstr(gbqd_solver_text(solver, "summary"), "resumed"));
    gbqd_solver_destroy(solver);
}

static void a_plan_describes_and_does_not_solve(void)
{
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    give_toeplitz(solver, 50, 5);
    MUST(gbqd_solver_plan(solver, &trouble));
    CU_ASSERT_PTR_NOT_NULL(strstr(gbqd_solver_text(solver, "summary"), "order 50"));
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "status"), "");
    CU_ASSERT_EQUAL(gbqd_solver_eigenvalues(solver, NULL), 0);
    gbqd_solver_destroy(solver);
}

static void refused_settings_change_nothing_on_any_rank(void)
{
    const team world = test_world();
    const char *path = scratch_path("bad.ini");
    FILE *file = world.rank == 0 ? fopen(path, "w") : NULL;
    if (file) {
        fputs("[solver]\nmethod = dense\ntolerance = much\n", file);
        fclose(file);
    }
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    char *before = strdup(gbqd_solver_text(solver, "settings"));
    REFUSED(gbqd_solver_read(solver, path, &trouble), "bad.ini:3");
    REFUSED(gbqd_solver_read(solver, scratch_path("absent"), &trouble), "absent");
    REFUSED(gbqd_solver_read(solver, NULL, &trouble), "NULL");
    REFUSED(gbqd_solver_set(solver, "solver.tol", "1e-3", &trouble), "solver.tolerance");
    REFUSED(gbqd_solver_set(solver, NULL, "1", &trouble), "NULL");
    CU_ASSERT_EQUAL(gbqd_solver_set(solver, "solver.method", "magic", NULL), GBQD_ERROR_INPUT);
    if (world.size > 1) {
        REFUSED(gbqd_solver_set(solver, "solver.method", world.rank == 2 ? "qd" : "auto", &trouble),
                "different");
    }
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "settings"), before);
    CU_ASSERT(!gbqd_solver_text(solver, "sweeps") && !gbqd_solver_text(solver, NULL));
    CU_ASSERT(isnan(gbqd_solver_number(solver, "status")) &&
              isnan(gbqd_solver_number(solver, NULL)));
    free(before);
    gbqd_solver_destroy(solver);
    gbqd_solver_destroy(NULL);
}

static void a_fault_in_one_slice_is_the_same_error_on_all_ranks(void)
{
    const team world = test_world();
    const bool last = world.rank == world.size - 1;
    const span rows = even_share(ROWS, world.size, world.rank);
    slice blocks;
    gbqd_lattice factors = lattice_slice(rows, 0, &blocks);
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    REFUSED(gbqd_solver_set_lattice(solver, &factors, rows.first + last, rows.count, &trouble),
            "each row once");
    REFUSED(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count - last, &trouble),
            "each row once");
    REFUSED(
        gbqd_solver_set_lattice(solver, last ? NULL : &factors, rows.first, rows.count, &trouble),
        "NULL");
    blocks.q[rows.count - 1][1][0] = last ? INFINITY : 0;
    REFUSED(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count, &trouble),
            "block row 5");
    factors.n += last;
    REFUSED(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count, &trouble),
            "same theta, n and p");
    const gbqd_entries outside = {2, 1, (gbqd_index[]){2}, (gbqd_index[]){0}, (double[]){1}};
    REFUSED(gbqd_solver_set_entries(solver, &outside, &trouble), "outside");
    give_toeplitz(solver, 5, 5);
    expect_toeplitz(solver, 5, 5);
    gbqd_solver_destroy(solver);
}

static void rank_0_hands_out_the_eigenvectors_that_others_have_written(void)
{
    const team world = test_world();
    const span rows = even_share(ROWS, world.size, world.rank);
    gbqd_solver *solver = solver_on(MPI_COMM_WORLD);
    slice blocks;
    const gbqd_lattice factors = lattice_slice(rows, 1, &blocks);
    MUST(gbqd_solver_set_lattice(solver, &factors, rows.first, rows.count, &trouble));
    MUST(gbqd_solver_set(solver, "output.hdf5", scratch_path("vectors.h5"), &trouble));
    expect_lattice(solver, 1, world.rank == 0);
    gbqd_solver_destroy(solver);
}

TESTS(TEST(one_solver_solves_again_and_then_another_problem),
      TEST(two_solvers_on_one_communicator_share_nothing),
      TEST(two_sub_communicators_solve_different_problems_at_once),
      TEST(slices_may_be_uneven_or_empty), TEST(entries_come_from_rank_0_and_repeats_are_summed),
      TEST(the_problem_given_last_is_solved),
      TEST(the_monitor_hears_progress_and_the_summary_on_every_rank),
      TEST(one_rank_stops_all_and_the_solve_can_go_on), TEST(a_plan_describes_and_does_not_solve),
      TEST(refused_settings_change_nothing_on_any_rank),
      TEST(a_fault_in_one_slice_is_the_same_error_on_all_ranks),
      TEST(rank_0_hands_out_the_eigenvectors_that_others_have_written))

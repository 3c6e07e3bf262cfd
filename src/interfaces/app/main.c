/* gbqd_mpi: a client of the public library, and the only code that prints or exits. */
#include "base/process_memory.h"
#include "interfaces/app/arguments.h"
#include "interfaces/app/progress.h"
#include "interfaces/app/report.h"

#include <errno.h>
#include <hdf5.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <time.h>

enum {
    KEPT_BYTES = 1 << 24
};

/* Absent when the BLAS is another one. */
extern void openblas_set_num_threads(int threads) __attribute__((weak));

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
static void end_on_mpi_error(MPI_Comm *comm, int *code, ...)
{
    char text[MPI_MAX_ERROR_STRING];
    int length = 0;
    MPI_Error_string(*code, text, &length);
    fprintf(stderr, "gbqd: error: MPI failed: %s\n", text);
    MPI_Abort(*comm, GBQD_ERROR_SYSTEM);
}

static void start_libraries(int *argc, char ***argv)
{
    MPI_Errhandler handler;
#ifdef M_TRIM_THRESHOLD
    /* Work arrays come and go, and fetching their pages afresh each time costs a tenth of a run. */
    mallopt(M_MMAP_THRESHOLD, KEPT_BYTES);
    mallopt(M_TRIM_THRESHOLD, 8 * KEPT_BYTES);
#endif
    /* On one machine, looking for a network would take longer than most solves. */
    const char *ranks = getenv("OMPI_COMM_WORLD_SIZE");
    const char *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    const bool launched = ranks || getenv("PMIX_RANK") || getenv("PMI_RANK");
    if (!launched || (ranks && here && strcmp(ranks, here) == 0)) {
        setenv("OMPI_MCA_pml", "ob1", 0);
    }
    /* Alone, Open MPI would start a daemon, and make a folder that all such runs race for. */
    if (!launched && !getenv("SLURM_STEP_ID")) {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    }
    int granted = 0;
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &granted);
    MPI_Comm_create_errhandler(end_on_mpi_error, &handler);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, handler);
    MPI_Errhandler_free(&handler);
    /* After it has met a damaged file, HDF5 would complain of its own leaks at exit. */
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    /* The ranks and our own threads are the parallelism. */
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS")) {
        openblas_set_num_threads(1);
    }
}

static double peak_memory_of_ranks(void)
{
    double bytes = memory_used();
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return bytes;
}

static gbqd_status run(gbqd_solver *solver, int rank, const arguments *flags, gbqd_error *error)
{
    display screen = display_open(rank, flags->quiet);
    gbqd_solver_set_monitor(solver, display_event, &screen);
    gbqd_status status = (flags->dry_run ? gbqd_solver_plan : gbqd_solver_solve)(solver, error);
    gbqd_solver_set_monitor(solver, NULL, NULL);
    display_clear(&screen);
    const double peak = peak_memory_of_ranks();
    const bool ended = *gbqd_solver_text(solver, "status") != '\0';
    if (rank != 0 || (status != GBQD_OK && !ended)) {
        return status;
    }
    if (ended && !flags->quiet) {
        print_timings(solver, MPI_Wtime() - screen.started, peak);
        /* Let mpirun pass them on, or it splices them into the table where both go to one file. */
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    printf("# gbqd %s\n", gbqd_version());
    print_comments(flags->dry_run ? gbqd_solver_text(solver, "settings") : NULL);
    print_comments(gbqd_solver_text(solver, "summary"));
    /* If an output file has failed, the table is all that is left of the run. */
    bool in_file = gbqd_solver_number(solver, "result_files") > 0 && status != GBQD_ERROR_SYSTEM;
    if (!print_table(solver, !in_file) || fflush(stdout) != 0 || ferror(stdout)) {
        snprintf(error->message, sizeof error->message, "cannot write the table: %s",
                 strerror(errno));
        status = GBQD_ERROR_SYSTEM;
    }
    return status;
}

int main(int argc, char **argv)
{
    catch_stop_signal();
    start_libraries(&argc, &argv);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    gbqd_solver *solver = NULL;
    gbqd_error error = {0};
    arguments flags = {0};
    gbqd_status status = gbqd_solver_create(MPI_COMM_WORLD, &solver, &error);
    if (status == GBQD_OK) {
        status = arguments_apply(argc, argv, solver, &flags, &error);
    }
    if (status == GBQD_OK && !flags.help && !flags.version) {
        status = run(solver, rank, &flags, &error);
    } else if (status == GBQD_OK && rank == 0 && flags.help) {
        print_help(solver);
    } else if (status == GBQD_OK && rank == 0) {
        printf("gbqd %s\n", gbqd_version());
    }
    const bool stopped =
        status == GBQD_UNFINISHED && strcmp(gbqd_solver_text(solver, "status"), "stopped") == 0;
    if (status != GBQD_OK && rank == 0) {
        fprintf(stderr, "gbqd: %s%s\n", stopped ? "" : "error: ", error.message);
    }
    /* The statuses are the exit codes. Rank 0 has the last word, as only it has printed. */
    int code = stopped ? EX_TEMPFAIL : (int)status;
    fflush(stdout);
    MPI_Bcast(&code, 1, MPI_INT, 0, MPI_COMM_WORLD);
    gbqd_solver_destroy(solver);
    MPI_Finalize();
    return code;
}

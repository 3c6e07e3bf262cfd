#include "interfaces/app/arguments.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct option OPTIONS[] = {
    {"set", required_argument, NULL, 's'},
    {"restart", required_argument, NULL, 'r'},
    {"dry-run", no_argument, NULL, 'n'},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {NULL, 0, NULL, 0},
};

void print_help(gbqd_solver *solver)
{
    const char *keys = gbqd_solver_text(solver, "keys");
    printf("Usage: [mpirun -n RANKS] gbqd_mpi FILE [B_FILE] [OPTION]...\n"
           "       [mpirun -n RANKS] gbqd_mpi A0_FILE A1_FILE A2_FILE... [OPTION]...\n"
           "Computes all or some eigenvalues of a band matrix or pencil, with error estimates.\n"
           "FILE is a config, a lattice, or a matrix: Matrix Market, NumPy, SciPy, MATLAB, HDF5,\n"
           "Harwell-Boeing, or a table of numbers.\n"
           "With B_FILE, the matrices in the two files are the pencil A x = lambda B x.\n"
           "Three files or more are the polynomial (A0 + lambda A1 + lambda^2 A2 + ...) x = 0.\n\n"
           "  --set SECTION.KEY=VALUE  override a key; may be repeated\n"
           "  --restart FILE           continue from a checkpoint\n"
           "  --dry-run                show the settings and the plan, and do not solve\n"
           "  --quiet                  no progress and no timings\n"
           "  --help, --version\n\n"
           "Exit: 0 checked, 1 system failure, 2 bad input, 3 not converged, 75 stopped.\n\n%s",
           keys ? keys : "");
}

static gbqd_status refuse(gbqd_error *error, const char *cause, const char *word)
{
    snprintf(error->message, sizeof error->message, "%s%s; see gbqd_mpi --help", cause, word);
    return error->status = GBQD_ERROR_INPUT;
}

static int next_option(int argc, char **argv)
{
    return getopt_long(argc, argv, ":hq", OPTIONS, NULL);
}

static gbqd_status read_flags(int argc, char **argv, arguments *flags, gbqd_error *error)
{
    for (int option; (option = next_option(argc, argv)) != -1;) {
        if (option == ':' || option == '?') {
            return refuse(error, option == ':' ? "a value must follow " : "unknown option ",
                          argv[optind - 1]);
        }
        if (option == 's' && !strchr(optarg, '=')) {
            return refuse(error, "--set needs section.key=value, not ", optarg);
        }
        flags->help |= option == 'h';
        flags->version |= option == 'V';
        flags->dry_run |= option == 'n';
        flags->quiet |= option == 'q';
    }
    return argc > 1 ? GBQD_OK : refuse(error, "no config or problem file is given", "");
}

static gbqd_status set_coefficients(int count, char **files, gbqd_solver *solver, gbqd_error *error)
{
    char *list = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&list, &size);
    for (int k = 0; out && k < count; k++) {
        fputc('"', out);
        for (const char *c = files[k]; *c; c++) {
            fprintf(out, *c == '"' ? "\"%c" : "%c", *c);
        }
        fputs("\", ", out);
    }
    const bool is_whole = out && fclose(out) == 0;
    const gbqd_status status =
        gbqd_solver_set(solver, "problem.coefficient_files", is_whole ? list : NULL, error);
    free(list);
    return status;
}

static gbqd_status take_files(int count, char **files, gbqd_solver *solver, gbqd_error *error)
{
    if (count > 2) {
        return set_coefficients(count, files, solver, error);
    }
    const gbqd_status status = count > 0 ? gbqd_solver_read(solver, files[0], error) : GBQD_OK;
    return status == GBQD_OK && count > 1
               ? gbqd_solver_set(solver, "problem.b_file", files[1], error)
               : status;
}

gbqd_status arguments_apply(int argc, char **argv, gbqd_solver *solver, arguments *flags,
                            gbqd_error *error)
{
    gbqd_status status = read_flags(argc, argv, flags, error);
    if (status != GBQD_OK || flags->help || flags->version) {
        return status;
    }
    status = take_files(argc - optind, argv + optind, solver, error);
    optind = 0; /* makes getopt start again */
    for (int option; status == GBQD_OK && (option = next_option(argc, argv)) != -1;) {
        if (option == 'r') {
            status = gbqd_solver_set(solver, "checkpoint.restart", optarg, error);
        } else if (option == 's') {
            char key[GBQD_MESSAGE_SIZE];
            int length = (int)strcspn(optarg, "=");
            snprintf(key, sizeof key, "%.*s", length, optarg);
            status = gbqd_solver_set(solver, key, optarg + length + 1, error);
        }
    }
    return status;
}

/* The command line. */
#ifndef GBQD_APP_ARGUMENTS_H
#define GBQD_APP_ARGUMENTS_H

#include <gbqd/solver.h>
#include <stdbool.h>

typedef struct {
    bool help;
    bool version;
    bool dry_run;
    bool quiet;
} arguments;

/* Applies the file, and then the options in their order, to the solver. Collective. */
gbqd_status arguments_apply(int argc, char **argv, gbqd_solver *solver, arguments *flags,
                            gbqd_error *error);

void print_help(gbqd_solver *solver);

#endif

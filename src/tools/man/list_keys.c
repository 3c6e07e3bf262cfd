/* Prints the table of config keys for the man page. */
#include <gbqd/solver.h>
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    gbqd_solver *solver = NULL;
    gbqd_solver_create_local(&solver, NULL);
    const char *keys = solver ? gbqd_solver_text(solver, "keys") : NULL;
    int code = keys && fputs(keys, stdout) >= 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    gbqd_solver_destroy(solver);
    return code;
}

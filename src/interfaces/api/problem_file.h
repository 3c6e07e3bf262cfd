/* Reading a problem file of any format. */
#ifndef GBQD_API_PROBLEM_FILE_H
#define GBQD_API_PROBLEM_FILE_H

#include "io/formats/request.h"
#include "matrix/moments/moment_text.h"
#include "matrix/problem.h"

#include <gbqd/core.h>

/* Fills `result`; or, for moments and measures, leaves it empty and fills `moments` on rank 0,
 * with moments->n set on every rank. Both start as {0} and are the caller's to free, also after a
 * failure. Collective. */
gbqd_status problem_read(const team *ranks, const file_request *request, problem *result,
                         moment_text *moments, gbqd_error *error);

/* The same, and a line of the summary says how a table was understood or which array was taken. */
gbqd_status problem_read_noted(gbqd_solver *solver, const file_request *request, problem *result,
                               moment_text *moments, gbqd_error *error);

#endif

/* gbqd_eig for MATLAB and Octave; gbqd_eig.m has its help. */
#include "interfaces/matlab/results.h"

#include <stdio.h>
#include <string.h>

enum {
    WARNINGS_SIZE = 7 * GBQD_MESSAGE_SIZE /* one on the values, and three on each side's vectors */
};

/* Absent when the BLAS is another one. */
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int threads) __attribute__((weak));

/* The sizes of the outputs are known only after the solve, and MATLAB's errors do not return. So
 * one that lacks the memory for them leaves the solver here, for the next call to destroy. */
static gbqd_solver *current;

static void destroy_current(void)
{
    gbqd_solver_destroy(current);
    current = NULL;
}

static gbqd_status configure(gbqd_solver *solver, const call *request, gbqd_error *error)
{
    const char *const settings[][2] = {
        {"output.eigenvectors", request->sides > 0 ? "all" : "none"},
        {"output.left_eigenvectors", request->sides > 1 ? "true" : "false"},
        {"solver.only_count", request->wants_count ? "true" : "false"},
        {"output.vector_rows", request->rows ? request->rows : "all"},
        {"output.vector_norm", request->hermitian ? "b" : "length"}};
    gbqd_status status = GBQD_OK;
    for (size_t k = 0; k < sizeof settings / sizeof *settings && status == GBQD_OK; k++) {
        status = gbqd_solver_set(solver, settings[k][0], settings[k][1], error);
    }
    for (int k = 0; k < request->option_count && status == GBQD_OK; k++) {
        status = gbqd_solver_set(solver, request->keys[k], request->values[k], error);
    }
    return status;
}

static gbqd_status give_problem(gbqd_solver *solver, const call *request, gbqd_error *error)
{
    const matrix *a = &request->operands[0];
    const matrix *b = &request->operands[1];
    if (request->is_polynomial) {
        gbqd_coefficient *all = mxCalloc((size_t)request->operand_count, sizeof *all);
        for (int k = 0; k < request->operand_count; k++) {
            all[k] = (gbqd_coefficient){NULL, &a[k].entries, a[k].field};
        }
        return gbqd_solver_set_coefficients(solver, all, request->operand_count, error);
    }
    const gbqd_status status =
        (a->field == GBQD_COMPLEX ? gbqd_solver_set_complex_entries
                                  : gbqd_solver_set_entries)(solver, &a->entries, error);
    return status == GBQD_OK && request->operand_count == 2
               ? gbqd_solver_set_b_entries(solver, &b->entries, b->field, error)
               : status;
}

static gbqd_status solve(gbqd_solver *solver, const call *request, gbqd_error *error)
{
    gbqd_status status = configure(solver, request, error);
    if (status != GBQD_OK ||
        (request->operands->entries.order == 0 && request->operand_count == 1)) {
        return status;
    }
    status = give_problem(solver, request, error);
    const int threads = openblas_get_num_threads ? openblas_get_num_threads() : 1;
    if (threads > 1) {
        openblas_set_num_threads(1);
    }
    status = status ? status : gbqd_solver_solve(solver, error);
    if (threads > 1) {
        openblas_set_num_threads(threads);
    }
    return status;
}

/* The library names the setting that 'hermitian' makes, which the caller has never seen. A and B
 * are known to be Hermitian. */
static const char *message_of(const gbqd_error *error, const call *request)
{
    return request->hermitian && gbqd_error_cause(error) == GBQD_CAUSE_REFUSED &&
                   strstr(error->message, "positive definite")
               ? "B is not positive definite, which 'hermitian' needs"
               : error->message;
}

static void raise_warning(char *lines)
{
    const size_t length = strlen(lines);
    if (length > 0) {
        lines[length - 1] = '\0'; /* the last line's end */
        mexWarnMsgIdAndTxt("gbqd:illConditioned", "%s", lines);
    }
}

GBQD_API void mexFunction(int output_count, mxArray *outputs[], int count,
                          const mxArray *arguments[])
{
    static const char *const identifiers[] = {[GBQD_ERROR_SYSTEM] = "gbqd:system",
                                              [GBQD_ERROR_INPUT] = "gbqd:input",
                                              [GBQD_UNFINISHED] = "gbqd:unchecked"};
    destroy_current();
    mexAtExit(destroy_current);
    const call request = call_read(count, arguments, output_count);
    gbqd_error error = {0};
    char warnings[WARNINGS_SIZE] = "";
    if (gbqd_solver_create_local(&current, &error) == GBQD_OK &&
        solve(current, &request, &error) == GBQD_OK) {
        results_return(current, &request, outputs);
        snprintf(warnings, sizeof warnings, "%s", gbqd_solver_text(current, "warnings.accuracy"));
        const size_t length = strlen(warnings);
        snprintf(warnings + length, sizeof warnings - length, "%s",
                 gbqd_solver_text(current, "warnings.vectors"));
    }
    destroy_current();
    if (error.status != GBQD_OK) {
        mexErrMsgIdAndTxt(identifiers[error.status], "%s", message_of(&error, &request));
    }
    raise_warning(warnings);
}

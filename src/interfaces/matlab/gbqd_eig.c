/* gbqd_eig for MATLAB and Octave; gbqd_eig.m has its help. Their errors do not return, so none is
 * raised while there is a solver to destroy. */
#include <gbqd/core.h>

#include <mex.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_OUTPUTS = 3,
    MOST_OPTIONS = 16,
    TEXT_SIZE = 64
};

/* Absent when the BLAS is another one. */
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int threads) __attribute__((weak));

typedef struct {
    gbqd_entries entries;
    gbqd_field field;
} matrix;

typedef struct {
    matrix operands[2];
    int operand_count;
    const char *keys[MOST_OPTIONS];
    char values[MOST_OPTIONS][TEXT_SIZE];
    int option_count;
    bool wants_errors;
} call;

static void refuse(const char *message)
{
    mexErrMsgIdAndTxt("gbqd:input", "%s", message);
}

static const mxArray *as_doubles(const mxArray *given)
{
    mxArray *converted = (mxArray *)given;
    if (!(mxIsNumeric(given) || mxIsLogical(given)) || mxGetNumberOfDimensions(given) != 2 ||
        mxGetM(given) != mxGetN(given)) {
        refuse("A and B must be square matrices of numbers");
    }
    if (!mxIsDouble(given)) {
        mexCallMATLAB(1, &converted, 1, (mxArray *[]){converted}, "double");
    }
    return converted;
}

/* The arrays are MATLAB's, which frees them at the end of the call. */
static matrix list_entries(const mxArray *given)
{
    const gbqd_index order = (gbqd_index)mxGetM(given);
    const bool is_sparse = mxIsSparse(given);
    const mwIndex *starts = is_sparse ? mxGetJc(given) : NULL;
    const mwIndex *stored_rows = is_sparse ? mxGetIr(given) : NULL;
    const double *parts[] = {mxGetPr(given), mxIsComplex(given) ? mxGetPi(given) : NULL};
    const gbqd_field field = parts[1] ? GBQD_COMPLEX : GBQD_REAL;
    const gbqd_index stored = starts ? (gbqd_index)starts[order] : order * order;
    size_t count = 0;
    for (gbqd_index k = 0; k < stored; k++) {
        count += parts[0][k] != 0 || (parts[1] && parts[1][k] != 0);
    }
    gbqd_index *rows = mxCalloc(2 * count + 1, sizeof *rows);
    gbqd_index *columns = rows + count;
    double *values = mxCalloc(2 * count + 1, sizeof *values);
    gbqd_index listed = 0;
    for (gbqd_index k = 0, column = 0; k < stored; k++) {
        while (k >= (starts ? (gbqd_index)starts[column + 1] : (column + 1) * order)) {
            column++;
        }
        if (parts[0][k] != 0 || (parts[1] && parts[1][k] != 0)) {
            rows[listed] = stored_rows ? (gbqd_index)stored_rows[k] : k - column * order;
            columns[listed] = column;
            values[field * listed + field - 1] = parts[1] ? parts[1][k] : 0;
            values[field * listed++] = parts[0][k];
        }
    }
    return (matrix){{order, listed, rows, columns, values}, field};
}

static void add_option(call *request, const char *name, const mxArray *value)
{
    static const char *const keys[][2] = {{"tol", "solver.tolerance"},
                                          {"relative", "solver.relative"},
                                          {"max_bits", "solver.max_bits"},
                                          {"method", "solver.method"},
                                          {"workers", "parallel.threads"}};
    const char *key = NULL;
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        key = strcmp(name, keys[k][0]) == 0 ? keys[k][1] : key;
    }
    if (!key || !value || request->option_count == MOST_OPTIONS) {
        refuse("after the matrices come 'errors', or 'tol', 'relative', 'max_bits', 'method' or "
               "'workers' with a value");
        return;
    }
    char *text = request->values[request->option_count];
    request->keys[request->option_count++] = key;
    if (mxIsChar(value)) {
        mxGetString(value, text, TEXT_SIZE);
    } else if ((mxIsNumeric(value) || mxIsLogical(value)) && mxGetNumberOfElements(value) == 1) {
        snprintf(text, TEXT_SIZE, "%.17g", mxGetScalar(value));
    } else {
        refuse("the value of an option is one number or a text");
    }
}

static void read_arguments(call *request, int count, const mxArray *arguments[])
{
    int next = 0;
    for (; next < count && next < 2 && !mxIsChar(arguments[next]); next++) {
        if (next == 0 || !mxIsEmpty(arguments[next])) {
            request->operands[request->operand_count++] = list_entries(as_doubles(arguments[next]));
        }
    }
    if (request->operand_count == 0) {
        refuse("the first argument must be a square matrix");
    }
    for (; next < count; next++) {
        char name[TEXT_SIZE] = "";
        if (mxIsChar(arguments[next])) {
            mxGetString(arguments[next], name, sizeof name);
        }
        if (strcmp(name, "errors") == 0) {
            request->wants_errors = true;
        } else {
            next++;
            add_option(request, name, next < count ? arguments[next] : NULL);
        }
    }
}

static gbqd_status solve(gbqd_solver *solver, const call *request, int vector_sets,
                         gbqd_error *error)
{
    const matrix *a = &request->operands[0];
    const matrix *b = &request->operands[1];
    gbqd_status status =
        gbqd_solver_set(solver, "output.eigenvectors", vector_sets > 0 ? "all" : "none", error);
    status = status ? status
                    : gbqd_solver_set(solver, "output.left_eigenvectors",
                                      vector_sets > 1 ? "true" : "false", error);
    for (int k = 0; k < request->option_count && status == GBQD_OK; k++) {
        status = gbqd_solver_set(solver, request->keys[k], request->values[k], error);
    }
    if (status != GBQD_OK || (a->entries.order == 0 && request->operand_count == 1)) {
        return status;
    }
    status = (a->field == GBQD_COMPLEX ? gbqd_solver_set_complex_entries
                                       : gbqd_solver_set_entries)(solver, &a->entries, error);
    if (status == GBQD_OK && request->operand_count == 2) {
        status = gbqd_solver_set_b_entries(solver, &b->entries, b->field, error);
    }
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

/* MATLAB keeps an array complex even when all its imaginary parts are zero. */
static mxArray *narrowed(mxArray *array)
{
    const size_t count = mxGetNumberOfElements(array);
    for (size_t k = 0; k < count; k++) {
        if (mxGetPi(array)[k] != 0) {
            return array;
        }
    }
    mxArray *real = mxCreateDoubleMatrix((mwSize)mxGetM(array), (mwSize)mxGetN(array), mxREAL);
    if (count > 0) {
        memcpy(mxGetPr(real), mxGetPr(array), count * sizeof(double));
    }
    mxDestroyArray(array);
    return real;
}

static void copy_vectors(const gbqd_solver *solver, bool left, mxArray *vectors, double *work)
{
    const gbqd_index order = (gbqd_index)mxGetM(vectors);
    double *real = mxGetPr(vectors);
    double *imag = mxGetPi(vectors);
    for (gbqd_index k = 0; k < order; k++) {
        (left ? gbqd_solver_left_eigenvector : gbqd_solver_eigenvector)(solver, k, work, NULL);
        for (gbqd_index i = 0; i < order; i++) {
            real[k * order + i] = work[2 * i];
            imag[k * order + i] = work[2 * i + 1];
        }
    }
}

static void copy_results(const gbqd_solver *solver, int vector_sets, mxArray **results,
                         double *work)
{
    if (vector_sets == 0) {
        gbqd_solver_eigenvalues(solver, &(gbqd_spectrum){mxGetPr(results[0]), mxGetPi(results[0]),
                                                         mxGetPr(results[1])});
        gbqd_solver_sensitivities(solver, mxGetPr(results[2]));
        return;
    }
    const gbqd_index order = (gbqd_index)mxGetM(results[0]);
    gbqd_solver_eigenvalues(solver, &(gbqd_spectrum){work, work + order, NULL});
    for (gbqd_index k = 0; k < order; k++) {
        mxGetPr(results[1])[k * (order + 1)] = work[k];
        mxGetPi(results[1])[k * (order + 1)] = work[order + k];
    }
    for (int set = 0; set < vector_sets; set++) {
        copy_vectors(solver, set == 1, results[2 * set], work);
    }
}

GBQD_API void mexFunction(int output_count, mxArray *outputs[], int count,
                          const mxArray *arguments[])
{
    static const char *const identifiers[] = {[GBQD_ERROR_SYSTEM] = "gbqd:system",
                                              [GBQD_ERROR_INPUT] = "gbqd:input",
                                              [GBQD_UNFINISHED] = "gbqd:unchecked"};
    call request = {0};
    read_arguments(&request, count, arguments);
    if (output_count > MOST_OUTPUTS) {
        refuse("there are at most three outputs");
    }
    const int vector_sets = request.wants_errors || output_count < 2 ? 0 : output_count - 1;
    const mwSize order = (mwSize)request.operands[0].entries.order;
    double *work = mxCalloc(2 * (size_t)order + 1, sizeof *work);
    mxArray *results[MOST_OUTPUTS];
    for (int k = 0; k < MOST_OUTPUTS; k++) {
        results[k] = mxCreateDoubleMatrix(order, vector_sets > 0 && k < output_count ? order : 1,
                                          vector_sets > 0 || k == 0 ? mxCOMPLEX : mxREAL);
    }
    gbqd_solver *solver = NULL;
    gbqd_error error = {0};
    char warning[GBQD_MESSAGE_SIZE] = "";
    if (gbqd_solver_create_local(&solver, &error) == GBQD_OK &&
        solve(solver, &request, vector_sets, &error) == GBQD_OK) {
        copy_results(solver, vector_sets, results, work);
        snprintf(warning, sizeof warning, "%s", gbqd_solver_text(solver, "warnings"));
    }
    gbqd_solver_destroy(solver);
    if (error.status != GBQD_OK) {
        mexErrMsgIdAndTxt(identifiers[error.status], "%s", error.message);
    }
    for (int k = 0; k < MOST_OUTPUTS && (k == 0 || k < output_count); k++) {
        outputs[k] = mxIsComplex(results[k]) ? narrowed(results[k]) : results[k];
    }
    if (strstr(warning, "ill-conditioned") || strstr(warning, "residual")) {
        mexWarnMsgIdAndTxt("gbqd:illConditioned", "%s", warning);
    }
}

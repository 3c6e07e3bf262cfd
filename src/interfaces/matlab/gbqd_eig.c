/* gbqd_eig for MATLAB and Octave; gbqd_eig.m has its help. Their errors do not return, so none is
 * raised while there is a solver to destroy. */
#include <gbqd/core.h>

#include <math.h>
#include <mex.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_OUTPUTS = 5,
    MOST_OPTIONS = 16,
    TEXT_SIZE = 64,
    WARNINGS_SIZE = 7 * GBQD_MESSAGE_SIZE, /* one on the values, and three on each side's vectors */
    ROW_SIZE = 22                          /* a 64-bit integer, a comma and the end of the text */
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
    const char *rows; /* as output.vector_rows takes them; NULL for all */
    gbqd_index vector_length;
    bool wants_errors;
    bool wants_vector_errors;
    bool hermitian;
} call;

typedef struct {
    double value;
    gbqd_index index; /* in the library's order */
} ranked;

/* The outputs, of which those that are not wanted may be NULL, and the room to fill them. */
typedef struct {
    mxArray *values; /* a column, or with vectors a diagonal matrix */
    mxArray *errors;
    mxArray *sensitivities;
    mxArray *vectors[2]; /* by gbqd_vector_side */
    mxArray *vector_errors[2];
    ranked *ranking;
    double *work; /* four doubles for each eigenvalue, and two for each component of a vector */
} results;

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

static void set_rows(call *request, const mxArray *given)
{
    if (!given || !mxIsNumeric(given) || mxIsComplex(given) || mxIsEmpty(given)) {
        refuse("'rows' needs a list of row numbers");
        return;
    }
    mxArray *list = (mxArray *)given;
    mexCallMATLAB(1, &list, 1, (mxArray *[]){list}, mxIsSparse(given) ? "full" : "double");
    const size_t count = mxGetNumberOfElements(list);
    const double *rows = mxGetPr(list);
    const double order = (double)request->operands[0].entries.order;
    char *text = mxCalloc(count, ROW_SIZE);
    request->rows = text;
    request->vector_length = (gbqd_index)count;
    for (size_t k = 0; k < count; k++) {
        if (!(rows[k] >= 1 && rows[k] <= order && rows[k] == floor(rows[k]))) {
            refuse("'rows' must be whole numbers from 1 to the order of A");
        }
        text += snprintf(text, ROW_SIZE, "%s%lld", k > 0 ? "," : "", (long long)rows[k] - 1);
    }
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
        refuse("after the matrices come 'errors', 'vector_errors' or 'hermitian'; or 'rows', "
               "'tol', 'relative', 'max_bits', 'method' or 'workers' with a value");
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
    request->vector_length = request->operands[0].entries.order;
    for (; next < count; next++) {
        char name[TEXT_SIZE] = "";
        if (mxIsChar(arguments[next])) {
            mxGetString(arguments[next], name, sizeof name);
        }
        if (strcmp(name, "errors") == 0) {
            request->wants_errors = true;
        } else if (strcmp(name, "vector_errors") == 0) {
            request->wants_vector_errors = true;
        } else if (strcmp(name, "hermitian") == 0) {
            request->hermitian = true;
        } else if (strcmp(name, "rows") == 0) {
            next++;
            set_rows(request, next < count ? arguments[next] : NULL);
        } else {
            next++;
            add_option(request, name, next < count ? arguments[next] : NULL);
        }
    }
}

/* 0 for no vectors, 1 for the right ones, 2 for the left ones too. */
static int count_sides(const call *request, int output_count)
{
    const int most = request->wants_vector_errors ? MOST_OUTPUTS : 3;
    if (output_count > most) {
        refuse("there are at most three outputs, or five with 'vector_errors'");
    }
    const bool has_vectors = !request->wants_errors && output_count >= 2;
    if (!has_vectors && (request->rows || request->wants_vector_errors)) {
        refuse("'rows' and 'vector_errors' need the outputs [V, D], and do not go with 'errors'");
    }
    return has_vectors ? 1 + (output_count > (request->wants_vector_errors ? 3 : 2)) : 0;
}

static void require_hermitian(const mxArray *given)
{
    mxArray *answer = NULL;
    mexCallMATLAB(1, &answer, 1, (mxArray *[]){(mxArray *)as_doubles(given)}, "ishermitian");
    if (!mxIsLogicalScalarTrue(answer)) {
        refuse("'hermitian' needs A = A' and B = B' exactly; for rounded ones give (A + A') / 2");
    }
}

static gbqd_status configure(gbqd_solver *solver, const call *request, int sides, gbqd_error *error)
{
    const char *const settings[][2] = {
        {"output.eigenvectors", sides > 0 ? "all" : "none"},
        {"output.left_eigenvectors", sides > 1 ? "true" : "false"},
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

static gbqd_status solve(gbqd_solver *solver, const call *request, int sides, gbqd_error *error)
{
    const matrix *a = &request->operands[0];
    const matrix *b = &request->operands[1];
    gbqd_status status = configure(solver, request, sides, error);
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
    const size_t count =
        mxIsSparse(array) ? (size_t)mxGetJc(array)[mxGetN(array)] : mxGetNumberOfElements(array);
    for (size_t k = 0; k < count; k++) {
        if (mxGetPi(array)[k] != 0) {
            return array;
        }
    }
    mxArray *real = NULL;
    mexCallMATLAB(1, &real, 1, &array, "real");
    mxDestroyArray(array);
    return real;
}

/* Made before the solver, since running out of memory here is an error that does not return. */
static results make_results(const call *request, int sides)
{
    const mwSize order = (mwSize)request->operands[0].entries.order;
    const mwSize length = (mwSize)request->vector_length;
    const mxComplexity of_values = request->hermitian ? mxREAL : mxCOMPLEX;
    const bool has_real_vectors = request->hermitian &&
                                  request->operands[0].field != GBQD_COMPLEX &&
                                  request->operands[1].field != GBQD_COMPLEX;
    results out = {.errors = mxCreateDoubleMatrix(order, 1, mxREAL),
                   .sensitivities = mxCreateDoubleMatrix(order, 1, mxREAL),
                   .ranking = mxCalloc((size_t)order + 1, sizeof(ranked)),
                   .work = mxCalloc(4 * (size_t)order + 2 * (size_t)length + 1, sizeof(double))};
    /* A full D would take the memory that 'rows' is there to save. */
    out.values = sides > 0 && request->rows
                     ? mxCreateSparse(order, order, order, of_values)
                     : mxCreateDoubleMatrix(order, sides > 0 ? order : 1, of_values);
    for (int side = 0; side < sides; side++) {
        out.vectors[side] =
            mxCreateDoubleMatrix(length, order, has_real_vectors ? mxREAL : mxCOMPLEX);
        out.vector_errors[side] = mxCreateDoubleMatrix(order, 1, mxREAL);
    }
    return out;
}

static int compare_ranked(const void *first, const void *second)
{
    const ranked *a = first;
    const ranked *b = second;
    return a->value != b->value ? (a->value > b->value) - (a->value < b->value)
                                : (a->index > b->index) - (a->index < b->index);
}

static void put_number(mxArray *array, gbqd_index place, double real, double imag)
{
    mxGetPr(array)[place] = real;
    if (mxIsComplex(array)) {
        mxGetPi(array)[place] = imag;
    }
}

/* Entry k of a column, or of a diagonal. A sparse one is filled in order, and stores no zeros. */
static void put_value(mxArray *values, gbqd_index k, double real, double imag)
{
    if (!mxIsSparse(values)) {
        const gbqd_index columns = (gbqd_index)mxGetN(values);
        put_number(values, columns > 1 ? k * (columns + 1) : k, real, imag);
        return;
    }
    mwIndex *starts = mxGetJc(values);
    put_number(values, (gbqd_index)starts[k], real, imag);
    mxGetIr(values)[starts[k]] = (mwIndex)k;
    starts[k + 1] = starts[k] + (real != 0 || imag != 0);
}

/* Also sets the ranking, which is the order of all outputs. */
static void copy_values(const gbqd_solver *solver, bool ascending, const results *out)
{
    const gbqd_index order = gbqd_solver_eigenvalues(solver, NULL);
    const gbqd_spectrum found = {out->work, out->work + order, out->work + 2 * order};
    double *sensitivities = out->work + 3 * order;
    gbqd_solver_eigenvalues(solver, &found);
    gbqd_solver_sensitivities(solver, sensitivities);
    for (gbqd_index k = 0; k < order; k++) {
        out->ranking[k] = (ranked){found.real[k], k};
    }
    if (ascending) {
        qsort(out->ranking, (size_t)order, sizeof *out->ranking, compare_ranked);
    }
    for (gbqd_index k = 0; k < order; k++) {
        const gbqd_index index = out->ranking[k].index;
        put_value(out->values, k, found.real[index], found.imag[index]);
        mxGetPr(out->errors)[k] = found.error[index];
        mxGetPr(out->sensitivities)[k] = sensitivities[index];
    }
}

static void copy_vectors(const gbqd_solver *solver, gbqd_vector_side side, const results *out)
{
    mxArray *vectors = out->vectors[side];
    const gbqd_index length = (gbqd_index)mxGetM(vectors);
    const gbqd_index count = (gbqd_index)mxGetN(vectors);
    double *real = mxGetPr(vectors);
    double *imag = mxIsComplex(vectors) ? mxGetPi(vectors) : NULL;
    double *errors = mxGetPr(out->vector_errors[side]);
    for (gbqd_index k = 0; k < count; k++) {
        gbqd_solver_vector(solver, side, out->ranking[k].index,
                           &(gbqd_vector){GBQD_COMPLEX, out->work, NULL, &errors[k]});
        for (gbqd_index i = 0; i < length; i++) {
            real[k * length + i] = out->work[2 * i];
            if (imag) {
                imag[k * length + i] = out->work[2 * i + 1];
            }
        }
    }
}

static void hand_over(const call *request, const results *out, int output_count, mxArray *outputs[])
{
    mxArray *const *vectors = out->vectors;
    mxArray *const alone[MOST_OUTPUTS] = {out->values, out->errors, out->sensitivities};
    mxArray *const as_eig[MOST_OUTPUTS] = {vectors[GBQD_RIGHT], out->values, vectors[GBQD_LEFT]};
    mxArray *const with_errors[MOST_OUTPUTS] = {vectors[GBQD_RIGHT], out->values,
                                                out->vector_errors[GBQD_RIGHT], vectors[GBQD_LEFT],
                                                out->vector_errors[GBQD_LEFT]};
    mxArray *const *chosen = !vectors[GBQD_RIGHT]           ? alone
                             : request->wants_vector_errors ? with_errors
                                                            : as_eig;
    for (int k = 0; k < MOST_OUTPUTS && (k == 0 || k < output_count); k++) {
        outputs[k] = mxIsComplex(chosen[k]) ? narrowed(chosen[k]) : chosen[k];
    }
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
    call request = {0};
    read_arguments(&request, count, arguments);
    const int sides = count_sides(&request, output_count);
    for (int k = 0; request.hermitian && k < request.operand_count; k++) {
        require_hermitian(arguments[k]);
    }
    const results out = make_results(&request, sides);
    gbqd_solver *solver = NULL;
    gbqd_error error = {0};
    char warnings[WARNINGS_SIZE] = "";
    if (gbqd_solver_create_local(&solver, &error) == GBQD_OK &&
        solve(solver, &request, sides, &error) == GBQD_OK) {
        copy_values(solver, request.hermitian, &out);
        for (int side = 0; side < sides; side++) {
            copy_vectors(solver, (gbqd_vector_side)side, &out);
        }
        snprintf(warnings, sizeof warnings, "%s", gbqd_solver_text(solver, "warnings.accuracy"));
        const size_t length = strlen(warnings);
        snprintf(warnings + length, sizeof warnings - length, "%s",
                 gbqd_solver_text(solver, "warnings.vectors"));
    }
    gbqd_solver_destroy(solver);
    if (error.status != GBQD_OK) {
        mexErrMsgIdAndTxt(identifiers[error.status], "%s", error.message);
    }
    hand_over(&request, &out, output_count, outputs);
    raise_warning(warnings);
}

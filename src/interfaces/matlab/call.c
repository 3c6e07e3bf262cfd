#include "interfaces/matlab/call.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    TEXT_SIZE = 64, /* of a name, or a number */
    ROW_SIZE = 22   /* a 64-bit integer, a comma and the end of the text */
};

static void refuse(const char *message)
{
    mexErrMsgIdAndTxt("gbqd:input", "%s", message);
}

static const mxArray *as_doubles(const mxArray *given)
{
    mxArray *converted = (mxArray *)given;
    if (!given || !(mxIsNumeric(given) || mxIsLogical(given)) ||
        mxGetNumberOfDimensions(given) != 2 || mxGetM(given) != mxGetN(given)) {
        refuse("A and B, or the coefficients, must be square matrices of numbers");
    }
    if (!mxIsDouble(given)) {
        mexCallMATLAB(1, &converted, 1, (mxArray *[]){converted}, "double");
    }
    return converted;
}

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
    static const char *const keys[][2] = {
        {"select", "solver.select"},     {"tol", "solver.tolerance"},
        {"relative", "solver.relative"}, {"max_bits", "solver.max_bits"},
        {"method", "solver.method"},     {"workers", "parallel.threads"}};
    const char *key = NULL;
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        key = strcmp(name, keys[k][0]) == 0 ? keys[k][1] : key;
    }
    if (!key || !value || request->option_count == MOST_OPTIONS) {
        refuse(
            "after the matrices come 'errors', 'vector_errors', 'count' or 'hermitian'; or "
            "'select', 'rows', 'tol', 'relative', 'max_bits', 'method' or 'workers' with a value");
        return;
    }
    const char **text = &request->values[request->option_count];
    request->keys[request->option_count++] = key;
    if (mxIsChar(value)) {
        *text = mxArrayToString(value);
    } else if ((mxIsNumeric(value) || mxIsLogical(value)) && mxGetNumberOfElements(value) == 1) {
        char *digits = mxCalloc(TEXT_SIZE, 1);
        snprintf(digits, TEXT_SIZE, "%.17g", mxGetScalar(value));
        *text = digits;
    } else {
        refuse("the value of an option is one number or a text");
    }
}

/* Returns how many arguments they are. */
static int read_operands(call *request, int count, const mxArray *arguments[])
{
    const bool in_cell = count > 0 && mxIsCell(arguments[0]);
    int taken = in_cell;
    while (!in_cell && taken < count && !mxIsChar(arguments[taken])) {
        taken++;
    }
    const int given = in_cell ? (int)mxGetNumberOfElements(arguments[0]) : taken;
    request->is_polynomial = in_cell || given > 2;
    request->operands = mxCalloc((size_t)given + 2, sizeof(matrix));
    for (int k = 0; k < given; k++) {
        const mxArray *operand = in_cell ? mxGetCell(arguments[0], k) : arguments[k];
        if (k == 0 || request->is_polynomial || !mxIsEmpty(operand)) {
            request->operands[request->operand_count++] = list_entries(as_doubles(operand));
        }
    }
    if (request->operand_count == 0) {
        refuse("the first argument must be a square matrix");
    }
    return taken;
}

static void read_arguments(call *request, int count, const mxArray *arguments[])
{
    int next = read_operands(request, count, arguments);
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
        } else if (strcmp(name, "count") == 0) {
            request->wants_count = true;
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

static int count_sides(const call *request, int output_count)
{
    if (request->wants_count && (output_count > 1 || request->wants_errors)) {
        refuse("'count' has one output, and does not go with 'errors'");
    }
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

call call_read(int count, const mxArray *arguments[], int output_count)
{
    call request = {.output_count = output_count};
    read_arguments(&request, count, arguments);
    request.sides = count_sides(&request, output_count);
    if (request.hermitian && request.is_polynomial) {
        refuse("'hermitian' is not for a polynomial");
    }
    for (int k = 0; request.hermitian && k < request.operand_count; k++) {
        require_hermitian(arguments[k]);
    }
    return request;
}

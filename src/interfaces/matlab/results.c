#include "interfaces/matlab/results.h"

#include <stdlib.h>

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

static results make_results(const call *request, mwSize count)
{
    const int sides = request->sides;
    const mwSize length = (mwSize)request->vector_length;
    const mxComplexity of_values = request->hermitian ? mxREAL : mxCOMPLEX;
    const bool has_real_vectors = request->hermitian &&
                                  request->operands[0].field != GBQD_COMPLEX &&
                                  request->operands[1].field != GBQD_COMPLEX;
    results out = {.errors = mxCreateDoubleMatrix(count, 1, mxREAL),
                   .sensitivities = mxCreateDoubleMatrix(count, 1, mxREAL),
                   .ranking = mxCalloc((size_t)count + 1, sizeof(ranked)),
                   .work = mxCalloc(4 * (size_t)count + 2 * (size_t)length + 1, sizeof(double))};
    /* A full D would take the memory that 'rows' is there to save. */
    out.values = sides > 0 && request->rows && count > 0
                     ? mxCreateSparse(count, count, count, of_values)
                     : mxCreateDoubleMatrix(count, sides > 0 ? count : 1, of_values);
    for (int side = 0; side < sides; side++) {
        out.vectors[side] =
            mxCreateDoubleMatrix(length, count, has_real_vectors ? mxREAL : mxCOMPLEX);
        out.vector_errors[side] = mxCreateDoubleMatrix(count, 1, mxREAL);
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
    const gbqd_index count = gbqd_solver_eigenvalues(solver, NULL);
    const gbqd_spectrum found = {out->work, out->work + count, out->work + 2 * count};
    double *sensitivities = out->work + 3 * count;
    gbqd_solver_eigenvalues(solver, &found);
    gbqd_solver_sensitivities(solver, sensitivities);
    for (gbqd_index k = 0; k < count; k++) {
        out->ranking[k] = (ranked){found.real[k], k};
    }
    if (ascending) {
        qsort(out->ranking, (size_t)count, sizeof *out->ranking, compare_ranked);
    }
    for (gbqd_index k = 0; k < count; k++) {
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

static void hand_over(const call *request, const results *out, mxArray *outputs[])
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
    for (int k = 0; k < MOST_OUTPUTS && (k == 0 || k < request->output_count); k++) {
        outputs[k] = mxIsComplex(chosen[k]) ? narrowed(chosen[k]) : chosen[k];
    }
}

void results_return(const gbqd_solver *solver, const call *request, mxArray *outputs[])
{
    if (request->wants_count) {
        outputs[0] = mxCreateDoubleScalar(gbqd_solver_number(solver, "count"));
        return;
    }
    const results out = make_results(request, (mwSize)gbqd_solver_eigenvalues(solver, NULL));
    copy_values(solver, request->hermitian, &out);
    for (int side = 0; side < request->sides; side++) {
        copy_vectors(solver, (gbqd_vector_side)side, &out);
    }
    hand_over(request, &out, outputs);
}

/* The arguments of one call of gbqd_eig. */
#ifndef GBQD_MATLAB_CALL_H
#define GBQD_MATLAB_CALL_H

#include <gbqd/core.h>

#include <mex.h>
#include <stdbool.h>

enum {
    MOST_OUTPUTS = 5,
    MOST_OPTIONS = 16
};

typedef struct {
    gbqd_entries entries;
    gbqd_field field;
} matrix;

/* Its arrays and texts are MATLAB's, which frees them at the end of the call. */
typedef struct {
    matrix *operands; /* A and B, or the coefficients; two at least have room */
    int operand_count;
    bool is_polynomial;
    const char *keys[MOST_OPTIONS];
    const char *values[MOST_OPTIONS];
    int option_count;
    const char *rows; /* as output.vector_rows takes them; NULL for all */
    gbqd_index vector_length;
    int output_count;
    int sides; /* 0 for no vectors, 1 for the right ones, 2 for the left ones too */
    bool wants_errors;
    bool wants_vector_errors;
    bool wants_count;
    bool hermitian;
} call;

/* Bad arguments are an error of MATLAB's, which does not return. */
call call_read(int count, const mxArray *arguments[], int output_count);

#endif

#include "support/oracle.h"

#include "base/random.h"

#include <float.h>
#include <stdlib.h>
#include <tgmath.h>

void *oracle_memory(gbqd_index count, size_t size)
{
    void *memory = allocate(&(gbqd_error){0}, count, size);
    if (!memory) {
        abort();
    }
    return memory;
}

/* Adds block column `from` times a block to block column `to`. NULL is the identity. */
static void add_columns(wide_real *to, const wide_real *from, int order, int p, const double *block)
{
    for (int i = 0; i < order; i++, to += order, from += order) {
        for (int k = 0; k < p; k++) {
            for (int j = 0; j < p && from[k] != 0; j++) {
                to[j] += from[k] * (block ? block[k + j * p] : k == j);
            }
        }
    }
}

wide_real *oracle_product(const lattice *whole)
{
    const lattice_shape *shape = &whole->shape;
    const int p = shape->p;
    const int order = (int)shape->n * p;
    wide_real *product = oracle_memory((gbqd_index)order * order, sizeof *product);
    for (int i = 0; i < order; i++) {
        product[i * order + i] = 1;
    }
    for (int i = 0; i < lattice_lowers(shape); i++) {
        for (int m = 0; m + 1 < shape->n; m++) {
            add_columns(product + m * p, product + (m + 1) * p, order, p, lattice_e(whole, i, m));
        }
    }
    for (int i = lattice_uppers(shape) - 1; i >= 0; i--) {
        wide_real *next = oracle_memory((gbqd_index)order * order, sizeof *next);
        for (int m = 0; m < shape->n; m++) {
            add_columns(next + m * p, product + m * p, order, p, lattice_q(whole, i, m));
            if (m + 1 < shape->n) {
                add_columns(next + (m + 1) * p, product + m * p, order, p, lattice_b(whole, m));
            }
        }
        free(product);
        product = next;
    }
    return product;
}

static wide_real size_of(wide_complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* c - a b, without the library call that C's own product makes. */
static wide_complex minus_product(wide_complex c, wide_complex a, wide_complex b)
{
    __real__ c -= creal(a) * creal(b) - cimag(a) * cimag(b);
    __imag__ c -= creal(a) * cimag(b) + cimag(a) * creal(b);
    return c;
}

/* Rows that are passed over as pivots for long fade and turn parallel, so favour them. */
static void weigh_rows(const wide_complex *corner, int stride, int rows, int columns,
                       wide_real *weights)
{
    wide_real newest = 0;
    for (int i = rows - 1; i >= 0; i--) {
        wide_real size = LDBL_MIN;
        for (int j = 0; j < columns; j++) {
            size = fmax(size, size_of(corner[i * stride + j]));
        }
        newest = i == rows - 1 ? size : newest;
        weights[i] = i == rows - 1 ? 1 : fmax(1, fmin(4 * newest / size, 1e300L));
    }
}

wide_complex oracle_normalised(wide_complex z, long *exponent)
{
    const wide_real far = 0x1p4000L;
    const int shift = size_of(z) > far ? 4000 : size_of(z) < 1 / far ? -4000 : 0;
    *exponent += shift;
    return shift == 0 ? z : shift > 0 ? z / far : z * far;
}

wide_complex oracle_determinant_apart(const wide_real *matrix, int order, int lower, int upper,
                                      wide_complex z, long *exponent)
{
    /* Row i keeps columns i - lower ... i + lower + upper. */
    const int width = 2 * lower + upper + 1;
    wide_complex *storage = oracle_memory((gbqd_index)order * width, sizeof *storage);
    wide_real *weights = oracle_memory(order, sizeof *weights);
#define AT(i, j) storage[(i) * (width - 1) + (j) + lower]
    for (int i = 0; i < order; i++) {
        weights[i] = 1;
        for (int j = i > lower ? i - lower : 0; j <= i + upper && j < order; j++) {
            AT(i, j) = matrix[i * order + j] - (i == j ? z : 0);
        }
    }
    wide_complex determinant = 1;
    for (int k = 0; k < order && determinant != 0; k++) {
        const int rows = (int)index_min(order, k + lower + 1);
        const int columns = (int)index_min(order, k + lower + upper + 1);
        if (k % 4 == 0) {
            weigh_rows(&AT(k, k), width - 1, rows - k, columns - k, weights + k);
        }
        int pivot = k;
        for (int i = k; i < rows; i++) {
            pivot =
                size_of(AT(i, k)) * weights[i] > size_of(AT(pivot, k)) * weights[pivot] ? i : pivot;
        }
        weights[pivot] = weights[k];
        for (int j = k; j < columns && pivot != k; j++) {
            wide_complex kept = AT(k, j);
            AT(k, j) = AT(pivot, j);
            AT(pivot, j) = kept;
        }
        determinant =
            oracle_normalised(determinant * (pivot == k ? AT(k, k) : -AT(k, k)), exponent);
        for (int i = k + 1; i < rows && determinant != 0; i++) {
            wide_complex multiplier = AT(i, k) / AT(k, k);
            for (int j = k + 1; j < columns && multiplier != 0; j++) {
                AT(i, j) = minus_product(AT(i, j), multiplier, AT(k, j));
            }
        }
    }
#undef AT
    free(weights);
    free(storage);
    return determinant;
}

wide_complex oracle_determinant(const wide_real *matrix, int order, int lower, int upper,
                                wide_complex z)
{
    long exponent = 0;
    wide_complex mantissa = oracle_determinant_apart(matrix, order, lower, upper, z, &exponent);
    return mantissa * exp2((wide_real)exponent);
}

/* Balances rows first ... end - 1 against the rest, and says whether that changed them. */
static bool balance_range(wide_real *matrix, int order, int reach, int first, int end)
{
    wide_real sums[2] = {0, 0}; /* out of the range, and into it */
    wide_real factor = 1;
    for (int phase = 0; phase == 0 || (phase == 1 && factor != 1); phase++) {
        for (int i = first; i < end && i < first + reach; i++) {
            for (int j = i > reach ? i - reach : 0; j <= i + reach && j < order; j++) {
                if (j < first || j >= end) {
                    wide_real out = matrix[i * order + j] *= factor;
                    wide_real in = matrix[j * order + i] /= factor;
                    sums[0] += out * out;
                    sums[1] += in * in;
                }
            }
        }
        if (phase == 0 && sums[0] > 0 && sums[1] > 0) {
            factor = sqrt(sqrt(sums[1] / sums[0]));
            factor = fabs(factor - 1) < 0.02 ? 1 : factor;
        }
    }
    return factor != 1;
}

/* Osborne's iteration, over whole trailing ranges as well as single rows: by single rows alone it
 * would need thousands of passes on a band. */
static void balance(wide_real *matrix, int order, int reach)
{
    for (int pass = 0, moved = 1; pass < 30 && moved > 0; pass++) {
        moved = 0;
        for (int i = 0; i < order; i++) {
            moved += balance_range(matrix, order, reach, i, order);
            moved += balance_range(matrix, order, reach, i, i + 1);
        }
    }
}

/* Entries that lie on no cycle do not move an eigenvalue, but would make multiple ones defective.
 */
static void drop_acyclic_entries(wide_real *matrix, int order)
{
    const int words = order / 64 + 1;
    uint64_t *reaches = oracle_memory((gbqd_index)order * words, sizeof *reaches);
    for (int k = 0; k < order * order; k++) {
        reaches[k / order * words + k % order / 64] |= (uint64_t)(matrix[k] != 0) << k % order % 64;
    }
    for (int via = 0; via < order; via++) {
        for (uint64_t *row = reaches; row < reaches + order * words; row += words) {
            for (int w = 0; w < words && row[via / 64] >> via % 64 & 1; w++) {
                row[w] |= reaches[via * words + w];
            }
        }
    }
    for (int k = 0; k < order * order; k++) {
        if (!(reaches[k % order * words + k / order / 64] >> k / order % 64 & 1)) {
            matrix[k] = 0;
        }
    }
    free(reaches);
}

wide_real *oracle_matrix_for_elimination(const lattice *whole, wide_real radius)
{
    const int order = (int)whole->shape.n * whole->shape.p;
    wide_real *matrix = oracle_product(whole);
    for (int i = 0; i < order; i++) {
        for (int j = 0; j <= i; j++) {
            wide_real below = matrix[i * order + j] / radius;
            wide_real above = matrix[j * order + i] / radius;
            matrix[i * order + j] = whole->shape.kind == TODA_II ? above : below;
            matrix[j * order + i] = whole->shape.kind == TODA_II ? below : above;
        }
    }
    drop_acyclic_entries(matrix, order);
    balance(matrix, order, (whole->shape.theta + 1) * whole->shape.p);
    return matrix;
}

typedef struct {
    const double complex *values;
    const double *reach;
    const wide_complex *exact;
    int count;
    int *taken_by; /* for each exact value: 1 + the value that has it */
    int *seen_by;
} matching;

/* Kuhn's search for an augmenting path. */
static bool place(const matching *state, int i, int search)
{
    for (int pass = 0; pass < 2; pass++) {
        for (int j = 0; j < state->count; j++) {
            if ((pass == 1) == (state->taken_by[j] != 0) && state->seen_by[j] != search &&
                size_of(state->values[i] - state->exact[j]) <= 2 * state->reach[i] &&
                fabs(state->values[i] - state->exact[j]) <= state->reach[i]) {
                state->seen_by[j] = search;
                if (pass == 0 || place(state, state->taken_by[j] - 1, search)) {
                    state->taken_by[j] = i + 1;
                    return true;
                }
            }
        }
    }
    return false;
}

bool oracle_matches(const double complex *values, const double *reach, const wide_complex *exact,
                    int count)
{
    int *marks = oracle_memory(2 * (gbqd_index)count, sizeof *marks);
    matching state = {values, reach, exact, count, marks, marks + count};
    bool matched = true;
    for (int i = 0; i < count && matched; i++) {
        matched = place(&state, i, i + 1);
    }
    free(marks);
    return matched;
}

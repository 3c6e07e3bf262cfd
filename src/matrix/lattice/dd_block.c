#include "matrix/lattice/dd_block.h"

enum {
    LANES = 4 /* rows are padded to this, so that the inner loop is one AVX instruction wide */
};

/* Without the instruction, fma() is a slow call. Both versions give the same bits.
 * ThreadSanitizer crashes on the choice between them, which is made before it has started. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define WITH_FMA_CLONE __attribute__((target_clones("fma", "default")))
#else
#define WITH_FMA_CLONE
#endif

static gbqd_index numbers_in(const dd_block *block)
{
    return block->p * block->stride;
}

gbqd_status dd_create(dd_block *block, int p, gbqd_error *error)
{
    *block = (dd_block){p, (p + LANES - 1) / LANES * LANES, NO_EXPONENT, NULL, NULL};
    block->high = allocate(error, 2 * numbers_in(block), sizeof(double));
    if (!block->high) {
        return GBQD_ERROR_SYSTEM;
    }
    block->low = block->high + numbers_in(block);
    return GBQD_OK;
}

static void clear(dd_block *block)
{
    memset(block->high, 0, 2 * (size_t)numbers_in(block) * sizeof(double));
}

/* What rounding lost from sum = a + b (Knuth's two-sum). */
static inline double sum_error(double a, double b, double sum)
{
    double b_kept = sum - a;
    return (a - (sum - b_kept)) + (b - b_kept);
}

/* Makes `high` the rounded value of each entry, and restores the scale. */
static void normalise(dd_block *block)
{
    double largest = 0;
    for (gbqd_index k = 0; k < numbers_in(block); k++) {
        double sum = block->high[k] + block->low[k];
        block->low[k] = sum_error(block->high[k], block->low[k], sum);
        block->high[k] = sum;
        largest = fabs(sum) > largest ? fabs(sum) : largest;
    }
    if (largest == 0) {
        block->exponent = NO_EXPONENT;
        return;
    }
    gbqd_index shift = DD_TOP - exponent_of(largest);
    for (gbqd_index k = 0; shift != 0 && k < 2 * numbers_in(block); k++) {
        block->high[k] = times_power_of_two(block->high[k], shift);
    }
    block->exponent -= shift;
}

void dd_load(dd_block *block, const double *values)
{
    gbqd_index p = block->p;
    clear(block);
    for (gbqd_index i = 0; i < p; i++) {
        for (gbqd_index j = 0; j < p; j++) {
            block->high[i * block->stride + j] = values ? values[i + j * p] : i == j;
        }
    }
    block->exponent = DD_TOP;
    normalise(block);
}

/* (high, low) += (factor_high + factor_low) row, as in Ogita, Rump and Oishi's dot product. */
WITH_FMA_CLONE static void add_multiple(double *restrict high, double *restrict low,
                                        const double *restrict row, double factor_high,
                                        double factor_low, gbqd_index count)
{
    for (gbqd_index j = 0; j < count; j += LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            double product = factor_high * row[j + lane];
            double rest = fma(factor_high, row[j + lane], -product) + factor_low * row[j + lane];
            double sum = high[j + lane] + product;
            low[j + lane] += sum_error(high[j + lane], product, sum) + rest;
            high[j + lane] = sum;
        }
    }
}

void dd_multiply(dd_block *product, const dd_block *left, const dd_block *right)
{
    if (left->exponent == NO_EXPONENT || right->exponent == NO_EXPONENT) {
        product->exponent = NO_EXPONENT;
        return;
    }
    clear(product);
    gbqd_index stride = product->stride;
    for (gbqd_index row = 0; row < numbers_in(product); row += stride) {
        for (gbqd_index k = 0; k < product->p; k++) {
            if (left->high[row + k] != 0) {
                add_multiple(product->high + row, product->low + row, right->high + k * stride,
                             left->high[row + k], left->low[row + k], stride);
            }
        }
    }
    product->exponent = left->exponent + right->exponent - DD_TOP;
    normalise(product);
}

void dd_add(dd_block *sum, const dd_block *term)
{
    if (term->exponent == NO_EXPONENT) {
        return;
    }
    if (sum->exponent == NO_EXPONENT) {
        memcpy(sum->high, term->high, 2 * (size_t)numbers_in(sum) * sizeof(double));
        sum->exponent = term->exponent;
        return;
    }
    gbqd_index exponent = index_max(sum->exponent, term->exponent);
    gbqd_index sum_shift = sum->exponent - exponent;
    gbqd_index term_shift = term->exponent - exponent;
    for (gbqd_index k = 0; k < numbers_in(sum); k++) {
        double a = times_power_of_two(sum->high[k], sum_shift);
        double b = times_power_of_two(term->high[k], term_shift);
        sum->high[k] = a + b;
        sum->low[k] = sum_error(a, b, a + b) + (times_power_of_two(sum->low[k], sum_shift) +
                                                times_power_of_two(term->low[k], term_shift));
    }
    sum->exponent = exponent;
    normalise(sum);
}

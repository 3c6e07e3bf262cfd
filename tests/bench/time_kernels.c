/* Times the kernels behind the formulas of base/timings.h on one core, for fit_timings.py. A line
 * has the seconds, and then the formula and the arguments that ought to give them. */
#include "base/block/blas_speed.h"
#include "base/random.h"
#include "base/timings.h"
#include "determinant/any_precision.h"
#include "determinant/frontal.h"
#include "determinant/on_factors.h"
#include "matrix/generate.h"
#include "methods/dense/real_qr.h"
#include "methods/qd/sweep/wavefront.h"
#include "methods/reduction/chase.h"
#include "roots/kernels.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    ROWS = 1000,
    SWEEPS = 16, /* too few for the lattice to split */
    CHASED_BLOCKS = 8
};

static const double SECONDS_A_CASE = 0.1;
static const double complex POINTS[BATCH] = {I, 2 * I, 1 + I, 1 - I, I - 1, 2 + I, I - 2, 3 * I};

static team alone;
static instruction_set instructions;
static gbqd_error error;

/* Keeps the quickest of some trials, which is the least disturbed. Starts as {0}. */
typedef struct {
    double started;
    double total;
    double least;
} stopwatch;

static bool wants_trial(stopwatch *watch)
{
    if (error.status != GBQD_OK) {
        fprintf(stderr, "time_kernels: %s\n", error.message);
        exit(1);
    }
    watch->started = clock_seconds();
    return watch->total < SECONDS_A_CASE;
}

static void end_trial(stopwatch *watch, double units)
{
    const double seconds = clock_seconds() - watch->started;
    watch->least = watch->total > 0 ? fmin(watch->least, seconds / units) : seconds / units;
    watch->total += seconds;
}

/* The planner multiplies the formulas of the vector kernels by this factor. */
static double as_with_avx512(double seconds)
{
    return seconds / narrow_vector_factor(instructions);
}

static double *random_numbers(gbqd_index count)
{
    double *numbers = allocate(&error, count, sizeof *numbers);
    for (gbqd_index k = 0; numbers && k < count; k++) {
        numbers[k] = random_normal(1, (uint64_t)k);
    }
    return numbers;
}

static prepared random_band(gbqd_index order, int width)
{
    entry_list list = {0};
    sparse matrix = {0};
    prepared result = {0};
    for (gbqd_index i = 0; i < order; i++) {
        for (gbqd_index j = index_max(0, i - width); j < index_min(order, i + width + 1); j++) {
            entry_list_add(&list, i, j, random_normal(1, (uint64_t)(i * order + j)), &error);
        }
    }
    sparse_from_entries(&matrix, order, &list, &error);
    prepare(&alone, &matrix, true, &result, &error);
    sparse_free(&matrix);
    free(list.items);
    return result;
}

static void time_dense(int order)
{
    prepared matrix = random_band(order, 8);
    dense_value *values = allocate(&error, order, sizeof *values);
    stopwatch watch = {0};
    for (; wants_trial(&watch); end_trial(&watch, 1)) {
        dense_eigenvalues(&(dense_request){matrix.parts, {0, order}, false}, values, &error);
    }
    printf("%g seconds_dense %d 0\n", watch.least, order);
    free(values);
    prepared_free(&matrix);
}

/* Destroys the evaluator. */
static double row_seconds(evaluator *f)
{
    scaled values[BATCH];
    stopwatch watch = {0};
    for (; wants_trial(&watch); end_trial(&watch, BATCH * (double)f->rows)) {
        f->methods->evaluate(f, 0, &(evaluation){{0, f->rows}, BATCH, .z = POINTS}, values, &error);
    }
    evaluator_destroy(f);
    return watch.least;
}

static void time_band_row(int width, int bits)
{
    prepared matrix = random_band(ROWS, width);
    const matrix_source source = {.matrix = &matrix};
    const double row =
        row_seconds(evaluator_with_bits(&source, bits, instructions, &alone, &error));
    if (bits == DOUBLE_BITS) {
        printf("%g seconds_lane_row %d %d %d\n", as_with_avx512(row), ROWS, width, width);
    } else {
        printf("%g seconds_multiprecision_row %d %d %d %d\n", row, ROWS, width, width, bits);
    }
    prepared_free(&matrix);
}

static void time_frontal_row(int width)
{
    prepared matrix = random_band(ROWS, width);
    stopwatch watch = {0};
    for (; wants_trial(&watch); end_trial(&watch, ROWS)) {
        frontal_multiply_band(matrix.parts, (span){0, ROWS}, POINTS, 1, &(scaled){1, 0}, &error);
    }
    printf("%g seconds_frontal_row %d %d %d\n", as_with_avx512(watch.least), ROWS, width, width);
    prepared_free(&matrix);
}

static void time_factored_row(int theta)
{
    problem input = {0};
    problem_generate(&alone, &(generator_request){"nonnormal", theta, ROWS, 1, 1}, &input, &error);
    const factored_matrix source = {&input.factors, &(prepared){.order = ROWS}, 0};
    const double row = row_seconds(evaluator_on_factors(&source, instructions, &alone, &error));
    printf("%g seconds_factored_row %d\n", as_with_avx512(row), theta);
    problem_free(&input);
}

static void time_secular(gbqd_index count)
{
    const secular_kernels *kernels = SIMD_CHOOSE(secular_kernels, instructions);
    double *numbers = random_numbers(2 * count);
    const point_arrays z = {numbers, numbers + count};
    const target_batch at = {point_batch_of(POINTS, BATCH), {0}};
    stopwatch products = {0};
    stopwatch sums = {0};
    for (product_batch out; wants_trial(&products); end_trial(&products, BATCH)) {
        kernels->products(z, count, &at, &out);
    }
    for (sum_batch out; wants_trial(&sums); end_trial(&sums, BATCH)) {
        kernels->sums(&(secular_terms){count, z, z, z}, &at, &out);
    }
    printf("%g seconds_gap_factors %.1f\n", as_with_avx512(products.least), (double)count);
    printf("%g seconds_secular_terms %.1f\n", as_with_avx512(sums.least), (double)count);
    free(numbers);
}

static void time_sweep_step(int p)
{
    const wavefront_options options = {.negligible = 1e-15};
    problem input = {0};
    problem_generate(&alone, &(generator_request){"nonnormal", 2, p > 16 ? 8 : 256, p, 1}, &input,
                     &error);
    stopwatch watch = {0};
    for (wavefront front; wants_trial(&watch); wavefront_free(&front)) {
        if (wavefront_create(&front, &alone, &input.factors, 0, &options, &error) == GBQD_OK) {
            watch.started = clock_seconds();
            wavefront_run(&front, SWEEPS, &(pace){0});
            end_trial(&watch, front.passes);
        }
    }
    printf("%g seconds_sweep_step %d %d 1\n", watch.least, p, input.factors.shape.has_b);
    problem_free(&input);
}

/* One sweep through a few blocks of a real band, which every trial gets anew. */
static double block_seconds(const chase_kernel *kernel, int width)
{
    const column_shape shape = {.width = width, .is_real = true};
    const gbqd_index places = (((CHASED_BLOCKS + 1L) * width / BATCH + 2) | 1) * BATCH;
    const chase_rules rules = {width, true, .places = places};
    const gbqd_index column = chase_steps_of(kernel->slices, column_words(&shape), places).item;
    const gbqd_index size = places * column_words(&shape) * kernel->slices;
    double *start = random_numbers(size);
    double *window = allocate(&error, 2 * size, sizeof *window); /* and then the transforms */
    stopwatch watch = {0};
    for (; wants_trial(&watch); end_trial(&watch, CHASED_BLOCKS)) {
        memcpy(window, start, (size_t)size * sizeof *window);
        kernel->begin(&rules, window, window + size);
        watch.started = clock_seconds();
        for (gbqd_index block = 0; block < CHASED_BLOCKS; block++) {
            kernel->pass_block(&rules, window + (1 + block * width) * column, window + size);
        }
    }
    free(window);
    free(start);
    return watch.least;
}

static void time_chase(int width)
{
    const chase_kernel *by_lanes = SIMD_CHOOSE(chase_by_lanes, instructions);
    printf("%g seconds_chase_by_lanes %d 1\n",
           as_with_avx512(block_seconds(by_lanes, width)) * BATCH / by_lanes->slices, width);
    printf("%g seconds_chase_by_diagonals %d 1 %d\n",
           block_seconds(SIMD_CHOOSE(chase_by_diagonals, instructions), width), width,
           (int)instructions);
}

int main(void)
{
    alone = team_alone();
    instructions = instructions_available(INSTRUCTIONS_AUTO);
    if (blas_is_slow()) {
        fputs("time_kernels: the model is for a fast BLAS; set OPENBLAS_CORETYPE\n", stderr);
    }
    for (int size = 1; size <= 64; size *= 2) {
        time_dense(32 * size);
        time_band_row(size, DOUBLE_BITS);
        time_sweep_step(size);
        time_sweep_step(3 * size);
    }
    for (int size = 1; size <= 16; size *= 2) {
        time_frontal_row(16 * size);
        time_factored_row(size);
        time_band_row(2, 256 * size);
        time_secular(512L * size);
        time_chase(6 * size);
    }
    return error.status != GBQD_OK;
}

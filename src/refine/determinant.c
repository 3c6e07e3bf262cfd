#include "refine/determinant.h"

#include "band/exponent.h"
#include "base/random.h"
#include "refine/frontal.h"

#include <float.h>
#include <stdlib.h>

/* The largest relative change of an entry. Its mean effect is several times that of a rounding. */
static const double DITHER = 2 * DBL_EPSILON;

enum {
    /* Entries of a front, at 128 bytes each, from which LAPACK is as fast one point at a time. */
    LARGEST_LANE_FRONT = 20000
};

static bool fits_lanes(gbqd_index lower, gbqd_index upper)
{
    return (lower + 1) * (lower + upper + 1) <= LARGEST_LANE_FRONT;
}

static bool is_factored(const determinant *f)
{
    return f->factors.rows.count > 0;
}

/* The eigenvalues scale with q and with the products of b and e. Each b is brought near 1. */
static void copy_scaled_factors(determinant *f, const lattice *factors, int exponent,
                                gbqd_error *error)
{
    lattice_shape shape = factors->shape;
    shape.has_b = true;
    if (lattice_create(&f->factors, &shape, factors->rows, factors->part, error) != GBQD_OK) {
        return;
    }
    for (gbqd_index m = 0; m < shape.n; m++) {
        const double *b = lattice_b(factors, m);
        const gbqd_index size = tile_size(&factors->part);
        const gbqd_index largest = b ? largest_exponent(b, size) : 0;
        for (gbqd_index k = 0; k < size; k++) {
            lattice_q(&f->factors, 0, m)[k] = ldexp(lattice_q(factors, 0, m)[k], exponent);
            lattice_b(&f->factors, m)[k] =
                b ? times_power_of_two(b[k], -largest) : k % (shape.p + 1) == 0;
            for (int i = 0; i < shape.theta; i++) {
                lattice_e(&f->factors, i, m)[k] =
                    times_power_of_two(lattice_e(factors, i, m)[k], exponent + largest);
            }
        }
    }
}

gbqd_status determinant_create(determinant *f, const prepared *matrix, const lattice *factors,
                               int exponent, instruction_set instructions, gbqd_error *error)
{
    *f = (determinant){.matrix = matrix, .instructions = instructions_available(instructions)};
    gbqd_index work = 0;
    if (factors) {
        copy_scaled_factors(f, factors, -exponent, error);
        work = factored_work_size(&factors->shape);
    }
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        work = fits_lanes(part->lower, part->upper) ? index_max(work, band_work_size(part)) : work;
    }
    f->work = allocate(error, work, sizeof(double));
    f->dithered =
        allocate(error, factors ? lattice_size(&f->factors) : matrix->size, sizeof(double));
    return error->status;
}

void determinant_free(determinant *f)
{
    lattice_free(&f->factors);
    free(f->work);
    free(f->dithered);
    *f = (determinant){0};
}

/* The entries or factors under a pattern of dither. */
static double *numbers_under(determinant *f, int dither)
{
    double *plain = is_factored(f) ? f->factors.data : f->matrix->entries;
    if (dither == 0) {
        return plain;
    }
    if (dither != f->dither) {
        const uint64_t key = random_key(0, (uint64_t)dither);
        const gbqd_index count = is_factored(f) ? lattice_size(&f->factors) : f->matrix->size;
        for (gbqd_index k = 0; k < count; k++) {
            double change = DITHER * (2 * random_uniform(key, (uint64_t)k) - 1);
            f->dithered[k] = plain[k] + plain[k] * change;
        }
        f->dither = dither;
    }
    return f->dithered;
}

const band *part_of_row(const prepared *matrix, gbqd_index row)
{
    gbqd_index low = 0;
    gbqd_index high = matrix->count;
    while (high - low > 1) {
        gbqd_index middle = (low + high) / 2;
        *(matrix->parts[middle].first <= row ? &low : &high) = middle;
    }
    return &matrix->parts[low];
}

/* The rows of a part that lie in `rows`, counted from the part's first. */
static span rows_within(const band *part, span rows)
{
    gbqd_index first = index_max(rows.first - part->first, 0);
    return (span){first, index_min(rows.first + rows.count - part->first, part->order) - first};
}

static void multiply_wide(const band *part, const determinant_request *request,
                          scaled_batch *result, gbqd_error *error)
{
    for (int lane = 0; lane < request->count; lane++) {
        double complex z = complex_of(request->z.real[lane], request->z.imag[lane]);
        scaled value = scaled_lane(result, lane);
        frontal_multiply_band(part, rows_within(part, request->rows), &z, 1, &value, error);
        result->mantissa.real[lane] = creal(value.mantissa);
        result->mantissa.imag[lane] = cimag(value.mantissa);
        result->exponent[lane] = value.exponent;
    }
}

void determinant_evaluate(determinant *f, const determinant_request *request, scaled_batch *result,
                          gbqd_error *error)
{
    *result = (scaled_batch){.mantissa = {.real = {1, 1, 1, 1, 1, 1, 1, 1}}};
    const span rows = request->rows;
    f->rows_evaluated += (double)(request->count * rows.count);
    double *numbers = numbers_under(f, request->dither);
    if (is_factored(f)) {
        lattice factors = f->factors;
        factors.data = numbers;
        span block_rows = {rows.first / factors.shape.p, rows.count / factors.shape.p};
        SIMD_CHOOSE(factored_kernel, f->instructions)
            ->multiply(&factors, block_rows, &request->z, f->work, result);
        return;
    }
    const band *last = part_of_row(f->matrix, rows.first + rows.count - 1);
    for (const band *plain = part_of_row(f->matrix, rows.first); plain <= last; plain++) {
        band part = *plain;
        part.entries = numbers + (plain->entries - f->matrix->entries);
        if (fits_lanes(part.lower, part.upper)) {
            SIMD_CHOOSE(band_kernel, f->instructions)
                ->multiply(&part, rows_within(&part, rows), &request->z, f->work, result);
        } else {
            multiply_wide(&part, request, result, error);
        }
    }
}

/* Seconds a row and seconds an entry of the front, as measured on one AVX-512 core. */
double band_point_seconds(gbqd_index order, gbqd_index lower, gbqd_index upper)
{
    double front = (double)(lower * index_min(lower + upper, order));
    double filled = 1 - 0.67 * (double)lower / (double)order; /* the front shrinks at the end */
    double row = lower + upper <= 2 ? 1.1e-9 : 3.7e-9 + 1.85e-10 * front;
    if (!fits_lanes(lower, upper)) {
        row = 2.5e-8 * (double)lower + 1.7e-10 * front * filled;
    }
    return (double)order * row;
}

double determinant_seconds(const determinant *f, span rows)
{
    if (is_factored(f)) {
        double p = f->factors.shape.p;
        return (double)rows.count * (2.5e-9 + 4e-10 * p * p * (f->factors.shape.theta + 1));
    }
    double seconds = 0;
    const band *last = part_of_row(f->matrix, rows.first + rows.count - 1);
    for (const band *part = part_of_row(f->matrix, rows.first); part <= last; part++) {
        seconds += band_point_seconds(rows_within(part, rows).count, part->lower, part->upper);
    }
    return seconds;
}

/* Arrays of vectors in lanes: filling, comparing, finishing and emptying them. The name of this
 * file keeps the compiler from fusing the operations of the precise residual. */
#define TERMS 2
#include "determinant/lane_expansion.h"
#include "methods/vectors/lane_arrays.h"

KERNEL void angles_in(const vector_batch *batch, const double *a, const double *b, double *sines,
                      bool real)
{
    cvec inner = {{0}, {0}};
    vec squares[3] = {{0}, {0}, {0}};
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        inner = cvec_add_inner(inner, row_load(a, i, real), row_load(b, i, real), real);
        squares[0] += cvec_square(row_load(a, i, real), real);
        squares[1] += cvec_square(row_load(b, i, real), real);
    }
    const cvec share = cvec_scaled(inner, 1 / squares[0]);
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        squares[2] += cvec_square(
            cvec_minus_product(row_load(b, i, real), share, row_load(a, i, real), real), real);
    }
    for (int lane = 0; lane < LANES; lane++) {
        const double sine = sqrt(squares[2][lane] / squares[1][lane]);
        sines[lane] = isnan(sine) ? INFINITY : sine;
    }
}

static void angles(const vector_batch *batch, const double *a, const double *b, double *sines)
{
    BY_FIELD(angles_in, batch, a, b, sines);
}

static void load(const vector_batch *batch, double *const *vectors, double *x)
{
    const gbqd_index count = batch->rows.count * (batch->real ? 1 : 2);
    for (gbqd_index k = 0; k < count; k++) {
        for (int lane = 0; lane < LANES; lane++) {
            x[k * LANES + lane] = vectors[lane] ? vectors[lane][k] : 0;
        }
    }
}

/* The factors of alpha A - beta B on the user's entries, with neither far above 1. */
KERNEL void residual_factors(const vector_batch *batch, vec *alpha, cvec *beta, vec *norm)
{
    const vector_system *system = batch->system;
    double alphas[LANES];
    double norms[LANES];
    point_batch betas;
    for (int lane = 0; lane < LANES; lane++) {
        double complex z =
            complex_shifted(batch->lanes[lane].terms[0],
                            system->bands.exponent + system->of_b.exponent - system->of_a.exponent);
        alphas[lane] = system->user.to_b ? 1 / fmax(1, complex_peak(z)) : 1;
        z = alphas[lane] > 0 ? z * alphas[lane] : 1;
        betas.real[lane] = creal(z);
        betas.imag[lane] = cimag(z);
        norms[lane] = alphas[lane] * system->of_a.norm + complex_modulus(z) * system->of_b.norm;
    }
    *alpha = vec_load(alphas);
    *beta = cvec_load(&betas, 0);
    *norm = vec_load(norms);
}

/* Returns x^H B x, on the user's entries. */
KERNEL vec measure_residuals(const vector_batch *batch, const double *x, double *residuals,
                             bool real)
{
    const vector_system *system = batch->system;
    const band user = system->user;
    const gbqd_index first = batch->rows.first;
    vec alpha;
    cvec beta;
    vec norm;
    residual_factors(batch, &alpha, &beta, &norm);
    vec squares = {0};
    vec mass = {0};
    for (gbqd_index i = first; i < span_end(batch->rows); i++) {
        cvec minus_a = {{0}, {0}};
        cvec minus_b = user.to_b ? minus_a : cvec_scaled(row_load(x, i - first, real), vec_all(-1));
        for (gbqd_index k = system->start[i]; k < system->start[i + 1]; k++) {
            const cvec component = row_load(x, system->entries[k].column - first, real);
            minus_a = cvec_minus_product(minus_a, cvec_from_band(&user, user.entries + k, real),
                                         component, real);
            if (user.to_b) {
                minus_b = cvec_minus_product(
                    minus_b, cvec_from_band(&user, user.entries + user.to_b + k, real), component,
                    real);
            }
        }
        if (user.to_b) {
            mass -=
                cvec_add_inner((cvec){{0}, {0}}, row_load(x, i - first, real), minus_b, real).re;
        }
        squares +=
            cvec_square(cvec_minus_product(cvec_scaled(minus_a, alpha), beta, minus_b, real), real);
    }
    for (int lane = 0; lane < LANES; lane++) {
        residuals[lane] = squares[lane] == 0 ? 0 : sqrt(squares[lane]) / norm[lane];
    }
    return mass;
}

KERNEL void normalise_in(const vector_batch *batch, double *x, bool in_b, double *residuals,
                         bool real)
{
    vec squares = {0};
    vec largest = {0};
    vec peak_row = {0};
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        const vec square = cvec_square(row_load(x, i, real), real);
        squares += square;
        peak_row = vec_select(square > largest, vec_all((double)i), peak_row);
        largest = vec_max(square, largest);
    }
    point_batch factors;
    double *peaks[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        peaks[lane] = x + (gbqd_index)peak_row[lane] * (real ? 1 : 2) * LANES + lane;
        const double length = sqrt(largest[lane]) * sqrt(squares[lane]);
        factors.real[lane] = peaks[lane][0] / length;
        factors.imag[lane] = real ? 0 : -peaks[lane][LANES] / length;
    }
    const cvec factor = cvec_load(&factors, 0);
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        row_store(x, i, cvec_times(row_load(x, i, real), factor, real), real);
    }
    for (int lane = 0; !real && lane < LANES; lane++) {
        peaks[lane][LANES] = 0;
    }
    const vec mass = measure_residuals(batch, x, residuals, real);
    const gbqd_index exponent = batch->system->of_b.exponent;
    for (int lane = 0; in_b && lane < LANES; lane++) {
        factors.real[lane] =
            times_power_of_two(1 / sqrt(mass[lane] * (exponent & 1 ? 2 : 1)), -(exponent >> 1));
    }
    for (gbqd_index i = 0; in_b && i < batch->rows.count; i++) {
        row_store(x, i, cvec_scaled(row_load(x, i, real), vec_load(factors.real)), real);
    }
}

static void normalise_all(const vector_batch *batch, double *x, bool in_b, double *residuals)
{
    BY_FIELD(normalise_in, batch, x, in_b, residuals);
}

enum {
    ROWS_AT_ONCE = 256 /* that stay in the first cache while each lane is written */
};

/* Components that it does not write are zero already. */
static void store(const vector_batch *batch, const double *x, const vector_outlet *outlet)
{
    const gbqd_index from_step = batch->real ? LANES : 2 * LANES;
    const gbqd_index to_step = outlet->real ? 1 : 2;
    const span rows = batch->rows;
    for (gbqd_index first = 0; first < outlet->count; first += ROWS_AT_ONCE) {
        const gbqd_index end = index_min(outlet->count, first + ROWS_AT_ONCE);
        for (int part = 0; part < LANES * (batch->real ? 1 : 2); part++) {
            double *to = outlet->to[part % LANES];
            for (gbqd_index k = first; to && k < end; k++) {
                const gbqd_index row = outlet->rows ? outlet->rows[k] - rows.first : k;
                if ((uint64_t)row < (uint64_t)rows.count) {
                    to[k * to_step + part / LANES] = x[row * from_step + part];
                }
            }
        }
    }
}

KERNEL void residual_in(const vector_batch *batch, const double *x, double *r, bool real)
{
    const vector_system *system = batch->system;
    const band layout = *system->bands.parts;
    const gbqd_index first = batch->rows.first;
    const number shift = shift_of(batch);
    for (gbqd_index i = first; i < span_end(batch->rows); i++) {
        number sum = number_zero();
        for (const system_entry *entry = system->entries + system->start[i];
             entry < system->entries + system->start[i + 1]; entry++) {
            cvec component = row_load(x, entry->column - first, real);
            if (entry->exponent != 0) {
                component = cvec_scaled(component, vec_all(times_power_of_two(1, entry->exponent)));
            }
            sum = number_minus_product(
                sum,
                shifted_entry(&layout, layout.entries + entry->at, entry->column == i, shift, real),
                number_of(component), real);
        }
        row_store(r, i - first, cvec_scaled(number_rounded(sum), vec_all(-1)), real);
    }
}

static void residual(const vector_batch *batch, const double *x, double *r)
{
    BY_FIELD(residual_in, batch, x, r);
}

const lane_kernels SIMD_NAME(lane_kernels) = {LANES, angles, load, normalise_all, store, residual};

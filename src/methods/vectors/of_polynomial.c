#include "methods/vectors/of_polynomial.h"

#include "matrix/band/linearise.h"

/* Where a lane has the component of a row of the pencil; NULL if that is outside the batch. */
static double *component_at(const vector_worker *worker, int lane, gbqd_index row)
{
    const vector_batch *batch = &worker->batch;
    const gbqd_index place = worker->system->bands.place[row] - batch->rows.first;
    return place >= 0 && place < batch->rows.count
               ? worker->arrays[0].numbers + place * (batch->real ? 1 : 2) * worker->lanes->lanes +
                     lane
               : NULL;
}

static double complex component_of(const vector_worker *worker, int lane, gbqd_index row)
{
    const double *at = component_at(worker, lane, row);
    return at ? complex_of(*at, worker->batch.real ? 0 : at[worker->lanes->lanes]) : 0;
}

static double square_of(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* Sets x to the largest copy, normalised. */
static void take_largest(const vector_worker *worker, int lane, double complex *x)
{
    const sparse *pencil = worker->system->polynomial;
    const gbqd_index copies = worker->system->kind == SYSTEM_ADJOINT ? 1 : pencil->degree;
    gbqd_index best = 0;
    double most = 0;
    for (gbqd_index power = 0; power < copies; power++) {
        double squares = 0;
        for (gbqd_index row = power; row < pencil->order; row += pencil->degree) {
            squares += square_of(component_of(worker, lane, row));
        }
        best = squares > most ? power : best;
        most = fmax(most, squares);
    }
    gbqd_index peak = 0;
    for (gbqd_index i = 0; i < sparse_length(pencil); i++) {
        x[i] = component_of(worker, lane, i * pencil->degree + best);
        peak = square_of(x[i]) > square_of(x[peak]) ? i : peak;
    }
    const double complex factor = conj(x[peak]) / (complex_modulus(x[peak]) * sqrt(most));
    for (gbqd_index i = 0; i < sparse_length(pencil); i++) {
        x[i] = complex_product(x[i], factor);
    }
    x[peak] = creal(x[peak]);
}

/* Sets what multiplies each coefficient over 2 to its exponent, with none above 1. Returns the sum
 * that the residual is divided by. */
static double weigh_powers(const vector_system *system, double complex z, double complex *weights)
{
    const gbqd_index degree = system->polynomial->degree;
    const bool is_infinite = isinf(creal(z));
    gbqd_index top = NO_EXPONENT;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++) {
        scaled power = {1, 0};
        for (gbqd_index k = 0; k <= degree; k++) {
            const user_scale *own = &system->of_coefficients[k];
            const bool counts = own->norm > 0 && (is_infinite ? k == degree : power.mantissa != 0);
            const gbqd_index exponent = power.exponent + own->exponent;
            top = counts ? index_max(top, exponent) : top;
            weights[k] = counts && pass > 0 ? complex_shifted(power.mantissa, exponent - top) : 0;
            sum += complex_modulus(weights[k]) * own->norm;
            power = is_infinite
                        ? power
                        : scaled_times(
                              (scaled){power.mantissa, power.exponent + system->bands.exponent}, z);
        }
    }
    return sum;
}

/* The adjoint system has the conjugate eigenvalue already. */
static double length_of_product(const vector_system *system, const double complex *weights,
                                const double complex *x, double complex *product)
{
    const sparse *pencil = system->polynomial;
    const bool adjoint = system->kind == SYSTEM_ADJOINT;
    memset(product, 0, (size_t)sparse_length(pencil) * sizeof *product);
    for (gbqd_index i = 0; i < sparse_length(pencil); i++) {
        const gbqd_index row = i * pencil->degree;
        for (gbqd_index k = 2 * pencil->start[row]; k < 2 * pencil->start[row + 1]; k++) {
            const polynomial_term term = term_of(pencil, k / 2, k % 2);
            if (term.value != 0) {
                const double complex value =
                    complex_shifted(adjoint ? conj(term.value) : term.value,
                                    -system->of_coefficients[term.power].exponent);
                product[adjoint ? term.column : i] += complex_product(
                    complex_product(value, weights[term.power]), x[adjoint ? i : term.column]);
            }
        }
    }
    double squares = 0;
    for (gbqd_index i = 0; i < sparse_length(pencil); i++) {
        squares += square_of(product[i]);
    }
    return sqrt(squares);
}

double take_polynomial_vector(vector_worker *worker, int lane, bool keeps)
{
    const vector_system *system = worker->system;
    const gbqd_index degree = system->polynomial->degree;
    const gbqd_index length = sparse_length(system->polynomial);
    double complex *x = (double complex *)scratch_reserve(worker, &worker->of_polynomial,
                                                          2 * (2 * length + degree + 1));
    if (!x) {
        return NAN;
    }
    take_largest(worker, lane, x);
    for (gbqd_index i = 0; keeps && i < length; i++) {
        double *at = component_at(worker, lane, i * degree);
        if (at) {
            at[worker->batch.real ? 0 : worker->lanes->lanes] = cimag(x[i]);
            at[0] = creal(x[i]);
        }
    }
    const double norm = weigh_powers(system, worker->batch.lanes[lane].terms[0], x + 2 * length);
    const double residual = length_of_product(system, x + 2 * length, x, x + length);
    return residual == 0 ? 0 : residual / norm;
}

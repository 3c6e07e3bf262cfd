#include "roots/local/polynomial.h"

enum {
    MOST_SWEEPS = 100
};

static double complex inverse_of(double complex z)
{
    return conj(z) * (1 / (creal(z) * creal(z) + cimag(z) * cimag(z)));
}

/* On the circles that the upper hull of log |terms| gives, as Bini chooses them. */
static void start_on_circles(const double complex *terms, int degree, double complex *roots)
{
    double logs[HIGHEST_DEGREE + 1];
    for (int k = 0; k <= degree; k++) {
        logs[k] = ieee_log2(fmax(complex_modulus(terms[k]), 0x1p-100));
    }
    for (int first = 0, end = 0; first < degree; first = end) {
        double steepest = -INFINITY;
        for (int k = first + 1; k <= degree; k++) {
            const double slope = (logs[k] - logs[first]) / (k - first);
            end = slope >= steepest ? k : end;
            steepest = fmax(slope, steepest);
        }
        end = end > first ? end : degree;
        for (int k = first; k < end; k++) {
            roots[k] = ieee_exp2(-steepest) *
                       ieee_turn((k - first + 0.37) / (end - first) + 0.618 * first);
        }
    }
}

/* Sets p' / p, or returns false where p is within its rounding of 0. Outside the unit circle it
 * takes the terms backwards, so that nothing overflows. */
static bool log_slope(const double complex *terms, int degree, double complex z,
                      double complex *slope)
{
    const bool is_outside = complex_modulus(z) > 1;
    const double complex x = is_outside ? inverse_of(z) : z;
    const double modulus = complex_modulus(x);
    double complex value = 0;
    double complex derivative = 0;
    double size = 0;
    for (int k = 0; k <= degree; k++) {
        const double complex term = terms[is_outside ? k : degree - k];
        derivative = complex_product(derivative, x) + value;
        value = complex_product(value, x) + term;
        size = size * modulus + complex_size(term);
    }
    *slope = complex_product(derivative, inverse_of(value));
    *slope = is_outside ? complex_product(x, degree - complex_product(x, *slope)) : *slope;
    return complex_size(value) > 2 * DBL_EPSILON * size && isfinite(complex_size(*slope));
}

void polynomial_roots(const double complex *terms, int degree, double complex *roots)
{
    bool is_done[HIGHEST_DEGREE] = {false};
    start_on_circles(terms, degree, roots);
    for (int sweep = 0, open = degree; sweep < MOST_SWEEPS && open > 0; sweep++) {
        for (int k = 0; k < degree; k++) {
            double complex slope = 0;
            if (is_done[k] || !log_slope(terms, degree, roots[k], &slope)) {
                open -= !is_done[k];
                is_done[k] = true;
                continue;
            }
            for (int j = 0; j < degree; j++) {
                slope -= j == k ? 0 : inverse_of(roots[k] - roots[j]);
            }
            const double complex step = inverse_of(slope);
            roots[k] -= isfinite(complex_size(step)) ? step : 0;
        }
    }
}

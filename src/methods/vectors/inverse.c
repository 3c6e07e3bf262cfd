#include "methods/vectors/inverse.h"

#include "base/random.h"

#include <stdlib.h>

/* Residuals: one that no step can better; one that ends the search for another way; and one that
 * an independent vector may have, a tenth of the 1e-10 that we promise. */
static const double PERFECT = DBL_EPSILON;
static const double GOOD = 1e-14;
static const double TOLERABLE = 1e-11;

typedef struct {
    frame_kind frame;
    bool offset;      /* beside a multiple eigenvalue, all its directions grow alike */
    bool independent; /* only for multiple eigenvalues */
    int steps;
} attempt;

/* The balanced frame gives the more accurate vector, but unbalancing can magnify what is left of
 * the start, which shrinks by about 1e-16 a step. In the user's frame the first step already has a
 * small residual. A defective eigenvalue fails the independent attempts and falls to the others. */
static const attempt ATTEMPTS[] = {
    {BALANCED_FRAME, .offset = true, .independent = true, .steps = 4},
    {BALANCED_FRAME, .independent = true, .steps = 3},
    {USER_FRAME, .offset = true, .independent = true, .steps = 3},
    {BALANCED_FRAME, .steps = 6},
    {USER_FRAME, .steps = 3},
};

gbqd_status inverse_create(const subject *source, inverse_work *work, gbqd_error *error)
{
    work->iterate = allocate(error, source->matrix->order, sizeof *work->iterate);
    work->candidate = allocate(error, source->matrix->order, sizeof *work->candidate);
    return shifted_create(source, &work->system, error);
}

/* Real for a real eigenvalue of a real problem, so that every imaginary part stays zero. Otherwise
 * complex, so that the vector differs from its conjugate even where the two eigenvalues all but
 * coincide. */
static void start_at_random(scaled *x, gbqd_index order, const vector_request *request)
{
    for (gbqd_index i = 0; i < order; i++) {
        double real = random_uniform(request->key, 2 * (uint64_t)i) - 0.5;
        double imag = random_uniform(request->key, 2 * (uint64_t)i + 1) - 0.5;
        x[i] = scaled_of(complex_of(real, request->real ? 0 : imag), 0);
    }
}

/* The iterate in the user's ordering and scaling, with its largest component near 1. */
static void leave_frame(const inverse_work *work, double complex *vector)
{
    const subject *source = work->system.source;
    const gbqd_index *frame = work->system.frame;
    const gbqd_index *user = source->frames[USER_FRAME];
    const scaled *x = work->iterate;
    gbqd_index top = NO_EXPONENT;
    for (gbqd_index i = 0; i < source->matrix->order; i++) {
        top = index_max(top, exponent_of(complex_peak(x[i].mantissa)) + x[i].exponent + frame[i] -
                                 user[i]);
    }
    for (gbqd_index i = 0; i < source->matrix->order; i++) {
        vector[source->groups.rows[i]] =
            complex_shifted(x[i].mantissa, x[i].exponent + frame[i] - user[i] - top);
    }
}

/* Gram-Schmidt, twice, which is enough. */
static void orthogonalise(double complex *vector, gbqd_index order, const vector_request *request)
{
    for (int k = 0; k < 2 * request->earlier_count; k++) {
        const double complex *other = request->earlier[k % request->earlier_count];
        double complex overlap = 0;
        for (gbqd_index i = 0; i < order; i++) {
            overlap += complex_product(conj(other[i]), vector[i]);
        }
        for (gbqd_index i = 0; i < order; i++) {
            vector[i] -= complex_product(overlap, other[i]);
        }
    }
}

bool vector_normalise(double complex *vector, gbqd_index order)
{
    double squares = 0;
    double largest = 0;
    gbqd_index peak = 0;
    for (gbqd_index i = 0; i < order; i++) {
        double square = creal(vector[i]) * creal(vector[i]) + cimag(vector[i]) * cimag(vector[i]);
        squares += square;
        if (square > largest) {
            largest = square;
            peak = i;
        }
    }
    if (!(squares > DBL_EPSILON * DBL_EPSILON)) {
        return false;
    }
    double complex factor = conj(vector[peak]) / sqrt(largest * squares);
    for (gbqd_index i = 0; i < order; i++) {
        vector[i] = complex_product(vector[i], factor);
    }
    vector[peak] = creal(vector[peak]);
    return true;
}

/* Replaces `vector` whenever a step beats the residual `best`, and returns the best. */
static double try_attempt(inverse_work *work, const vector_request *request, const attempt *way,
                          double complex *vector, double best)
{
    const subject *source = work->system.source;
    gbqd_index order = source->matrix->order;
    shifted_factor(&work->system, way->frame, request->value + (way->offset ? request->offset : 0));
    start_at_random(work->iterate, order, request);
    for (int step = 0; step < way->steps && best > PERFECT; step++) {
        shifted_solve(&work->system, work->iterate);
        leave_frame(work, work->candidate);
        if (way->independent) {
            orthogonalise(work->candidate, order, request);
        }
        double residual = vector_normalise(work->candidate, order)
                              ? subject_residual(source, request->value, work->candidate)
                              : INFINITY;
        if (residual < best) {
            best = residual;
            memcpy(vector, work->candidate, (size_t)order * sizeof *vector);
        }
        if (step > 0 && best <= GOOD) {
            break;
        }
    }
    return best;
}

double inverse_iterate(inverse_work *work, const vector_request *request, double complex *vector)
{
    double best = INFINITY;
    for (size_t k = 0; k < sizeof ATTEMPTS / sizeof *ATTEMPTS && best > GOOD; k++) {
        const attempt *way = &ATTEMPTS[k];
        bool wanted = way->independent ? request->offset > 0
                                       : request->earlier_count == 0 || best > TOLERABLE;
        if (wanted) {
            best = try_attempt(work, request, way, vector, best);
        }
    }
    return best;
}

void inverse_free(inverse_work *work)
{
    shifted_free(&work->system);
    free(work->iterate);
    free(work->candidate);
    *work = (inverse_work){0};
}

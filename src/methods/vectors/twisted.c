/* The vector of a simple eigenvalue of a tridiagonal: mostly one twisted factorisation, at a shift
 * from which the vector's derivative reaches the eigenvalue. */
#include "methods/vectors/worker.h"

enum {
    MOST_PASSES = 8
};

/* The derivative is followed this far at most, over the vector's length: the rest is its square,
 * and the rounding of the derivative itself. */
static const double LONGEST_TURN = 2e-9;
static const double SLOPE_ROUNDING = 1e-8;

/* The shift stays beside the eigenvalue, by this share of the gap. At the eigenvalue itself a
 * regular matrix has pivots so small that the derivatives cancel. */
static const double OFFSET = 0x1p-45;

/* One pattern of dither may happen to do little. */
static const double DITHER_FACTOR = 4;

typedef struct {
    double offset;
    double last;    /* correction, beyond the offset */
    bool is_pinned; /* Newton's method would have left the eigenvalue's error */
    bool is_still;
} course;

/* Moves the shift for another pass, unless that is no use. A lane that is still keeps its shift, so
 * that further passes give it the same vector. */
static void move_on(vector_lane *own, course *path, double offset, int pass)
{
    const double size = complex_modulus(own->correction + path->offset);
    path->is_still = path->is_pinned || pass == MOST_PASSES ||
                     (size > path->last / 2 && offset > path->offset / 2);
    path->last = size;
    if (!path->is_still) {
        shift_add(own->terms, own->correction);
        shift_add(own->terms, offset);
        path->offset = offset;
    }
}

/* Returns whether a lane is so far off that its vector is not worth taking. */
static bool factor(vector_worker *worker, const twisted_kernel *kernel, eigenpair *const *pairs,
                   int count, course *courses)
{
    bool is_far = false;
    kernel->factor(&worker->batch);
    for (int lane = 0; lane < count; lane++) {
        const vector_lane *own = &worker->batch.lanes[lane];
        courses[lane].is_pinned =
            !(complex_modulus(shift_difference(own->terms, pairs[lane]->shift) + own->correction) <=
              pair_reach(pairs[lane]));
        is_far |=
            !courses[lane].is_still && complex_modulus(own->correction) > LONGEST_TURN * own->gap;
    }
    return is_far;
}

/* Leaves the vectors in the first array, and in each lane what the kernel has measured. */
static void converge(vector_worker *worker, const twisted_kernel *kernel, eigenpair *const *pairs,
                     int count, course *courses, double *refused)
{
    vector_lane *lanes = worker->batch.lanes;
    for (int pass = 1;; pass++) {
        const bool is_far = factor(worker, kernel, pairs, count, courses);
        bool has_moved = false;
        for (int lane = 0; is_far && lane < count; lane++) {
            if (!courses[lane].is_still &&
                complex_modulus(lanes[lane].correction) > LONGEST_TURN * lanes[lane].gap) {
                move_on(&lanes[lane], &courses[lane], courses[lane].offset, pass);
                has_moved |= !courses[lane].is_still;
            }
        }
        if (has_moved) {
            continue;
        }
        for (int lane = 0; lane < count; lane++) {
            refused[lane] = courses[lane].is_pinned ? complex_modulus(lanes[lane].correction) : 0;
            lanes[lane].correction =
                courses[lane].is_pinned ? -courses[lane].offset : lanes[lane].correction;
        }
        kernel->take(&worker->batch, worker->arrays[0].numbers);
        for (int lane = 0; lane < count; lane++) {
            if (!courses[lane].is_still && !(lanes[lane].error <= LONGEST_TURN)) {
                const double slope = lanes[lane].error / complex_modulus(lanes[lane].correction);
                move_on(&lanes[lane], &courses[lane], fmin(courses[lane].offset, OFFSET / slope),
                        pass);
                has_moved |= !courses[lane].is_still;
            }
        }
        if (!has_moved) {
            return;
        }
    }
}

void find_twisted(vector_worker *worker, eigenpair *const *pairs, int count,
                  const vector_outlet *layout)
{
    const twisted_kernel *kernel = SIMD_CHOOSE(twisted_kernel, worker->instructions);
    if (!batch_open(worker, pairs, count, kernel->work_size)) {
        return;
    }
    course courses[BATCH];
    double refused[BATCH];
    for (int lane = 0; lane < count; lane++) {
        courses[lane] = (course){OFFSET * fmin(pairs[lane]->gap, 1), .last = INFINITY};
        shift_add(worker->batch.lanes[lane].terms, courses[lane].offset);
    }
    converge(worker, kernel, pairs, count, courses, refused);
    eigenpair *takers[BATCH] = {NULL};
    for (int lane = 0; lane < count; lane++) {
        eigenpair *pair = pairs[lane];
        vector_lane *found = &worker->batch.lanes[lane];
        const double turn = found->error;
        double error = turn * fmin(1, 8 * turn + SLOPE_ROUNDING) +
                       DITHER_FACTOR * (FINE_DITHER / COARSE_DITHER) * found->sensitivity;
        if (courses[lane].is_pinned) {
            error += turn * pair->radius / courses[lane].offset +
                     (pair->is_bracketed ? 0 : refused[lane] / pair->gap);
        }
        error += pair_is_confirmed(pair, worker->batch.rows.count, refused[lane]) ? ROUNDED_VECTOR
                                                                                  : UNKNOWN_VECTOR;
        if (error < INFINITY && !pair->is_infinite) {
            takers[lane] = pair;
            pair->measures[VECTOR_ERROR] = error;
            pair->measures[VECTOR_SENSITIVITY] =
                fmin(1, found->sensitivity * (DBL_EPSILON / COARSE_DITHER));
            shift_add(found->terms, found->correction);
        }
    }
    batch_deliver(worker, takers, count, layout);
}

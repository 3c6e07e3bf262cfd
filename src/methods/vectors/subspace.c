#include "methods/vectors/subspace.h"

enum {
    MOST_ITERATIONS = 10
};

void copies_set_errors(const copy_group *copies, double error)
{
    const double least = copies->worker->is_hermitian ? ROUNDED_VECTOR : INVARIANT;
    for (int k = 0; k < copies->count; k++) {
        copies->pairs[k].measures[VECTOR_ERROR] = error + least;
    }
}

static double largest_growth(const copy_group *copies)
{
    double growth = 1;
    for (int k = 0; k < copies->count; k++) {
        growth = fmax(growth, copies->changes[k].growth);
    }
    return growth;
}

double copies_orthonormalise(const copy_group *copies, bool in_b)
{
    const vector_system *system = copies->worker->system;
    columns_orthonormalise(&copies->x, in_b ? system : NULL,
                           rows_of_parts(system, copies->pairs->parts).first, copies->changes,
                           copies->worker->error);
    return largest_growth(copies);
}

int copies_in_lanes(const copy_group *copies, int first, eigenpair **listed)
{
    const int count = (int)index_min(copies->worker->lanes->lanes, copies->count - first);
    for (int lane = 0; lane < count; lane++) {
        listed[lane] = &copies->pairs[first + lane];
    }
    return count;
}

double solve_block(const copy_group *copies, const solves_request *request, const columns *to)
{
    vector_worker *worker = copies->worker;
    const solve_kernel *kernel = SIMD_CHOOSE(solve_kernel_2_terms, worker->instructions);
    const term_planes numbers = planes_of_system(worker->system, request->low);
    double unit = NAN;
    eigenpair *listed[BATCH];
    for (int first = 0; first < copies->count; first += worker->lanes->lanes) {
        const int count = copies_in_lanes(copies, first, listed);
        if (!batch_open(worker, listed, count, kernel->work_size)) {
            break;
        }
        vector_outlet outlet = raw_layout(worker->system, copies->pairs);
        double *starts[BATCH] = {NULL};
        for (int lane = 0; lane < count; lane++) {
            vector_lane *own = &worker->batch.lanes[lane];
            memmove(own->terms, request->centre ? request->centre : own->terms, sizeof own->terms);
            shift_add(own->terms, request->offset);
            own->key += request->draw;
            starts[lane] = column_at(&copies->x, first + lane);
            outlet.to[lane] = column_at(to, first + lane);
        }
        worker->lanes->load(&worker->batch, starts, worker->arrays[0].numbers);
        kernel->factor(&worker->batch, numbers);
        kernel->solve(&worker->batch, numbers, request->start, worker->arrays[0].numbers);
        kernel->take(&worker->batch, worker->arrays[0].numbers);
        worker->lanes->store(&worker->batch, worker->arrays[0].numbers, &outlet);
        unit = first == 0 ? worker->batch.lanes[0].exponent : unit;
        for (int lane = 0; request->start != START_RANDOM && lane < count; lane++) {
            column_scale(to, first + lane, exp2(worker->batch.lanes[lane].exponent - unit));
        }
    }
    return unit;
}

double share_outside(const copy_group *copies)
{
    double *lengths = allocate(copies->worker->error, copies->count, sizeof *lengths);
    for (int k = 0; lengths && k < copies->count; k++) {
        lengths[k] = column_length(&copies->y, k);
    }
    columns_project(&copies->x, &copies->y, &copies->h);
    double largest = lengths ? 0 : INFINITY;
    for (int k = 0; lengths && k < copies->count; k++) {
        const double share = column_length(&copies->y, k) / lengths[k];
        largest = isnan(share) ? INFINITY : fmax(largest, share);
    }
    free(lengths);
    return largest;
}

double copies_radius(const copy_group *copies)
{
    double radius = 0;
    for (const eigenpair *pair = copies->pairs; pair < copies->pairs + copies->count; pair++) {
        radius = fmax(radius, pair->radius);
    }
    return radius;
}

double copies_offset(const copy_group *copies, double radii)
{
    const eigenpair *first = copies->pairs;
    return first->is_infinite          ? 0
           : copies_radius(copies) > 0 ? radii * copies_radius(copies)
                                       : fmin(0x1p-64, 0x1p-40 * first->gap);
}

double iterate_subspace(const copy_group *copies, solves_request request, double *unit)
{
    const gbqd_index size = copies->count * column_size(&copies->x);
    double *next = allocate_unset(copies->worker->error, size, sizeof *next);
    solve_block(copies, &request, &copies->x);
    request.start = copies->pairs->is_infinite ? START_A_TIMES_GIVEN : START_B_TIMES_GIVEN;
    double error = INFINITY;
    for (int k = 0; next && k < MOST_ITERATIONS && copies->worker->error->status == GBQD_OK; k++) {
        if (!(copies_orthonormalise(copies, false) < DEPENDENT_GROWTH) &&
            !copies->worker->is_hermitian) {
            error = INFINITY;
            break;
        }
        request.low = k % 2 ? LOW_PLAIN : LOW_FINE;
        *unit = solve_block(copies, &request, &copies->y);
        memcpy(next, copies->y.numbers, (size_t)size * sizeof *next);
        const double before = error;
        error = share_outside(copies);
        if (error <= INVARIANT || (k > 0 && !(error < before / 2)) || k + 1 == MOST_ITERATIONS) {
            break;
        }
        memcpy(copies->x.numbers, next, (size_t)size * sizeof *next);
    }
    free(next);
    return error;
}

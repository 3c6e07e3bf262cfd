/* The vectors of eigenvalues whose errors overlap. In turn:
 *
 * - If they are one multiple eigenvalue with a full eigenspace, random vectors of it have been
 * found already, and only need to be made orthogonal.
 * - Otherwise subspace iteration in double-double finds their invariant subspace. On it the shifted
 * inverse has eigenvalues 1 / (lambda - shift), which tell them apart to the rounding of that
 * distance.
 * - What is then still one eigenvalue is defective, and its copies share the vectors that there
 * are. */
#include "methods/vectors/columns.h"
#include "methods/vectors/worker.h"

#include <lapacke.h>

enum {
    MOST_ITERATIONS = 10
};

static const double HARMLESS_GROWTH = 16; /* of an error at the rounding level */
static const double DEPENDENT_GROWTH =
    1e6; /* random vectors of an eigenspace are hardly ever so near */
static const double INVARIANT = 32 * DBL_EPSILON;
static const double RITZ_INVARIANT = 1e-8; /* from here on the Ritz values say too little */

/* Of the errors in double precision: what rounding leaves of them in double-double, with a margin.
 */
static const double PRECISE_SHARE = 0x1p-46;

/* Of the shifted inverse on its subspace: how far it is from a multiple of the identity, if the
 * eigenvalue is known to be multiple. A defective one is farther by the inverse of its error. */
static const double NEARLY_SCALAR = 0x1p-20;

/* Solutions that differ by more than this are mixtures of several eigenvalues' vectors, and their
 * difference says little of their error. */
static const double WIDEST_DEFECT = 1e-6;

/* A vector is new if this share of it lies outside the span of those before it. */
static const double NEW_SHARE = 1e-3;

typedef struct {
    vector_worker *worker;
    eigenpair *pairs;
    int count;
    columns x;
    columns y;
    columns h;
    column_change *changes;
} group;

/* Unless the problem is Hermitian, no test of a subspace here sees below INVARIANT. */
static void set_errors(const group *copies, double error)
{
    const double least = copies->worker->is_hermitian ? ROUNDED_VECTOR : INVARIANT;
    for (int k = 0; k < copies->count; k++) {
        copies->pairs[k].measures[VECTOR_ERROR] = error + least;
    }
}

static double largest_growth(const group *copies)
{
    double growth = 1;
    for (int k = 0; k < copies->count; k++) {
        growth = fmax(growth, copies->changes[k].growth);
    }
    return growth;
}

/* Returns the largest growth of an error. */
static double orthonormalise(const group *copies, bool in_b)
{
    const vector_system *system = copies->worker->system;
    columns_orthonormalise(&copies->x, in_b ? system : NULL,
                           rows_of_parts(system, copies->pairs->parts).first, copies->changes,
                           copies->worker->error);
    return largest_growth(copies);
}

static int list_lanes(const group *copies, int first, eigenpair **listed)
{
    const int count = (int)index_min(copies->worker->lanes->lanes, copies->count - first);
    for (int lane = 0; lane < count; lane++) {
        listed[lane] = &copies->pairs[first + lane];
    }
    return count;
}

/* The largest error, if all have converged to one eigenvalue. */
static double error_as_multiple(const group *copies)
{
    double error = 0;
    for (const eigenpair *pair = copies->pairs; pair < copies->pairs + copies->count; pair++) {
        const double apart = complex_modulus(shift_difference(pair->found, copies->pairs->found));
        error = pair->is_bracketed || apart <= PRECISE_SHARE * pair->radius + 0x1p-100
                    ? fmax(error, pair->measures[VECTOR_ERROR])
                    : INFINITY;
    }
    return error;
}

static bool finish_as_multiple(const group *copies)
{
    for (int round = 0; isfinite(error_as_multiple(copies)); round++) {
        const double growth = orthonormalise(copies, copies->worker->is_hermitian);
        if (growth <= HARMLESS_GROWTH) {
            set_errors(copies, growth * error_as_multiple(copies));
            return true;
        }
        if (round > 0 || !(growth < DEPENDENT_GROWTH)) {
            return false;
        }
        eigenpair *listed[BATCH];
        for (int first = 0; first < copies->count; first += copies->worker->lanes->lanes) {
            find_in_eigenspace(copies->worker, listed, list_lanes(copies, first, listed), true);
        }
    }
    return false;
}

typedef struct {
    start_kind start; /* if it is given, it is x */
    low_kind low;
    double offset; /* of each pair's shift, or with `centre` of that */
    const double complex *centre;
    uint64_t draw; /* tells random starts apart */
} solves_request;

/* A given start leaves the solutions on one scale: over the power of two that is returned. */
static double solve_block(const group *copies, const solves_request *request, const columns *to)
{
    vector_worker *worker = copies->worker;
    const solve_kernel *kernel = SIMD_CHOOSE(solve_kernel_2_terms, worker->instructions);
    const term_planes numbers = planes_of_system(worker->system, request->low);
    double unit = NAN;
    eigenpair *listed[BATCH];
    for (int first = 0; first < copies->count; first += worker->lanes->lanes) {
        const int count = list_lanes(copies, first, listed);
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

/* Sets h = x^H y, and returns the largest share of a column of y that lies outside the span of x.
 * That rest replaces y. */
static double share_outside(const group *copies)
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

static double radius_of(const group *copies)
{
    double radius = 0;
    for (const eigenpair *pair = copies->pairs; pair < copies->pairs + copies->count; pair++) {
        radius = fmax(radius, pair->radius);
    }
    return radius;
}

/* Beside the eigenvalues all their directions grow alike, as they do not in the noise at one. */
static double offset_of(const group *copies, double radii)
{
    const eigenpair *first = copies->pairs;
    return first->is_infinite      ? 0
           : radius_of(copies) > 0 ? radii * radius_of(copies)
                                   : fmin(0x1p-64, 0x1p-40 * first->gap);
}

/* Leaves an orthonormal x, and h 2^unit for the shifted inverse on it. Returns the error of x. */
static double iterate_subspace(const group *copies, solves_request request, double *unit)
{
    const gbqd_index size = copies->count * column_size(&copies->x);
    double *next = allocate_unset(copies->worker->error, size, sizeof *next);
    solve_block(copies, &request, &copies->x);
    request.start = copies->pairs->is_infinite ? START_A_TIMES_GIVEN : START_B_TIMES_GIVEN;
    double error = INFINITY;
    for (int k = 0; next && k < MOST_ITERATIONS && copies->worker->error->status == GBQD_OK; k++) {
        if (!(orthonormalise(copies, false) < DEPENDENT_GROWTH) && !copies->worker->is_hermitian) {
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

/* Random solutions at the eigenvalue span what there is of its eigenspace. A second set, from
 * beside it, shows how well. */
static void finish_as_defective(const group *copies)
{
    const double offset = offset_of(copies, 1);
    const double complex *centre = copies->pairs->shift;
    solve_block(copies, &(solves_request){START_RANDOM, LOW_PLAIN, offset, centre, 0}, &copies->y);
    const size_t bytes = (size_t)column_size(&copies->x) * sizeof(double);
    columns basis = copies->x;
    basis.count = 0;
    for (int k = 0; k < copies->count; k++) {
        const columns one = {column_at(&copies->x, basis.count), basis.rows, 1, basis.real};
        memcpy(one.numbers, column_at(&copies->y, k), bytes);
        const double length = column_length(&one, 0);
        for (int pass = 0; pass < 2 && basis.count > 0; pass++) {
            columns_project(&basis, &one, &copies->h);
        }
        const double rest = column_length(&one, 0);
        column_scale(&one, 0, rest > NEW_SHARE * length ? 1 / rest : 0);
        basis.count += rest > NEW_SHARE * length;
    }
    memset(column_at(&copies->x, basis.count), 0, bytes * (size_t)(copies->count - basis.count));
    const double beside = copies->pairs->is_infinite ? copies->pairs->radius : -offset;
    solve_block(copies, &(solves_request){START_RANDOM, LOW_FINE, beside, centre, 1}, &copies->y);
    const double error = basis.count > 0 ? 2 * share_outside(copies) : INFINITY;
    set_errors(copies, error <= WIDEST_DEFECT ? error : fmax(error, UNKNOWN_VECTOR));
    for (int k = basis.count; basis.count > 0 && k < copies->count; k++) {
        memcpy(column_at(&copies->x, k), column_at(&copies->x, k % basis.count), bytes);
    }
}

/* How far h is from a multiple of the identity, over that multiple; `norm` gets its Frobenius norm.
 */
static double spread_of(const columns *h, double *norm)
{
    double complex mean = 0;
    for (int k = 0; k < h->count; k++) {
        mean += column_entry(h, k, k) / h->count;
    }
    double squares[2] = {0, 0};
    for (int k = 0; k < h->count * h->count; k++) {
        const double complex entry = column_entry(h, k % h->count, k / h->count);
        const double complex rest = k % (h->count + 1) == 0 ? entry - mean : entry;
        squares[0] += creal(entry * conj(entry));
        squares[1] += creal(rest * conj(rest));
    }
    *norm = sqrt(squares[0]);
    return sqrt(squares[1] / h->count) / cabs(mean);
}

/* An eigenvalue as the subspace gives it, from the shift. */
typedef struct {
    double complex offset;
    double radius;
    bool taken;
} ritz_value;

static bool find_ritz_values(const group *copies, double unit, double noise, ritz_value *found)
{
    const int n = copies->count;
    const gbqd_index square = (gbqd_index)n * n;
    double complex *h = allocate(copies->worker->error, 3 * square + 8L * n, sizeof *h);
    if (!h) {
        return false;
    }
    double complex *left = h + square;
    double complex *right = left + square;
    double complex *values = right + square;
    for (gbqd_index k = 0; k < square; k++) {
        h[k] = column_entry(&copies->h, k % n, k / n);
    }
    const bool solved =
        LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'V', 'V', n, h, n, values, left, n, right, n,
                           values + 2L * n, 6 * n, (double *)(values + n)) == 0;
    for (gbqd_index k = 0; solved && k < n; k++) {
        double complex inner = 0;
        for (gbqd_index i = 0; i < n; i++) {
            inner += conj(left[i + k * n]) * right[i + k * n];
        }
        const double complex offset = exp2(-unit) / values[k];
        found[k] = (ritz_value){
            offset,
            (cabs(offset) * noise / cabs(values[k]) + PRECISE_SHARE * radius_of(copies)) /
                cabs(inner),
            false};
    }
    free(h);
    return solved;
}

/* The pairs are in the order of the spectrum, so each takes the value of largest modulus that lies
 * within its error, or else the nearest. */
static ritz_value *match_ritz_value(const eigenpair *pair, const double complex *shift,
                                    ritz_value *values, int count)
{
    ritz_value *best = NULL;
    double best_keys[2] = {0, 0};
    for (ritz_value *value = values; value < values + count; value++) {
        const double complex from_own = shift_difference(shift, pair->shift) + value->offset;
        const double keys[2] = {fmax(cabs(from_own), pair->radius),
                                -creal(conj(from_own) * (2 * pair->shift[0] + from_own))};
        if (!value->taken && (!best || keys[0] < best_keys[0] ||
                              (keys[0] == best_keys[0] && keys[1] < best_keys[1]))) {
            best = value;
            memcpy(best_keys, keys, sizeof keys);
        }
    }
    return best;
}

/* Gives each pair a Ritz value, and numbers anew those that are still copies. Returns whether that
 * has told any apart. A real eigenvalue has no way to take a complex one. */
static bool take_ritz_values(const group *copies, const double complex *shift, ritz_value *values)
{
    eigenpair *pairs = copies->pairs;
    for (int k = 0; k < copies->count; k++) {
        if (!(values[k].radius < radius_of(copies) / ERROR_REACH) ||
            (pairs->is_real && fabs(cimag(values[k].offset)) > ERROR_REACH * values[k].radius)) {
            return false;
        }
    }
    for (int k = 0; k < copies->count; k++) {
        ritz_value *value = match_ritz_value(&pairs[k], shift, values, copies->count);
        value->taken = true;
        memcpy(pairs[k].shift, shift, sizeof pairs[k].shift);
        shift_add(pairs[k].shift, pairs->is_real ? creal(value->offset) : value->offset);
        pairs[k].radius = value->radius;
        pairs[k].copies = k;
    }
    for (int k = 0; k < copies->count; k++) {
        for (int j = 0; j < k; j++) {
            const gbqd_index joined = pairs[k].copies;
            const bool overlaps = cabs(shift_difference(pairs[k].shift, pairs[j].shift)) <=
                                  ERROR_REACH * (pairs[k].radius + pairs[j].radius);
            for (int i = 0; overlaps && joined != pairs[j].copies && i <= k; i++) {
                pairs[i].copies = pairs[i].copies == joined ? pairs[j].copies : pairs[i].copies;
            }
        }
    }
    for (int k = 0; k < copies->count * copies->count; k++) {
        eigenpair *pair = &pairs[k / copies->count];
        const eigenpair *other = &pairs[k % copies->count];
        pair->gap = other->copies == pair->copies
                        ? pair->gap
                        : fmin(pair->gap, cabs(shift_difference(pair->shift, other->shift)));
    }
    return true;
}

static int by_copies(const void *left, const void *right)
{
    const eigenpair *a = left;
    const eigenpair *b = right;
    const gbqd_index order = a->copies != b->copies ? a->copies - b->copies : a->index - b->index;
    return (order > 0) - (order < 0);
}

static void finish_told_apart(const group *copies)
{
    const vector_outlet layout = raw_layout(copies->worker->system, copies->pairs);
    const gbqd_index number = copies->pairs->unit;
    qsort(copies->pairs, (size_t)copies->count, sizeof *copies->pairs, by_copies);
    eigenpair *listed[BATCH];
    int waiting = 0;
    for (int first = 0; first < copies->count;) {
        group some = *copies;
        some.pairs += first;
        some.count = some.x.count = some.y.count = some.h.count =
            (int)copies_size(some.pairs, copies->pairs + copies->count);
        some.x.numbers = column_at(&copies->x, first);
        for (int k = 0; k < some.count; k++) {
            some.pairs[k].vector = column_at(&some.x, k);
            some.pairs[k].unit = number;
        }
        if (some.count > 1) {
            finish_as_defective(&some);
        } else {
            listed[waiting++] = some.pairs;
        }
        first += some.count;
        if (waiting > 0 && (waiting == copies->worker->lanes->lanes || first == copies->count)) {
            find_simple(copies->worker, listed, waiting, &layout);
            waiting = 0;
        }
    }
}

static void tell_apart(const group *copies)
{
    double complex shift[MOST_TERMS];
    double width = 0;
    memcpy(shift, copies->pairs->shift, sizeof shift);
    for (int k = 0; k < copies->count; k++) {
        width = fmax(width, cabs(shift_difference(copies->pairs[k].shift, shift)));
    }
    shift_add(shift, 2 * width + offset_of(copies, ERROR_REACH));
    double unit = 0;
    double norm = 0;
    const double error =
        iterate_subspace(copies, (solves_request){START_RANDOM, LOW_PLAIN, 0, shift, 0}, &unit);
    const double spread = error <= RITZ_INVARIANT ? spread_of(&copies->h, &norm) : INFINITY;
    const bool is_known_multiple = copies->pairs->is_infinite || radius_of(copies) == 0;
    set_errors(copies, error);
    if (spread <= (is_known_multiple ? NEARLY_SCALAR : 4 * PRECISE_SHARE)) {
        return;
    }
    ritz_value *values = allocate(copies->worker->error, copies->count, sizeof *values);
    const bool has_values = values && isfinite(spread) && !is_known_multiple &&
                            find_ritz_values(copies, unit, (error + INVARIANT) * norm, values);
    if (has_values && take_ritz_values(copies, shift, values)) {
        finish_told_apart(copies);
    } else if (has_values && spread < 1 && values->radius < radius_of(copies) / ERROR_REACH) {
        set_errors(copies, UNKNOWN_VECTOR); /* real eigenvalues that are conjugates in truth */
    } else {
        finish_as_defective(copies);
    }
    free(values);
}

void finish_copies(vector_worker *worker, eigenpair *pairs, gbqd_index count)
{
    const columns x = {pairs->vector, (int)raw_layout(worker->system, pairs).count, (int)count,
                       pairs->is_real};
    group copies = {worker, pairs, x.count, x,
                    .changes = allocate(worker->error, count, sizeof(column_change))};
    if (copies.changes && !finish_as_multiple(&copies)) {
        copies.y = columns_create(&x, x.rows, x.count, worker->error);
        copies.h = columns_create(&x, x.count, x.count, worker->error);
    }
    if (copies.y.numbers && copies.h.numbers && pairs->is_bracketed) {
        const solves_request request = {START_RANDOM, LOW_PLAIN, offset_of(&copies, 2), NULL, 0};
        const double error = iterate_subspace(&copies, request, &(double){0});
        set_errors(&copies, error * (worker->is_hermitian && worker->system->user.to_b
                                         ? orthonormalise(&copies, true)
                                         : 1));
    } else if (copies.y.numbers && copies.h.numbers) {
        tell_apart(&copies);
        if (worker->is_hermitian) {
            orthonormalise(&copies, true);
        }
    }
    free(copies.y.numbers);
    free(copies.h.numbers);
    free(copies.changes);
}

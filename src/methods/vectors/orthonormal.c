/* Two vectors overlap by at most the sum of their residuals over the gap between their Rayleigh
 * quotients. Gram-Schmidt is therefore needed only for the pairs where that is not negligible.
 * The ranks take turns, and each borrows only the earlier vectors that its own overlap. */
#include "methods/vectors/orthonormal.h"

#include "methods/vectors/inverse.h"

#include <cblas.h>
#include <stdlib.h>

static const double NEGLIGIBLE_OVERLAP = 2e-13;
static const double SLIGHT_OVERLAP = 1e-4; /* removing it leaves the residual as it was */

enum {
    MOST_PASSES = 4
};

typedef struct {
    double quotient;
    double residual;
} ritz_pair;

/* How far a rank has come with its vectors. */
typedef struct {
    const sparse *matrix;
    double unit; /* keeps the sums in range */
    const eigenvectors *all;
    span mine;
    eigenvectors borrowed; /* some that end where `mine` begin */
    ritz_pair *pairs;      /* of all vectors up to the end of `mine` */
    double complex *image;
    gbqd_index next;
    int passes; /* that `next` has had */
} turn;

static span vectors_held(const eigenvectors *some, gbqd_index order)
{
    return (span){some->numbers.held.first / (2 * order), some->numbers.held.count / (2 * order)};
}

/* NULL if this rank does not have it. */
static double complex *vector_at(const turn *work, gbqd_index k)
{
    return eigenvector_at(k < work->mine.first ? &work->borrowed : work->all, k,
                          work->matrix->order);
}

/* Of the matrix times `unit`. */
static ritz_pair measure(const turn *work, const double complex *x)
{
    const sparse *matrix = work->matrix;
    double complex *image = work->image;
    const int order = (int)matrix->order;
    for (gbqd_index i = 0; i < order; i++) {
        image[i] = 0;
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            image[i] += complex_product(work->unit * sparse_a(matrix, k), x[matrix->column[k]]);
        }
    }
    const double quotient = cblas_ddot(2 * order, (const double *)x, 1, (double *)image, 1);
    cblas_daxpy(2 * order, -quotient, (const double *)x, 1, (double *)image, 1);
    return (ritz_pair){quotient, cblas_dznrm2(order, image, 1)};
}

static bool may_overlap(ritz_pair a, ritz_pair b)
{
    return a.residual + b.residual >= NEGLIGIBLE_OVERLAP * fabs(a.quotient - b.quotient);
}

/* The first vector before `end` that may overlap vector k; or `end`. */
static gbqd_index first_overlap(const turn *work, gbqd_index k, gbqd_index end)
{
    gbqd_index j = 0;
    while (j < end && !may_overlap(work->pairs[j], work->pairs[k])) {
        j++;
    }
    return j;
}

/* Returns the largest overlap that it removed from vector k. */
static double remove_overlaps(const turn *work, gbqd_index first, gbqd_index k)
{
    const int order = (int)work->matrix->order;
    double complex *x = vector_at(work, k);
    double largest = 0;
    for (gbqd_index j = first; j < k; j++) {
        if (may_overlap(work->pairs[j], work->pairs[k])) {
            double complex overlap = 0;
            cblas_zdotc_sub(order, vector_at(work, j), 1, x, 1, &overlap);
            cblas_zaxpy(order, &(double complex){-overlap}, vector_at(work, j), 1, x, 1);
            largest = fmax(largest, cabs(overlap));
        }
    }
    return largest;
}

/* Goes on for as long as it has the vectors. Returns those that it must borrow; none at the end. */
static span advance(turn *work)
{
    while (work->next < span_end(work->mine)) {
        const gbqd_index k = work->next;
        gbqd_index first = first_overlap(work, k, k);
        if (!vector_at(work, first)) {
            for (gbqd_index later = k; later < span_end(work->mine); later++) {
                first = first_overlap(work, later, first);
            }
            return (span){first, work->mine.first - first};
        }
        const double removed = remove_overlaps(work, first, k);
        vector_normalise(vector_at(work, k), (int)work->matrix->order);
        work->pairs[k] = measure(work, vector_at(work, k));
        if (++work->passes == MOST_PASSES || !(removed > SLIGHT_OVERLAP)) {
            work->next++;
            work->passes = 0;
        }
    }
    return (span){0, 0};
}

static void take_turn(const team *ranks, int rank, turn *work, gbqd_error *error)
{
    const gbqd_index size = 2 * work->matrix->order;
    slice *borrowed = &work->borrowed.numbers;
    for (span wanted = {0, 1}; wanted.count > 0 && error->status == GBQD_OK;) {
        wanted = ranks->rank == rank ? advance(work) : wanted;
        team_broadcast(ranks, &wanted, sizeof wanted, rank);
        free(borrowed->numbers);
        *borrowed = (slice){0};
        if (ranks->rank == rank && wanted.count > 0) {
            *borrowed = (slice){work->all->numbers.total,
                                {wanted.first * size, wanted.count * size},
                                allocate_unset(error, wanted.count * size, sizeof(double))};
        }
        if (wanted.count > 0) {
            slice_copy(ranks, &work->all->numbers, borrowed, error);
        }
    }
    span done = work->mine;
    team_broadcast(ranks, &done, sizeof done, rank);
    team_broadcast(ranks, work->pairs + done.first, (size_t)done.count * sizeof *work->pairs, rank);
}

gbqd_status orthonormalise(const team *ranks, const sparse *matrix, const eigenvectors *all,
                           gbqd_error *error)
{
    double peak = DBL_MIN;
    for (gbqd_index k = 0; k < matrix->start[matrix->order]; k++) {
        peak = fmax(peak, complex_peak(sparse_a(matrix, k)));
    }
    const span mine = vectors_held(all, matrix->order);
    turn work = {matrix,
                 ldexp(1, -ilogb(peak)),
                 all,
                 mine,
                 .pairs = allocate(error, all->count, sizeof(ritz_pair)),
                 .image = allocate(error, matrix->order, sizeof(double complex)),
                 .next = mine.first};
    team_agree(ranks, error);
    for (gbqd_index k = mine.first; k < span_end(mine) && error->status == GBQD_OK; k++) {
        work.pairs[k] = measure(&work, vector_at(&work, k));
    }
    for (int rank = 0; rank < ranks->size && error->status == GBQD_OK; rank++) {
        take_turn(ranks, rank, &work, error);
    }
    free(work.borrowed.numbers.numbers);
    free(work.pairs);
    free(work.image);
    return error->status;
}

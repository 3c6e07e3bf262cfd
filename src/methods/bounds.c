#include "methods/bounds.h"

#include "matrix/band/gather.h"
#include "methods/refinement.h"

/* Of the norm: far more than rounding, that of a lattice's product included. */
static const double MARGIN = 1e-6;

static double complex entry_or_zero(const band *part, gbqd_index i, gbqd_index j)
{
    return i - j <= part->lower && j - i <= part->upper ? band_a(part, i, j) : 0;
}

/* Bendixson's: Gershgorin's intervals of the Hermitian and the skew-Hermitian part. */
rectangle part_bounds(const eigenproblem *given, gbqd_index k)
{
    const band *part = &given->matrix.parts[k];
    if (given->pencil) {
        const double bound = given->pencil[k].bound;
        return (rectangle){{-bound, bound}, {-bound, bound}};
    }
    const gbqd_index reach = index_max(part->lower, part->upper);
    double ends[4] = {INFINITY, INFINITY, INFINITY, INFINITY}; /* the upper ones negated */
    for (gbqd_index i = 0; i < part->order; i++) {
        double radii[2] = {0, 0};
        for (gbqd_index j = index_max(0, i - reach); j < index_min(part->order, i + reach + 1);
             j++) {
            const double complex own = j == i ? 0 : entry_or_zero(part, i, j);
            const double complex mirror = j == i ? 0 : conj(entry_or_zero(part, j, i));
            radii[0] += complex_size(own + mirror) / 2;
            radii[1] += complex_size(own - mirror) / 2;
        }
        const double complex centre = band_a(part, i, i);
        const double own[4] = {creal(centre) - radii[0], -creal(centre) - radii[0],
                               cimag(centre) - radii[1], -cimag(centre) - radii[1]};
        for (int side = 0; side < 4; side++) {
            ends[side] = own[side] < ends[side] ? own[side] : ends[side];
        }
    }
    const double margin =
        MARGIN * (fabs(ends[0]) + fabs(ends[1]) + fabs(ends[2]) + fabs(ends[3])) + DBL_MIN;
    return (rectangle){{ends[0] - margin, margin - ends[1]}, {ends[2] - margin, margin - ends[3]}};
}

/* An entry of A - z B is rounded by half a unit of A's, which is as if z had moved by that over
 * B's. Only the diagonal stands for that, and an entry of B below the rounding of its row for none.
 */
static double shift_rounding(const prepared *matrix)
{
    double largest = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        for (gbqd_index i = 0; part->order > 1 && i < part->order; i++) {
            const double b = complex_size(band_b(part, i, i));
            const double ratio = b > 0 ? complex_size(band_a(part, i, i)) / b : 0;
            largest = ratio > largest && (!part->to_b || ratio < 0x1p26) ? ratio : largest;
        }
    }
    return DBL_EPSILON / 2 * largest;
}

gbqd_status task_sampler(const solve_task *task, int bits, sampler *source, gbqd_error *error)
{
    if (source->f && source->f->bits == bits) {
        return team_agree(task->ranks, error);
    }
    const double rounding =
        source->f ? source->shift_rounding : shift_rounding(&task->problem->matrix);
    evaluator_destroy(source->f);
    *source =
        (sampler){&task->runner, evaluator_for_entries(task, &task->problem->matrix, bits, error),
                  &task->counters->evaluations, rounding};
    if (!source->f) {
        error_record(error, GBQD_ERROR_SYSTEM, "out of memory: cannot hold the matrix in %d bits",
                     bits);
    }
    return team_agree(task->ranks, error);
}

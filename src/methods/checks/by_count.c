#include "methods/checks/by_count.h"

#include "base/keyed.h"
#include "base/timings.h"
#include "methods/bounds.h"
#include "methods/brackets.h"
#include "methods/precision.h"
#include "roots/local/winding.h"

/* Where the region is wider than the bounds, the path keeps this many half sides away from them. */
static const double CLEARANCE = 2;

/* Of the modulus of a point on the edge, and of the unit: more than any count's noise. */
static const double EDGE_MARGIN = 0x1p-40;
static const double LEAST_MARGIN = 0x1p-70;

static const double LARGEST_FRACTION =
    0.2; /* of a count, from the noise where two precisions meet */

static region_count count_by_inertia(const solve_task *task, const selection *region,
                                     gbqd_error *error)
{
    const axis_range range = selection_on_axis(region);
    region_count found = {0};
    for (int bits = DOUBLE_BITS;
         bits > 0 && bits <= QUAD_DOUBLE_BITS && precision_is_in_lanes(bits) && !found.is_sure &&
         error->status == GBQD_OK;
         bits = precision_above(task, bits)) {
        prepared form;
        gbqd_index least = 0;
        range_request request = {&form, bits / DOUBLE_BITS, &range, 1, COUNT_AT_LEAST};
        if (task_hermitian_form(task, request.terms, &form, error) == GBQD_OK) {
            count_in_ranges(task, &request, &least, error);
            request.side = COUNT_AT_MOST;
            count_in_ranges(task, &request, &found.count, error);
        }
        found.is_sure = least == found.count;
        prepared_free(&form);
    }
    const double size =
        fmax(isinf(range.low) ? 0 : fabs(range.low), isinf(range.high) ? 0 : fabs(range.high));
    found.margin = found.is_sure ? 0 : EDGE_MARGIN * size + LEAST_MARGIN;
    return found;
}

/* A count is what is certain beforehand, and the turns of a path. */
typedef struct {
    const solve_task *task;
    selection region; /* no SELECT_OUTSIDE */
    bool is_mirrored; /* the path is the upper half, and so are its turns */
    sampler source;
    path way;
    gbqd_index certain;
    double complex *known; /* the listed eigenvalues, part after part */
    gbqd_index *ends;      /* of each part's among them */
} contour;

static void sort_known(contour *work, const spectrum *listed)
{
    const prepared *matrix = &work->task->problem->matrix;
    for (gbqd_index i = 0; listed && i < listed->count; i++) {
        work->ends[index_max(listed->parts[i], 0) + 1]++;
    }
    for (gbqd_index k = 0; k < matrix->count; k++) {
        work->ends[k + 1] += work->ends[k];
    }
    for (gbqd_index i = 0; listed && i < listed->count; i++) {
        work->known[work->ends[index_max(listed->parts[i], 0)]++] =
            complex_shifted(listed->values[i], -work->task->problem->exponent);
    }
}

static gbqd_index known_inside(const known_roots *known, const selection *region)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < known->count; k++) {
        count += selection_key(region, known->values[k]) <= 0;
    }
    return count;
}

/* The region's part of a square around the bounds. */
static void add_rectangle(contour *work, const path_piece *model, const rectangle *bounds,
                          gbqd_error *error)
{
    const double *n = work->region.numbers;
    const bool is_box = work->region.rule == SELECT_BOX;
    const double complex centre = rectangle_centre(bounds);
    const double reach = (1 + CLEARANCE) * rectangle_half_side(bounds);
    const selection inside = {SELECT_BOX,
                              0,
                              {fmax(n[0], creal(centre) - reach), fmin(n[1], creal(centre) + reach),
                               fmax(is_box ? n[2] : -INFINITY, cimag(centre) - reach),
                               fmin(is_box ? n[3] : INFINITY, cimag(centre) + reach)}};
    n = inside.numbers;
    if (n[0] > bounds->real[1] || n[1] < bounds->real[0] || n[2] > bounds->imag[1] ||
        n[3] < bounds->imag[0]) {
        return;
    }
    const double bottom = work->is_mirrored ? 0 : n[2];
    const double complex corners[] = {complex_of(n[1], bottom), complex_of(n[1], n[3]),
                                      complex_of(n[0], n[3]), complex_of(n[0], bottom)};
    for (int k = 0; k < (work->is_mirrored ? 3 : 4); k++) {
        if (corners[k] != corners[(k + 1) % 4]) {
            path_add_line(&work->way, model, corners[k], corners[(k + 1) % 4], error);
        }
    }
    work->certain += known_inside(&model->known, &inside);
}

static void add_part(contour *work, gbqd_index k, gbqd_error *error)
{
    const eigenproblem *given = work->task->problem;
    const band *part = &given->matrix.parts[k];
    const selection *region = &work->region;
    if (part_degree(given, k) == 0 || part->order == 1) {
        const bool is_inside = part_degree(given, k) > 0 &&
                               selection_key(region, band_a(part, 0, 0) / band_b(part, 0, 0)) <= 0;
        work->certain += is_inside;
        return;
    }
    const rectangle bounds = part_bounds(given, k);
    const double key = selection_key(region, rectangle_centre(&bounds));
    const gbqd_index first = k > 0 ? work->ends[k - 1] : 0;
    const path_piece model = {{part->first, part->order},
                              {work->known + first, work->ends[k] - first},
                              .centre = complex_of(region->numbers[0], region->numbers[1]),
                              .radius = region->numbers[2]};
    if (fabs(key) > M_SQRT2 * rectangle_half_side(&bounds)) {
        work->certain += key < 0 ? part_degree(given, k) : 0;
    } else if (region->rule != SELECT_DISC) {
        add_rectangle(work, &model, &bounds, error);
    } else {
        work->certain += known_inside(&model.known, region);
        if (model.known.count == 0 || !circle_has_no_other_root(&work->source, &model, error)) {
            path_add_arc(&work->way, &model, work->is_mirrored, error);
        }
    }
}

static bool is_mirror_image(const selection *region)
{
    return region->rule == SELECT_DISC ? region->numbers[1] == 0
                                       : region->numbers[2] == -region->numbers[3];
}

static region_count count_by_winding(const solve_task *task, const selection *region,
                                     const spectrum *listed, double seconds, gbqd_error *error)
{
    const prepared *matrix = &task->problem->matrix;
    const double limit = *task->runner.work + seconds;
    contour work = {task, *region,
                    .known = allocate(error, listed ? listed->count : 0, sizeof(double complex)),
                    .ends = allocate(error, matrix->count + 1, sizeof(gbqd_index))};
    work.region.rule = region->rule == SELECT_OUTSIDE ? SELECT_DISC : region->rule;
    work.is_mirrored = prepared_is_real(matrix) && is_mirror_image(&work.region);
    gbqd_index degree = 0;
    if (task_sampler(task, DOUBLE_BITS, &work.source, error) == GBQD_OK && work.known &&
        work.ends) {
        sort_known(&work, listed);
        for (gbqd_index k = 0; k < matrix->count && error->status == GBQD_OK; k++) {
            add_part(&work, k, error);
            degree += part_degree(task->problem, k);
        }
    }
    for (int bits = DOUBLE_BITS;
         team_agree(task->ranks, error) == GBQD_OK && bits > 0 && work.way.count > 0 &&
         !work.way.is_stuck && *task->runner.work < limit;
         bits = precision_above(task, bits)) {
        if (task_sampler(task, bits, &work.source, error) == GBQD_OK) {
            path_follow(&work.source, &work.way, limit, error);
        }
    }
    const double turns = (work.is_mirrored ? 2 : 1) * work.way.turns;
    const bool is_sure =
        work.way.count == 0 && !work.way.is_stuck && fabs(turns - round(turns)) < LARGEST_FRACTION;
    const gbqd_index count = is_sure ? work.certain + llround(turns) : 0;
    evaluator_destroy(work.source.f);
    free(work.way.pieces);
    free(work.known);
    free(work.ends);
    return (region_count){is_sure, region->rule == SELECT_OUTSIDE ? degree - count : count,
                          work.way.is_stuck *
                              (EDGE_MARGIN * complex_size(work.way.stuck_at) + LEAST_MARGIN)};
}

region_count count_in_region(const solve_task *task, const selection *region,
                             const spectrum *listed, double seconds, gbqd_error *error)
{
    const double started = clock_seconds();
    const int exponent = task->problem->exponent;
    const selection own = selection_scaled(region, -exponent);
    pace_stage(task->runner.pacing, 0, "count");
    region_count found = task->problem->structure.kind != SYMMETRY_NONE
                             ? count_by_inertia(task, &own, error)
                             : count_by_winding(task, &own, listed, seconds, error);
    found.is_sure &= error->status == GBQD_OK;
    found.margin = ldexp(found.margin, exponent);
    task_time(task, TIMER_COUNTING, started);
    return found;
}

bool has_twin_estimates(const solve_task *task, gbqd_error *error)
{
    const estimate *items = task->estimates->items;
    const gbqd_index count =
        task->problem->structure.kind == SYMMETRY_NONE ? task->estimates->slots : 0;
    keyed_index *sorted = allocate(error, count, sizeof *sorted);
    bool found = false;
    for (gbqd_index k = 0; sorted && k < count; k++) {
        sorted[k] = (keyed_index){creal(items[k].value) - items[k].error, k};
    }
    if (team_agree(task->ranks, error) == GBQD_OK && sorted) {
        keyed_sort(sorted, count);
        for (gbqd_index k = 0; k < count; k++) {
            const estimate *own = &items[sorted[k].index];
            for (gbqd_index j = k + 1; j < count && sorted[j].key < creal(own->value) + own->error;
                 j++) {
                const estimate *other = &items[sorted[j].index];
                found |= other->row == own->row && complex_modulus(own->value - other->value) <
                                                       fmax(own->error, other->error);
            }
        }
    }
    free(sorted);
    return found;
}

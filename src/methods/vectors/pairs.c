#include "methods/vectors/pairs.h"

#include "base/keyed.h"
#include "methods/brackets.h"

enum {
    NO_GROUP = -1
};

/* Of the largest modulus. Values with larger errors are too vague to be taken for copies. */
static const double WIDEST_COPY = 1e-10;

/* Over the largest finite eigenvalue: the shift that stands for infinity. */
static const double HUGE_SHIFT = 0x1p70;

static const double BRACKET_AIM = 0x1p-99;

/* Gap over error, below which the vectors of a Hermitian problem need to be made orthogonal. */
static const double ORTHOGONAL_BY_THEMSELVES = 1e14;

/* The spectrum, in the system's unit. */
typedef struct {
    const vector_system *system;
    const spectrum *found;
    bool real;
    bool parts_are_apart; /* no entry joins them, and each eigenvalue's is known */
    gbqd_index finite;    /* the first that is */
    double radius;
    double widest;      /* error, of those that count for overlaps */
    gbqd_index *groups; /* of each eigenvalue */
    gbqd_index *places; /* among the chosen */
    pair_list pairs;
} survey;

static double complex value_of(const survey *work, gbqd_index i)
{
    return complex_shifted(work->found->values[i], -work->system->bands.exponent);
}

static double error_of(const survey *work, gbqd_index i)
{
    return times_power_of_two(work->found->errors[i], -work->system->bands.exponent);
}

static double capped_error(const survey *work, gbqd_index i)
{
    return fmin(error_of(work, i), WIDEST_COPY * work->radius);
}

/* To where eigenvalues may lie that are not listed. */
static double way_to_unknown(const survey *work, gbqd_index i)
{
    const coverage *covered = &work->found->covered;
    const double complex value = work->found->values[i];
    const double key = fmin(selection_key(&covered->known, value),
                            work->real ? selection_key(&covered->known, conj(value)) : INFINITY);
    return covered->is_partial ? times_power_of_two(fabs(key), -work->system->bands.exponent)
                               : INFINITY;
}

static void add_pair(survey *work, gbqd_index i, gbqd_index group)
{
    const vector_system *system = work->system;
    const bool is_infinite = i < work->finite;
    const double complex value =
        is_infinite ? HUGE_SHIFT * fmax(1, work->radius) : value_of(work, i);
    const span all = {0, system->bands.count};
    const span own = work->found->parts[i] == NO_PART
                         ? all
                         : (span){system_part(system, work->found->parts[i]), 1};
    const bool has_conjugate = work->real && cimag(value) > 0;
    work->groups[i] = group;
    work->pairs.items[work->pairs.count++] =
        (eigenpair){i,
                    {work->places[i], has_conjugate ? work->places[i + 1] : NOT_CHOSEN},
                    work->parts_are_apart ? own : all,
                    rows_of_parts(system, own),
                    {system->kind == SYSTEM_ADJOINT ? conj(value) : value},
                    is_infinite ? creal(value) / 2 : error_of(work, i),
                    is_infinite ? creal(value) : way_to_unknown(work, i),
                    .is_real = work->real && cimag(value) == 0,
                    .is_infinite = is_infinite,
                    .copies = group,
                    .unit = group};
}

/* Real eigenvalues of a real problem keep to themselves, so that their vectors stay real. */
static bool may_be_copy(const survey *work, gbqd_index i, gbqd_index j)
{
    const double imag = cimag(work->found->values[j]);
    return !work->real || (imag >= 0 && (imag == 0) == (cimag(work->found->values[i]) == 0));
}

/* Goes through the eigenvalues whose moduli are near that of a pair's. With `joins` it adds those
 * that overlap it to its group, and otherwise it finds its gap. */
static void look_around(survey *work, gbqd_index k, bool joins)
{
    const gbqd_index i = work->pairs.items[k].index;
    const double complex value = value_of(work, i);
    double window =
        joins ? ERROR_REACH * (capped_error(work, i) + work->widest) : work->pairs.items[k].gap;
    for (int step = -1; step <= 1; step += 2) {
        for (gbqd_index j = i + step; j >= work->finite && j < work->found->count; j += step) {
            const double complex other = value_of(work, j);
            if (fabs(complex_modulus(other) - complex_modulus(value)) >
                window + DBL_EPSILON * complex_size(value)) {
                break;
            }
            if (work->groups[j] == work->groups[i] ||
                (work->parts_are_apart && work->found->parts[i] != work->found->parts[j])) {
                continue;
            }
            const double distance = complex_modulus(other - value);
            if (!joins) {
                window = work->pairs.items[k].gap = fmin(window, distance);
            } else if (distance <= ERROR_REACH * (capped_error(work, i) + capped_error(work, j)) &&
                       may_be_copy(work, i, j)) {
                add_pair(work, j, work->groups[i]);
            }
        }
    }
}

/* A group is numbered by its first place among the chosen. */
static void find_groups(survey *work, const eigenvectors *chosen)
{
    for (gbqd_index place = 0; place < chosen->count; place++) {
        const gbqd_index i = chosen->index[place] -
                             (work->real && cimag(work->found->values[chosen->index[place]]) < 0);
        const gbqd_index first = work->pairs.count;
        for (gbqd_index j = i < work->finite ? 0 : i;
             work->groups[j] == NO_GROUP && (j == i || j < work->finite); j++) {
            add_pair(work, j, place);
            if (j + 1 >= work->finite) {
                break;
            }
        }
        for (gbqd_index k = first; i >= work->finite && k < work->pairs.count; k++) {
            look_around(work, k, true);
        }
    }
    for (gbqd_index k = 0; k < work->pairs.count; k++) {
        if (!work->pairs.items[k].is_infinite) {
            look_around(work, k, false);
        }
    }
}

gbqd_index unit_size(const eigenpair *first, const eigenpair *end)
{
    const eigenpair *pair = first;
    while (pair < end && pair->unit == first->unit) {
        pair++;
    }
    return pair - first;
}

gbqd_index copies_size(const eigenpair *first, const eigenpair *end)
{
    const eigenpair *pair = first;
    while (pair < end && pair->copies == first->copies) {
        pair++;
    }
    return pair - first;
}

int pairs_by_unit(const void *left, const void *right)
{
    const eigenpair *a = left;
    const eigenpair *b = right;
    const gbqd_index order = a->unit != b->unit       ? a->unit - b->unit
                             : a->copies != b->copies ? a->copies - b->copies
                                                      : a->index - b->index;
    return (order > 0) - (order < 0);
}

/* Gives each eigenvalue its row's place in a Hermitian form: those of a part ascend. Of equal
 * values the spectrum has the one of larger modulus first. */
static void find_ranks(const survey *work, const prepared *matrix, gbqd_index *rank_of,
                       gbqd_error *error)
{
    const spectrum *found = work->found;
    if (found->covered.is_partial) {
        for (gbqd_index i = 0; i < found->count; i++) {
            rank_of[i] = found->rows[i];
        }
        return;
    }
    keyed_index *sorted = allocate_unset(error, found->count, sizeof *sorted);
    gbqd_index *filled = allocate(error, matrix->count, sizeof *filled);
    for (gbqd_index i = 0; sorted && filled && i < found->count; i++) {
        sorted[i] = (keyed_index){creal(found->values[i]), creal(found->values[i]) > 0 ? -i : i};
    }
    if (sorted && filled) {
        keyed_sort(sorted, found->count);
        for (gbqd_index k = 0; k < found->count; k++) {
            const gbqd_index i = labs(sorted[k].index);
            rank_of[i] = matrix->parts[found->parts[i]].first + filled[found->parts[i]]++;
        }
    }
    free(sorted);
    free(filled);
}

static bool overlap(const eigenpair *a, const eigenpair *b, double factor)
{
    return fabs(creal(shift_difference(a->shift, b->shift))) <= factor * (a->radius + b->radius);
}

/* Cuts a group that has been bracketed, and ascends, into copies and units. */
static void regroup(eigenpair *group, gbqd_index count, bool orthogonal, gbqd_index *next_number)
{
    for (gbqd_index k = 0; k < count; k++) {
        eigenpair *pair = &group[k];
        pair->copies =
            k > 0 && overlap(pair - 1, pair, ERROR_REACH) ? pair[-1].copies : (*next_number)++;
        pair->unit =
            k > 0 && overlap(pair - 1, pair, orthogonal ? ORTHOGONAL_BY_THEMSELVES : ERROR_REACH)
                ? pair[-1].unit
                : pair->copies;
    }
    for (eigenpair *first = group, *end = group; first < group + count; first = end) {
        end = first + copies_size(first, group + count);
        for (eigenpair *pair = first; pair < end; pair++) {
            pair->gap = fmin(pair->gap, first > group
                                            ? creal(shift_difference(pair->shift, first[-1].shift))
                                            : INFINITY);
            pair->gap = fmin(pair->gap, end < group + count
                                            ? creal(shift_difference(end->shift, pair->shift))
                                            : INFINITY);
        }
    }
}

/* `number_of` gives each eigenvalue's root. */
static void take_brackets(survey *work, const gbqd_index *number_of, const real_root *roots,
                          bool orthogonal)
{
    eigenpair *end = work->pairs.items + work->pairs.count;
    gbqd_index next_number = work->found->count;
    for (eigenpair *first = work->pairs.items; first < end;) {
        const gbqd_index count = unit_size(first, end);
        for (eigenpair *pair = first; count > 1 && pair < first + count; pair++) {
            const real_root *root = &roots[number_of[pair->index]];
            pair->shift[0] = root->value.high;
            pair->shift[1] = root->value.low;
            pair->radius = root->error;
            pair->is_bracketed = true;
            pair->copies = number_of[pair->index];
        }
        if (count > 1) {
            qsort(first, (size_t)count, sizeof *first, pairs_by_unit);
            regroup(first, count, orthogonal, &next_number);
        }
        first += count;
    }
}

static void tell_apart_by_inertia(const solve_task *task, survey *work, gbqd_error *error)
{
    const eigenpair *pairs = work->pairs.items;
    gbqd_index *rank_of = allocate(error, work->found->count, sizeof *rank_of);
    keyed_index *sorted = allocate(error, work->pairs.count, sizeof *sorted);
    gbqd_index *places = allocate(error, work->pairs.count, sizeof *places);
    real_root *roots = allocate(error, work->pairs.count, sizeof *roots);
    prepared form = {0};
    if (error->status == GBQD_OK) {
        find_ranks(work, &task->problem->matrix, rank_of, error);
    }
    if (team_agree(task->ranks, error) == GBQD_OK &&
        task_hermitian_form(task, 2, &form, error) == GBQD_OK) {
        gbqd_index count = 0;
        for (gbqd_index k = 0; k < work->pairs.count; k++) {
            sorted[count] = (keyed_index){(double)rank_of[pairs[k].index], k};
            count += (k > 0 && pairs[k - 1].unit == pairs[k].unit) ||
                     (k + 1 < work->pairs.count && pairs[k + 1].unit == pairs[k].unit);
        }
        keyed_sort(sorted, count);
        for (gbqd_index k = 0; k < count; k++) {
            const eigenpair *pair = &pairs[sorted[k].index];
            places[k] = rank_of[pair->index];
            roots[k] = (real_root){{creal(pair->shift[0]), 0}, pair->radius};
            rank_of[pair->index] = k;
        }
        if (bracket_roots(task,
                          &(bracket_request){&form, 2, true, BRACKET_AIM, places, .count = count},
                          roots, error) == GBQD_OK) {
            take_brackets(work, rank_of, roots, task->problem->structure.kind == SYMMETRY_EXACT);
        }
    }
    prepared_free(&form);
    free(rank_of);
    free(sorted);
    free(places);
    free(roots);
}

/* Numbers each unit by its first place, and drops those that have none. */
static void order_units(pair_list *pairs)
{
    eigenpair *end = pairs->items + pairs->count;
    for (eigenpair *first = pairs->items; first < end;) {
        const gbqd_index count = unit_size(first, end);
        gbqd_index least = INT64_MAX;
        for (gbqd_index k = 0; k < 2 * count; k++) {
            const gbqd_index place = first[k / 2].places[k % 2];
            least = place == NOT_CHOSEN ? least : index_min(least, place);
        }
        for (gbqd_index k = 0; k < count; k++) {
            first++->unit = least;
        }
    }
    qsort(pairs->items, (size_t)pairs->count, sizeof *pairs->items, pairs_by_unit);
    while (pairs->count > 0 && pairs->items[pairs->count - 1].unit == INT64_MAX) {
        pairs->count--;
    }
}

static void open_survey(survey *work, const eigenvectors *chosen)
{
    const spectrum *found = work->found;
    while (work->finite < found->count && isinf(creal(found->values[work->finite]))) {
        work->finite++;
    }
    work->radius = times_power_of_two(spectrum_radius(found), -work->system->bands.exponent);
    work->parts_are_apart = !work->system->bands.has_joins && found->count > 0 &&
                            found->parts[found->count - 1] != NO_PART;
    for (gbqd_index i = 0; i < found->count; i++) {
        work->groups[i] = NO_GROUP;
        work->places[i] = NOT_CHOSEN;
        work->widest = i < work->finite ? 0 : fmax(work->widest, capped_error(work, i));
    }
    for (gbqd_index place = 0; place < chosen->count; place++) {
        work->places[chosen->index[place]] = place;
    }
}

pair_list list_pairs(const solve_task *task, const vector_system *system, const spectrum *found,
                     const eigenvectors *chosen, gbqd_error *error)
{
    survey work = {system,
                   found,
                   problem_is_real(task->problem->input),
                   .groups = allocate_unset(error, found->count, sizeof(gbqd_index)),
                   .places = allocate_unset(error, found->count, sizeof(gbqd_index)),
                   .pairs = {0, allocate_unset(error, found->count, sizeof(eigenpair))}};
    if (team_agree(task->ranks, error) == GBQD_OK) {
        open_survey(&work, chosen);
        find_groups(&work, chosen);
        bool has_copies = false;
        for (gbqd_index k = 1; k < work.pairs.count; k++) {
            has_copies |= work.pairs.items[k].unit == work.pairs.items[k - 1].unit;
        }
        if (has_copies && task->problem->structure.kind >= SYMMETRY_SIMILAR &&
            work.parts_are_apart) {
            tell_apart_by_inertia(task, &work, error);
        }
        order_units(&work.pairs);
    }
    free(work.groups);
    free(work.places);
    return work.pairs;
}

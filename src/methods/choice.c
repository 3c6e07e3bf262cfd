#include "methods/choice.h"

#include "base/keyed.h"
#include "roots/tuning.h"

/* Of the radius. A region with an eigenvalue on its edge grows by this at most, to ease the count.
 */
static const double WIDEST_MARGIN = 1e-3;

/* The eigenvalues that take part, by ascending key. */
typedef struct {
    const spectrum *found;
    keyed_index *sorted;
    gbqd_index count;
    double least; /* distance that a count can resolve */
} ranking;

static void rank_by(ranking *list, const selection *wanted, bool with_infinity)
{
    const spectrum *found = list->found;
    list->count = 0;
    for (gbqd_index i = 0; i < found->count; i++) {
        const bool is_finite = !isinf(creal(found->values[i]));
        list->sorted[list->count] =
            (keyed_index){is_finite                        ? selection_key(wanted, found->values[i])
                          : wanted->rule <= SELECT_LARGEST ? -INFINITY
                                                           : INFINITY,
                          i};
        list->count += is_finite || with_infinity;
    }
    keyed_sort(list->sorted, list->count);
}

static double error_at(const ranking *list, gbqd_index k)
{
    return list->found->errors[list->sorted[k].index];
}

/* With the rounding of the key, and more than 0. */
static double reach_at(const ranking *list, gbqd_index k, const selection *wanted)
{
    const double size = complex_size(list->found->values[list->sorted[k].index]) +
                        (wanted->rule == SELECT_INTERVAL || wanted->rule == SELECT_BOX
                             ? 0
                             : fabs(wanted->numbers[0]) + fabs(wanted->numbers[1]));
    return ERROR_REACH * (error_at(list, k) + DBL_EPSILON * size) + list->least;
}

/* From the first `taken`, or from a region's edge, goes on through all that overlap. */
static void find_region(const ranking *list, const selection *wanted, gbqd_index taken,
                        choice *made)
{
    const bool is_region = selection_is_region(wanted->rule);
    double top = is_region ? 0 : -INFINITY;
    double next = INFINITY;
    for (gbqd_index before = -1; before < taken;) {
        for (gbqd_index k = index_max(before, 0); k < taken; k++) {
            top = fmax(top, list->sorted[k].key + reach_at(list, k, wanted));
        }
        before = taken;
        next = list->found->covered.is_partial ? list->found->covered.level : INFINITY;
        for (gbqd_index k = before; k < list->count; k++) {
            const double least = list->sorted[k].key - reach_at(list, k, wanted);
            taken = least > top ? taken : k + 1;
            next = fmin(next, least);
        }
    }
    const double between = top / 2 + next / 2;
    made->inside = taken;
    made->level = top;
    made->region = selection_region(
        wanted,
        is_region
            ? fmin(between, top > 0 ? 2 * top + WIDEST_MARGIN * spectrum_radius(list->found) : 0)
            : between);
}

static void take_first(const ranking *list, const selection *wanted, choice *made)
{
    const gbqd_index count = made->count = selection_most(wanted, list->count);
    for (gbqd_index k = 0; k < count; k++) {
        made->places[k] = list->sorted[k].index;
    }
    find_region(list, wanted, count, made);
    for (gbqd_index k = count; count > 0 && k < made->inside; k++) {
        made->doubtful += list->sorted[k].key - list->sorted[count - 1].key <=
                          error_at(list, k) + error_at(list, count - 1);
    }
    made->level = count < wanted->count ? INFINITY : made->level;
}

static void take_inside(const ranking *list, const selection *region, choice *made)
{
    for (gbqd_index k = 0; k < list->count; k++) {
        made->places[made->count] = list->sorted[k].index;
        made->count += list->sorted[k].key <= error_at(list, k);
        made->doubtful += fabs(list->sorted[k].key) <= error_at(list, k);
    }
    find_region(list, region, 0, made);
}

static void take_by_number(ranking *list, const selection *wanted, choice *made)
{
    const gbqd_index first = (gbqd_index)wanted->numbers[0] - list->found->covered.skipped;
    made->count =
        first < 0 ? 0 : selection_most(wanted, list->found->covered.skipped + list->count);
    if (made->count == 0) {
        made->level = INFINITY;
        return;
    }
    const gbqd_index last = first + made->count - 1;
    for (gbqd_index k = 0; k < list->count; k++) {
        const gbqd_index end = k < first ? first : last;
        if (k >= first && k <= last) {
            made->places[k - first] = list->sorted[k].index;
        } else {
            made->doubtful += fabs(list->sorted[k].key - list->sorted[end].key) <=
                              error_at(list, k) + error_at(list, end);
        }
    }
    const selection between = {
        SELECT_INTERVAL, 0, {list->sorted[first].key, list->sorted[last].key}};
    rank_by(list, &between, false);
    find_region(list, &between, 0, made);
}

choice choose(const spectrum *found, const selection *wanted, bool infinity_is_counted,
              gbqd_error *error)
{
    ranking list = {found, allocate_unset(error, found->count, sizeof(keyed_index)), 0,
                    SMALLEST_RESOLVED * spectrum_radius(found) + DBL_MIN};
    choice made = {.places = allocate_unset(error, found->count + 1, sizeof(gbqd_index)),
                   .region = {.rule = SELECT_ALL}};
    if (list.sorted && made.places && wanted->rule == SELECT_ALL) {
        for (; made.count < found->count; made.count++) {
            made.places[made.count] = made.count;
        }
        made.inside = made.count;
    } else if (list.sorted && made.places && wanted->rule != SELECT_NONE) {
        rank_by(&list, wanted, infinity_is_counted && selection_has_count(wanted->rule));
        if (wanted->rule == SELECT_INDEX) {
            take_by_number(&list, wanted, &made);
        } else {
            (selection_has_count(wanted->rule) ? take_first : take_inside)(&list, wanted, &made);
        }
        for (gbqd_index k = 0; k < made.count; k++) {
            list.sorted[k] = (keyed_index){0, made.places[k]};
        }
        keyed_sort(list.sorted, made.count);
        for (gbqd_index k = 0; k < made.count; k++) {
            made.places[k] = list.sorted[k].index;
        }
    }
    free(list.sorted);
    return made;
}

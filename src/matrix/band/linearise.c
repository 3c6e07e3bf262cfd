#include "matrix/band/linearise.h"

#include "base/keyed.h"
#include "base/limits.h"

#include <stdlib.h>

static gbqd_status check_sizes(const sparse *coefficients, gbqd_index count, gbqd_error *error)
{
    if (count < 2) {
        return fail(error, GBQD_ERROR_INPUT, "a polynomial needs at least two coefficients");
    }
    for (gbqd_index k = 1; k < count; k++) {
        if (coefficients[k].order != coefficients->order) {
            return fail(error, GBQD_ERROR_INPUT,
                        "A0 has order %lld and A%lld has order %lld, but the coefficients of a "
                        "polynomial must have one size",
                        (long long)coefficients->order, (long long)k,
                        (long long)coefficients[k].order);
        }
    }
    if (coefficients->order > MAX_ORDER / (count - 1)) {
        return fail(error, GBQD_ERROR_INPUT, "the degree times the order must be at most %d",
                    MAX_ORDER);
    }
    return GBQD_OK;
}

/* A, or B. */
static gbqd_status make_side(const sparse *coefficients, gbqd_index degree, bool is_b, sparse *side,
                             gbqd_error *error)
{
    entry_list list = {0};
    for (gbqd_index i = 0; i < coefficients->order && error->status == GBQD_OK; i++) {
        for (gbqd_index power = is_b ? degree : 0; power < degree + is_b; power++) {
            const sparse *own = &coefficients[power];
            for (gbqd_index k = own->start[i]; k < own->start[i + 1]; k++) {
                entry_list_add(&list, i * degree, own->column[k] * degree + power - is_b,
                               is_b ? -sparse_a(own, k) : sparse_a(own, k), error);
            }
        }
        for (gbqd_index row = i * degree + 1; row < (i + 1) * degree; row++) {
            entry_list_add(&list, row, row - is_b, 1, error);
        }
    }
    if (error->status == GBQD_OK) {
        sparse_from_entries(side, coefficients->order * degree, &list, error);
    }
    free(list.items);
    return error->status;
}

gbqd_status linearise(const sparse *coefficients, gbqd_index count, sparse *pencil,
                      gbqd_error *error)
{
    sparse a = {0};
    sparse b = {0};
    if (check_sizes(coefficients, count, error) == GBQD_OK &&
        make_side(coefficients, count - 1, false, &a, error) == GBQD_OK &&
        make_side(coefficients, count - 1, true, &b, error) == GBQD_OK &&
        sparse_pencil(&a, &b, pencil, error) == GBQD_OK) {
        pencil->degree = count - 1;
    }
    sparse_free(&a);
    sparse_free(&b);
    return error->status;
}

/* The lowest and the highest power among some terms, and the logarithm of the largest of each. */
typedef struct {
    gbqd_index powers[2];
    double sizes[2];
} extremes;

static extremes extremes_of(const sparse *pencil, span entries, extremes found)
{
    for (gbqd_index k = 2 * entries.first; k < 2 * span_end(entries); k++) {
        const polynomial_term term = term_of(pencil, k / 2, k % 2);
        for (int top = 0; top < 2 && term.value != 0; top++) {
            const double size = (double)exponent_of(complex_peak(term.value));
            if (top ? term.power > found.powers[1] : term.power < found.powers[0]) {
                found.powers[top] = term.power;
                found.sizes[top] = size;
            } else if (term.power == found.powers[top]) {
                found.sizes[top] = fmax(found.sizes[top], size);
            }
        }
    }
    return found;
}

static double slope_of(extremes ends)
{
    return ends.powers[1] > ends.powers[0]
               ? (ends.sizes[0] - ends.sizes[1]) / (double)(ends.powers[1] - ends.powers[0])
               : NAN;
}

/* No scaling changes the ratios within an entry, so those come first. */
int polynomial_exponent(const sparse *pencil, gbqd_error *error)
{
    const extremes none = {{INT64_MAX, -1}, {0, 0}};
    keyed_index *slopes = allocate_unset(error, pencil->start[pencil->order], sizeof *slopes);
    extremes all = none;
    gbqd_index count = 0;
    for (gbqd_index row = 0; slopes && row < pencil->order; row += pencil->degree) {
        for (span entry = {pencil->start[row], 1}; entry.first < pencil->start[row + 1];
             entry = (span){span_end(entry), 1}) {
            while (span_end(entry) < pencil->start[row + 1] &&
                   term_of(pencil, span_end(entry), false).column ==
                       term_of(pencil, entry.first, false).column) {
                entry.count++;
            }
            all = extremes_of(pencil, entry, all);
            slopes[count] = (keyed_index){slope_of(extremes_of(pencil, entry, none)), count};
            count += !isnan(slopes[count].key);
        }
    }
    if (count > 0) {
        keyed_sort(slopes, count);
    }
    const double typical = count > 0 ? slopes[count / 2].key : slope_of(all);
    free(slopes);
    return isnan(typical) ? 0 : (int)lround(typical);
}

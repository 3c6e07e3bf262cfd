/* A single root takes Newton's steps with the slope that its disc gave it, and dither shows its
 * error. Any other group gets ever smaller discs of its own. */
#include "roots/local/polish.h"

#include <stdlib.h>

enum {
    MOST_STEPS = 12,
    /* The chance that dither happens to move a root little falls with each pattern. The later ones
     * are left out where the shift's rounding outweighs the first. */
    FIRST_PATTERNS = 2,
    PATTERNS = 4
};

static const double ROUGHEST_SLOPE = 0.3; /* for Newton's steps */
static const double ZOOM = 1.6;           /* a group's own disc, over its error */
static const double LEAST_GAIN = 0.9;     /* of its error, for another disc */
static const double DITHER_FACTOR = 4;    /* from the largest move to the error */

/* Below this a group is not told from 0 by closing in on it. */
static const double SMALLEST_ERROR = 0x1p-700;

void groups_add(group_list *list, const root_group *group, gbqd_error *error)
{
    if (list->count == list->capacity) {
        root_group *grown = reallocate(error, list->items, 2 * list->capacity + 16, sizeof *grown);
        if (!grown) {
            return;
        }
        *list = (group_list){list->count, 2 * list->capacity + 16, grown};
    }
    list->items[list->count++] = *group;
}

static bool takes_steps(const root_group *group)
{
    return group->count == 1 && group->slope_error <= ROUGHEST_SLOPE;
}

static bool is_open_root(const sampler *source, const root_group *group)
{
    return takes_steps(group) && group->stalled_bits < source->f->bits;
}

static bool wants_zoom(const sampler *source, const root_group *group, double aim)
{
    return !takes_steps(group) && group->stalled_bits < source->f->bits &&
           group->error > aim * complex_modulus(group->value) &&
           group->error > fmax(SMALLEST_ERROR, shift_rounding_of(source)) &&
           !disc_is_too_small(group->value, ZOOM * group->error);
}

/* The groups of the disc that lie within the old one take its place in `open`, if they are as many
 * and have gained. */
static void take_zoom(const sampler *source, const disc *circle, const root_group *old,
                      group_list *open, group_list *done, gbqd_error *error)
{
    const gbqd_index before = open->count;
    const bool is_mirrored = source->f->symmetric && cimag(old->value) == 0;
    gbqd_index count = 0;
    bool has_gained = true;
    for (gbqd_index k = 0; k < circle->model.count; k++) {
        const root_group *group = &circle->model.groups[k];
        if (complex_modulus(group->value - old->value) <= old->error) {
            count += group->count * (is_mirrored && cimag(group->value) > 0 ? 2 : 1);
            has_gained &= group->error < LEAST_GAIN * old->error;
            groups_add(open, group, error);
        }
    }
    if (count != old->count || !has_gained) {
        open->count = before;
        root_group stalled = *old;
        stalled.stalled_bits = source->f->bits;
        groups_add(done, &stalled, error);
    }
}

/* Moves all from `open` to `done`. */
static gbqd_status zoom_in(const sampler *source, group_list *open, double aim, group_list *done,
                           gbqd_error *error)
{
    while (team_agree(source->runner->ranks, error) == GBQD_OK && open->count > 0) {
        group_list old = {0};
        for (const root_group *group = open->items; group < open->items + open->count; group++) {
            groups_add(wants_zoom(source, group, aim) ? &old : done, group, error);
        }
        open->count = 0;
        disc *discs = allocate(error, old.count, sizeof *discs);
        for (gbqd_index k = 0; discs && k < old.count; k++) {
            discs[k].rows = old.items[k].rows;
            discs[k].centre = old.items[k].value;
            discs[k].radius = ZOOM * old.items[k].error;
            discs[k].deepest = MOST_IN_DISC;
            discs[k].widest = LEAST_GAIN / ZOOM;
        }
        if (team_agree(source->runner->ranks, error) == GBQD_OK && old.count > 0) {
            discs_examine(source, discs, old.count, error);
        }
        for (gbqd_index k = 0; error->status == GBQD_OK && k < old.count; k++) {
            take_zoom(source, &discs[k], &old.items[k], open, done, error);
        }
        free(discs);
        free(old.items);
    }
    return error->status;
}

/* Sets f over the slope for each group that is marked. */
static gbqd_status find_offsets(const sampler *source, int pattern, const group_list *list,
                                const bool *marked, double complex *offsets, gbqd_error *error)
{
    sample_list samples = {0};
    for (gbqd_index k = 0; k < list->count; k++) {
        if (marked[k]) {
            samples_add(&samples, list->items[k].rows, list->items[k].value, error);
        }
    }
    if (team_agree(source->runner->ranks, error) == GBQD_OK && samples.count > 0) {
        samples_take(source, pattern, &samples, error);
    }
    for (gbqd_index k = 0, next = 0; error->status == GBQD_OK && k < list->count; k++) {
        if (marked[k]) {
            offsets[k] = scaled_value(scaled_ratio(samples.values[next++], list->items[k].slope));
        }
    }
    samples_free(&samples);
    return error->status;
}

/* What polishing keeps for each group. */
typedef struct {
    bool *marked;
    double complex *offsets;
    double *sizes;
} polish_notes;

static void move_by(root_group *group, double complex step)
{
    const double complex change = complex_product(group->drift, step);
    group->value += step;
    group->slope =
        scaled_times(group->slope, ieee_exp(creal(change)) * ieee_turn(cimag(change) / (2 * M_PI)));
}

/* A step that is not shorter than half the one before is noise. */
static void take_steps(const sampler *source, group_list *list, const polish_notes *notes,
                       gbqd_error *error)
{
    for (gbqd_index k = 0; k < list->count; k++) {
        notes->marked[k] = is_open_root(source, &list->items[k]);
        notes->sizes[k] = 4 * list->items[k].error;
    }
    for (int round = 0; round < MOST_STEPS && find_offsets(source, 0, list, notes->marked,
                                                           notes->offsets, error) == GBQD_OK;
         round++) {
        for (gbqd_index k = 0; k < list->count; k++) {
            root_group *group = &list->items[k];
            const bool is_real = source->f->symmetric && cimag(group->value) == 0;
            const double complex step = is_real ? creal(notes->offsets[k]) : notes->offsets[k];
            if (notes->marked[k] && complex_modulus(step) < notes->sizes[k] / 2) {
                move_by(group, -step);
                notes->sizes[k] = complex_modulus(step);
                notes->marked[k] =
                    notes->sizes[k] * fmax(group->slope_error, 16 * DBL_EPSILON) >
                    (DBL_EPSILON * complex_size(group->value) + shift_rounding_of(source)) / 4;
            } else {
                notes->marked[k] = false;
            }
        }
    }
}

static void measure_errors(const sampler *source, group_list *list, const polish_notes *notes,
                           gbqd_error *error)
{
    const double rounding = shift_rounding_of(source);
    for (int pattern = 1; pattern <= PATTERNS; pattern++) {
        for (gbqd_index k = 0; k < list->count; k++) {
            const double least = rounding + DBL_EPSILON * complex_size(list->items[k].value);
            notes->sizes[k] = pattern > 1 ? notes->sizes[k] : 0;
            notes->marked[k] = is_open_root(source, &list->items[k]) &&
                               (pattern <= FIRST_PATTERNS || notes->sizes[k] > least);
        }
        if (find_offsets(source, pattern, list, notes->marked, notes->offsets, error) != GBQD_OK) {
            return;
        }
        for (gbqd_index k = 0; k < list->count; k++) {
            const double size = notes->marked[k] ? complex_modulus(notes->offsets[k]) : 0;
            notes->sizes[k] = size <= notes->sizes[k] ? notes->sizes[k] : size;
        }
    }
    for (gbqd_index k = 0; k < list->count; k++) {
        root_group *group = &list->items[k];
        const double last_digit = DBL_EPSILON * complex_modulus(group->value);
        if (is_open_root(source, group)) {
            group->stalled_bits = source->f->bits;
            group->error = isnan(notes->sizes[k])
                               ? INFINITY
                               : DITHER_FACTOR * notes->sizes[k] + rounding + last_digit;
            group->sensitivity = source->f->bits == DOUBLE_BITS
                                     ? fmax(notes->sizes[k] / 2, last_digit)
                                     : group->sensitivity;
        }
    }
}

gbqd_status groups_sharpen(const sampler *source, group_list *list, gbqd_index first, double aim,
                           gbqd_error *error)
{
    group_list open = {0};
    for (gbqd_index k = first; k < list->count; k++) {
        groups_add(&open, &list->items[k], error);
    }
    list->count = first;
    zoom_in(source, &open, aim, list, error);
    free(open.items);
    return error->status;
}

gbqd_status groups_polish(const sampler *source, group_list *list, gbqd_index first, double aim,
                          gbqd_error *error)
{
    groups_sharpen(source, list, first, aim, error);
    group_list own = {list->count - first, 0, list->items + first};
    const polish_notes notes = {allocate(error, own.count, sizeof(bool)),
                                allocate(error, own.count, sizeof(double complex)),
                                allocate(error, own.count, sizeof(double))};
    if (team_agree(source->runner->ranks, error) == GBQD_OK) {
        take_steps(source, &own, &notes, error);
        measure_errors(source, &own, &notes, error);
    }
    free(notes.marked);
    free(notes.offsets);
    free(notes.sizes);
    return error->status;
}

gbqd_status groups_measure_sensitivities(const sampler *source, group_list *list, gbqd_index first,
                                         gbqd_error *error)
{
    const group_list own = {list->count - first, 0, list->items + first};
    bool *marked = allocate(error, own.count, sizeof *marked);
    double complex *offsets = allocate(error, 2 * own.count, sizeof *offsets);
    if (team_agree(source->runner->ranks, error) == GBQD_OK) {
        for (gbqd_index k = 0; k < own.count; k++) {
            marked[k] = own.items[k].sensitivity == 0;
        }
        find_offsets(source, 1, &own, marked, offsets, error);
        find_offsets(source, 2, &own, marked, offsets + own.count, error);
    }
    for (gbqd_index k = 0; error->status == GBQD_OK && k < own.count; k++) {
        root_group *group = &own.items[k];
        const double change = complex_modulus(offsets[k] - offsets[own.count + k]) / 2;
        const double moved = change > 0 ? ieee_pow(change, 1 / (double)group->count) : 0;
        if (marked[k]) {
            /* Far beyond the gap the slope says nothing, but no root leaves the entries' scale. */
            group->sensitivity = fmax(fmin(moved, 1 + complex_modulus(group->value)),
                                      DBL_EPSILON * complex_modulus(group->value));
        }
    }
    free(marked);
    free(offsets);
    return error->status;
}

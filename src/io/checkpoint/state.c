#include "io/checkpoint/state.h"

#include "base/limits.h"
#include "io/checkpoint/version1.h"

#include <stdio.h>
#include <stdlib.h>

typedef enum {
    STORED_DOUBLE,
    STORED_INT, /* or an enumeration, or bits */
    STORED_INDEX,
    STORED_BOOL
} stored_type;

/* A member of a struct, which a file holds as a double. */
typedef struct {
    const char *name;
    size_t offset;
    stored_type type;
} stored_member;

#define OF_STATE(member) offsetof(solve_state, member)
static const stored_member STATE_MEMBERS[] = {
    {"method", OF_STATE(method), STORED_INT},
    {"tolerance", OF_STATE(tolerance), STORED_DOUBLE},
    {"route", OF_STATE(route), STORED_INT},
    {"tried", OF_STATE(tried), STORED_INT},
    {"step", OF_STATE(step), STORED_INT},
    {"checked_each", OF_STATE(checked_each), STORED_BOOL},
    {"levels_left", OF_STATE(iteration.levels_left), STORED_INT},
    {"round", OF_STATE(iteration.round), STORED_INT},
    {"relative", OF_STATE(relative), STORED_BOOL},
    {"bits", OF_STATE(iteration.bits), STORED_INT},
    {"polished", OF_STATE(iteration.polished), STORED_BOOL},
    {"work", OF_STATE(iteration.work), STORED_DOUBLE},
    {"work_limit", OF_STATE(iteration.work_limit), STORED_DOUBLE},
    {"estimates_exponent", OF_STATE(iteration.estimates.exponent), STORED_INT},
    {"kept_exponent", OF_STATE(kept.exponent), STORED_INT},
    {"best_exponent", OF_STATE(best.exponent), STORED_INT},
    {"best_route", OF_STATE(best_route), STORED_INT},
    {"own_work_limit", OF_STATE(own_digits.work_limit), STORED_DOUBLE},
    {"own_tolerance", OF_STATE(own_digits.tolerance), STORED_DOUBLE},
    {"own_bits", OF_STATE(own_digits.bits), STORED_INT},
    {"attempt", OF_STATE(reduction.attempt), STORED_INT},
    {"stirred", OF_STATE(reduction.stirred), STORED_BOOL},
    {"parts_done", OF_STATE(reduction.parts_done), STORED_INDEX},
    {"stages_done", OF_STATE(reduction.part.stages_done), STORED_INT},
    {"trace_real", OF_STATE(reduction.part.trace.terms[0]), STORED_DOUBLE},
    {"trace_real_low", OF_STATE(reduction.part.trace.terms[1]), STORED_DOUBLE},
    {"trace_imag", OF_STATE(reduction.part.trace.terms[2]), STORED_DOUBLE},
    {"trace_imag_low", OF_STATE(reduction.part.trace.terms[3]), STORED_DOUBLE},
    {"usual_jump", OF_STATE(reduction.part.usual_jump), STORED_DOUBLE},
    {"has_starts", OF_STATE(reduction.has_starts), STORED_BOOL},
    {"dithered_exponent", OF_STATE(reduction.dithered.exponent), STORED_INT},
    {"earlier_exponent", OF_STATE(reduction.earlier.exponent), STORED_INT},
    {"vectors_key", OF_STATE(vectors[0].key), STORED_DOUBLE},
    {"left_vectors_key", OF_STATE(vectors[1].key), STORED_DOUBLE},
    {"sweeps_peak", OF_STATE(sweeps.peak), STORED_DOUBLE},
    {"from_band", OF_STATE(sweeps.from_band), STORED_BOOL},
    {"band_origin", OF_STATE(sweeps.place.origin), STORED_DOUBLE},
    {"band_filler", OF_STATE(sweeps.place.filler), STORED_DOUBLE},
    {"band_exponent", OF_STATE(sweeps.exponent), STORED_INT},
    {"decay_goal", OF_STATE(sweeps.decay.goal), STORED_INDEX},
    {"decay_ended", OF_STATE(sweeps.decay.has_ended), STORED_BOOL},
    {"decay_promised", OF_STATE(sweeps.decay.promised), STORED_INDEX},
    {"decay_sweep", OF_STATE(sweeps.decay.sweep), STORED_INDEX},
    {"history_stride", OF_STATE(sweeps.norms.stride), STORED_INDEX},
    {"history_kind", OF_STATE(sweeps.norms.shape.kind), STORED_INT},
    {"history_theta", OF_STATE(sweeps.norms.shape.theta), STORED_INT},
    {"history_n", OF_STATE(sweeps.norms.shape.n), STORED_INDEX},
    {NULL, 0, STORED_DOUBLE}};

#define OF_ESTIMATE(member) offsetof(estimate, member)
static const stored_member ESTIMATE_MEMBERS[] = {
    {"real", OF_ESTIMATE(value), STORED_DOUBLE},
    {"imag", OF_ESTIMATE(value) + sizeof(double), STORED_DOUBLE},
    {"state", OF_ESTIMATE(state), STORED_INT},
    {"multiplicity", OF_ESTIMATE(multiplicity), STORED_INT},
    {"paired", OF_ESTIMATE(paired), STORED_BOOL},
    {"error", OF_ESTIMATE(error), STORED_DOUBLE},
    {"sensitivity", OF_ESTIMATE(sensitivity), STORED_DOUBLE},
    {"correction", OF_ESTIMATE(correction_bound), STORED_DOUBLE},
    {"gap", OF_ESTIMATE(gap), STORED_DOUBLE},
    {"log_bound", OF_ESTIMATE(log_bound), STORED_DOUBLE},
    {"scale", OF_ESTIMATE(scale), STORED_DOUBLE},
    {NULL, 0, STORED_DOUBLE}};

static const char *const MEASURES_NAMES[] = {"vectors_measures", "left_vectors_measures"};

_Static_assert(sizeof(solve_step) == sizeof(int), "enumerations are stored as ints");

static double member_of(const void *object, const stored_member *member)
{
    const void *at = (const char *)object + member->offset;
    return member->type == STORED_DOUBLE  ? *(const double *)at
           : member->type == STORED_INT   ? *(const int *)at
           : member->type == STORED_INDEX ? (double)*(const gbqd_index *)at
                                          : *(const bool *)at;
}

static void set_member(void *object, const stored_member *member, double value)
{
    void *at = (char *)object + member->offset;
    if (member->type == STORED_DOUBLE) {
        *(double *)at = value;
    } else if (member->type == STORED_INT) {
        *(int *)at = value >= INT32_MIN && value <= INT32_MAX ? (int)value : -1;
    } else if (member->type == STORED_INDEX) {
        *(gbqd_index *)at = fabs(value) < 0x1p53 ? (gbqd_index)value : -1;
    } else {
        *(bool *)at = value != 0;
    }
}

static void put_estimates(const estimate_set *set, const char *prefix, record *fields,
                          gbqd_error *error)
{
    for (const stored_member *member = ESTIMATE_MEMBERS; member->name && set->slots > 0; member++) {
        char name[RECORD_NAME_SIZE];
        snprintf(name, sizeof name, "%s_%s", prefix, member->name);
        double *column = record_put(fields, name, NULL, set->slots, error);
        for (gbqd_index k = 0; column && k < set->slots; k++) {
            column[k] = member_of(&set->items[k], member);
        }
    }
}

gbqd_status state_to_record(const solve_state *state, const journal *log, record *fields,
                            gbqd_error *error)
{
    const history *norms = &state->sweeps.norms;
    const decay_watch *decay = &state->sweeps.decay;
    const reduction_state *reduction = &state->reduction;
    for (const stored_member *member = STATE_MEMBERS; member->name; member++) {
        const double value = member_of(state, member);
        if (value != 0) {
            record_put(fields, member->name, &value, 1, error);
        }
    }
    put_estimates(&state->iteration.estimates, "estimates", fields, error);
    put_estimates(&state->kept, "kept", fields, error);
    put_estimates(&state->best, "best", fields, error);
    put_estimates(&reduction->dithered, "dithered", fields, error);
    put_estimates(&reduction->earlier, "earlier", fields, error);
    if (reduction->tridiagonal) {
        record_put(fields, "tridiagonal", reduction->tridiagonal, reduction->size, error);
    }
    if (reduction->part.front) {
        record_put(fields, "front", reduction->part.front, reduction->part.front_size, error);
    }
    if (decay->couplings) {
        record_put(fields, "couplings", decay->couplings, decay->count, error);
    }
    if (norms->samples) {
        record_put(fields, "history", norms->samples, norms->count * history_sample_size(norms),
                   error);
    }
    for (int side = 0; side < 2; side++) {
        const eigenvectors *vectors = &state->vectors[side];
        if (vectors->measures) {
            record_put(fields, MEASURES_NAMES[side], vectors->measures, vectors->measure_count,
                       error);
        }
    }
    record_put(fields, "journal", log->written.words, log->written.count, error);
    return error->status;
}

static void get_estimates(const record *fields, const char *prefix, gbqd_index order,
                          estimate_set *set, gbqd_error *error)
{
    for (const stored_member *member = ESTIMATE_MEMBERS; member->name; member++) {
        char name[RECORD_NAME_SIZE];
        snprintf(name, sizeof name, "%s_%s", prefix, member->name);
        const record_field *column = record_find(fields, name);
        if (column && column->count == order && !set->items) {
            set->items = allocate(error, order, sizeof *set->items);
            set->slots = set->items ? order : 0;
        }
        for (gbqd_index k = 0; column && column->count == order && k < set->slots; k++) {
            set_member(&set->items[k], member, column->values[k]);
        }
    }
}

/* NULL, with a count of 0, if there is no such field. */
static double *get_array(const record *fields, const char *name, gbqd_index *count,
                         gbqd_error *error)
{
    const record_field *field = record_find(fields, name);
    double *values = field ? duplicate(error, field->values, field->count, sizeof(double)) : NULL;
    *count = values ? field->count : 0;
    return values;
}

static void get_history(const record *fields, history *norms, gbqd_error *error)
{
    const lattice_shape *shape = &norms->shape;
    if (shape->theta >= 1 && shape->theta <= MAX_THETA && shape->n >= 1 && shape->n <= MAX_ORDER) {
        norms->samples = get_array(fields, "history", &norms->count, error);
        norms->count /= history_sample_size(norms);
    }
}

static bool are_sound(const estimate_set *set)
{
    bool sound = true;
    for (const estimate *item = set->items; sound && item < set->items + set->slots; item++) {
        sound = (unsigned)item->state <= SLOT_COUNTED && item->multiplicity >= 0 &&
                item->multiplicity <= set->slots &&
                (item->state == SLOT_EMPTY) == (item->multiplicity == 0);
    }
    return sound && estimates_roots(set->items, set->slots) <= set->slots;
}

/* The checksum rules out accidents, but not a later release's routes or another program's file. */
static bool is_sound(const solve_state *state)
{
    const reduction_state *reduction = &state->reduction;
    const bool needs_estimates = (state->step != STEP_FIND && state->route != ROUTE_SEARCH) ||
                                 state->iteration.levels_left > 0 || reduction->has_starts;
    const bool needs_kept = state->step == STEP_MORE_BITS || state->step == STEP_OWN_DIGITS ||
                            (state->step == STEP_REFINE && state->route == ROUTE_QD);
    return (unsigned)state->route < ROUTE_COUNT && (unsigned)state->step < STEP_COUNT &&
           state->step != STEP_ON_FACTORS && state->own_digits.bits >= 0 &&
           state->own_digits.bits <= MAX_BITS && state->iteration.bits >= 0 &&
           state->iteration.bits <= MAX_BITS && state->iteration.round >= 0 &&
           state->iteration.levels_left >= 0 &&
           (state->iteration.estimates.slots > 0 || !needs_estimates) &&
           (state->kept.slots > 0 || !needs_kept) && are_sound(&state->iteration.estimates) &&
           are_sound(&state->kept) && are_sound(&state->best) && are_sound(&reduction->dithered) &&
           are_sound(&reduction->earlier) && reduction->attempt >= 0 &&
           reduction->parts_done >= 0 &&
           (state->best.slots == 0 ||
            (state->best_route > ROUTE_AUTO && state->best_route < ROUTE_COUNT));
}

/* Routes and steps that earlier releases had. The lattice of `windows` is one that `split` can go
 * on from. A second opinion on the factors is dropped for the estimates before it. */
static void replace_retired(solve_state *state)
{
    state->route = state->route == ROUTE_WINDOWS ? ROUTE_SPLIT : state->route;
    state->best_route = state->best_route == ROUTE_WINDOWS ? ROUTE_SPLIT : state->best_route;
    if (state->step == STEP_ON_FACTORS) {
        estimate_set *estimates = &state->iteration.estimates;
        state->kept.exponent = estimates->exponent;
        estimates_free(estimates);
        *estimates = state->kept;
        state->kept = (estimate_set){0};
        state->step = STEP_REFINE;
    }
}

gbqd_status state_from_checkpoint(checkpoint *saved, gbqd_index order, solve_state *state,
                                  journal *log, gbqd_error *error)
{
    record migrated = {0};
    const record *fields = &saved->state;
    if (saved->format_version == 1) {
        migrate_version1(fields, &migrated, error);
        fields = &migrated;
    }
    for (const stored_member *member = STATE_MEMBERS; member->name; member++) {
        set_member(state, member, record_number(fields, member->name, 0));
    }
    state->sweeps.done = saved->sweep;
    get_estimates(fields, "estimates", order, &state->iteration.estimates, error);
    get_estimates(fields, "kept", order, &state->kept, error);
    get_estimates(fields, "best", order, &state->best, error);
    reduction_state *reduction = &state->reduction;
    get_estimates(fields, "dithered", order, &reduction->dithered, error);
    get_estimates(fields, "earlier", order, &reduction->earlier, error);
    reduction->tridiagonal = get_array(fields, "tridiagonal", &reduction->size, error);
    reduction->part.front = get_array(fields, "front", &reduction->part.front_size, error);
    reduction->part.columns = saved->slices[SLICE_COLUMNS];
    state->vectors[0].numbers = saved->slices[SLICE_VECTORS];
    state->vectors[1].numbers = saved->slices[SLICE_LEFT_VECTORS];
    for (int side = 0; side < 2; side++) {
        eigenvectors *vectors = &state->vectors[side];
        vectors->measures = get_array(fields, MEASURES_NAMES[side], &vectors->measure_count, error);
    }
    memset(saved->slices, 0, sizeof saved->slices);
    state->sweeps.decay.couplings =
        get_array(fields, "couplings", &state->sweeps.decay.count, error);
    get_history(fields, &state->sweeps.norms, error);
    log->restored.words = get_array(fields, "journal", &log->restored.count, error);
    replace_retired(state);
    if (!is_sound(state)) {
        state_free(state);
    }
    record_free(&migrated);
    return error->status;
}

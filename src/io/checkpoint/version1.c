#include "io/checkpoint/version1.h"

#include "solve/state.h"

#include <stdio.h>

/* The numbers of a slot. */
enum {
    REAL,
    IMAG,
    STATE,
    ERROR, /* the sensitivity before the probes, a bound on |W| during a refinement, then the error
            */
    GAP,
    LOG_BOUND,
    SCALE,
    NUMBERS
};

static void put_number(record *fields, const char *name, double value, gbqd_error *error)
{
    record_put(fields, name, &value, 1, error);
}

/* Gives each number of a field a name of its own. */
static void split_field(const record_field *field, const char *const names[3], record *fields,
                        gbqd_error *error)
{
    for (int k = 0; field && field->count == 3 && k < 3; k++) {
        put_number(fields, names[k], field->values[k], error);
    }
}

static void migrate_estimates(const record_field *old, const char *prefix, bool finished,
                              bool probing, record *fields, gbqd_error *error)
{
    static const char *const names[] = {"real",   "imag",      "state",       "multiplicity",
                                        "paired", "error",     "sensitivity", "correction",
                                        "gap",    "log_bound", "scale"};
    const gbqd_index slots = old ? old->count / NUMBERS : 0;
    for (size_t column = 0; slots > 0 && column < sizeof names / sizeof *names; column++) {
        char name[RECORD_NAME_SIZE];
        snprintf(name, sizeof name, "%s_%s", prefix, names[column]);
        double *values = record_put(fields, name, NULL, slots, error);
        for (gbqd_index k = 0; values && k < slots; k++) {
            const double *slot = old->values + k * NUMBERS;
            const bool empty = slot[STATE] == SLOT_EMPTY;
            const bool has_error = finished || empty || slot[STATE] == SLOT_FIXED;
            const double row[] = {slot[REAL],
                                  slot[IMAG],
                                  slot[STATE],
                                  !empty,
                                  slot[IMAG] != 0,
                                  has_error ? slot[ERROR] : INFINITY,
                                  probing || has_error ? slot[ERROR] : 0,
                                  slot[ERROR],
                                  slot[GAP],
                                  slot[LOG_BOUND],
                                  slot[SCALE]};
            values[k] = row[column];
        }
    }
}

/* Halving's levels were part of the refinement, counted down to 0 from that of the leaves. */
static void migrate_step(const record *old, record *fields, gbqd_error *error)
{
    const double step = record_number(old, "step", STEP_FIND);
    const double level = step == STEP_REFINE ? record_number(old, "level", 0) : 0;
    const bool qd = record_number(old, "method", METHOD_AUTO) == METHOD_QD;
    const bool refining = step == STEP_REFINE || step == STEP_ON_FACTORS;
    put_number(fields, "route", qd ? ROUTE_QD : record_number(old, "route", ROUTE_AUTO), error);
    put_number(fields, "step", level > 0 ? STEP_FIND : step, error);
    put_number(fields, "levels_left", level, error);
    put_number(fields, "estimates_exponent", refining ? EXPONENT_OF_PREPARED : 0, error);
    migrate_estimates(record_find(old, "estimates"), "estimates", step == STEP_FINISHED,
                      step == STEP_PROBE, fields, error);
    migrate_estimates(record_find(old, "kept_estimates"), "kept", step == STEP_ON_FACTORS, false,
                      fields, error);
}

gbqd_status migrate_version1(const record *old, record *fields, gbqd_error *error)
{
    static const char *const unchanged[] = {"method", "tolerance", "tried",   "checked_each",
                                            "round",  "couplings", "history", "history_stride"};
    for (size_t k = 0; k < sizeof unchanged / sizeof *unchanged; k++) {
        const record_field *field = record_find(old, unchanged[k]);
        if (field) {
            record_put(fields, field->name, field->values, field->count, error);
        }
    }
    migrate_step(old, fields, error);
    put_number(fields, "decay_goal", fmax(0, record_number(old, "goal", 0)), error);
    put_number(fields, "decay_ended", record_number(old, "goal", 0) < 0, error);
    put_number(fields, "decay_sweep", record_number(old, "couplings_sweep", 0), error);
    put_number(fields, "from_band", record_find(old, "origin") != NULL, error);
    split_field(record_find(old, "origin"),
                (const char *[]){"band_origin", "band_filler", "band_exponent"}, fields, error);
    split_field(record_find(old, "history_shape"),
                (const char *[]){"history_kind", "history_theta", "history_n"}, fields, error);
    return error->status;
}

/* Progress, checkpoint intervals and stopping, for every stage.
 *
 * A stage keeps in `state` what it needs to go on from its last safe point, and polls between
 * pieces of work. A stop travels up the calls as the failure GBQD_UNFINISHED. */
#ifndef GBQD_BASE_PACE_H
#define GBQD_BASE_PACE_H

#include "base/record.h"
#include "base/team.h"

/* What one rank wants. All ranks act on the union. */
enum {
    WISH_SAVE = 1,
    WISH_STOP = 2,
    WISH_FAIL = 4
};

typedef struct {
    char stage[64];
    double done;
    double total;
} progress;

/* Results of the shared jobs since the last safe point, so that a restart need not repeat them.
 * An entry is a key, a count of items, a count of numbers, and the numbers. */
typedef struct {
    double *numbers;
    gbqd_index count;
} journal;

typedef struct {
    team ranks;
    void *context;
    /* Called on every rank, at its own times. True asks for a stop. May be NULL. */
    bool (*report)(void *context, const progress *now);
    /* Collective: writes a checkpoint of `state`. NULL when there is no checkpoint file. */
    gbqd_status (*save)(void *context, bool stopping, gbqd_error *error);
    double started;
    double wall_limit;    /* 0 for none */
    double every_seconds; /* 0 for none */
    double last_saved;
    bool stop_wanted;
    progress now;
    record state;
    journal written;
    journal replay;
} pace;

/* Names the stage for progress reports. Shared jobs count their own items. */
void pace_stage(pace *clock, double total, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* This rank's wishes. Not collective. */
unsigned pace_wishes(pace *clock);

/* Saves or stops, as agreed. Collective. */
gbqd_status pace_act(pace *clock, unsigned agreed, gbqd_error *error);

/* Agrees on wishes and failures, and acts. Collective. */
gbqd_status pace_poll(pace *clock, gbqd_error *error);

/* `state` now holds all that was computed so far. */
void pace_safe_point(pace *clock);

/* Takes over the state of a checkpoint. */
gbqd_status pace_resume(pace *clock, record *state, gbqd_error *error);

void pace_free(pace *clock);

#endif

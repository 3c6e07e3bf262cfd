/* Progress reports, and the times to save or stop.
 *
 * A stage polls between pieces of work. A stop travels up the calls as the failure
 * GBQD_UNFINISHED. */
#ifndef GBQD_TEAM_PACE_H
#define GBQD_TEAM_PACE_H

#include "base/team/team.h"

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

/* As {0} it reports nothing and never stops. */
typedef struct {
    void *context;
    /* Called on every rank, at its own times. True asks for a stop. May be NULL. */
    bool (*report)(void *context, const progress *now);
    /* Collective: writes a checkpoint. NULL when there is no checkpoint file. */
    gbqd_status (*save)(void *context, bool stopping, gbqd_error *error);
    double started;
    double wall_limit;    /* 0 for none */
    double every_seconds; /* 0 for none */
    double last_saved;
    bool stop_wanted;
    progress now;
} pace;

/* Names the stage for progress reports. Shared jobs count their own items. */
void pace_stage(pace *pacing, double total, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* This rank's wishes. Not collective. */
unsigned pace_wishes(pace *pacing);

/* Saves or stops, as agreed. Collective. */
gbqd_status pace_act(pace *pacing, const team *ranks, unsigned agreed, gbqd_error *error);

/* Agrees on wishes and failures, and acts. Collective. */
gbqd_status pace_poll(pace *pacing, const team *ranks, gbqd_error *error);

#endif

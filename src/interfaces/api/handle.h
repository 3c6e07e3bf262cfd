/* What a gbqd_solver holds. */
#ifndef GBQD_API_HANDLE_H
#define GBQD_API_HANDLE_H

#include "io/formats/results.h"
#include "io/settings/settings.h"
#include "solve/solve.h"

#include <gbqd/core.h>

struct gbqd_solver {
    team ranks;
    gbqd_error fault; /* of the team; it stays */
    settings config;
    problem given; /* from memory */
    gbqd_monitor *monitor;
    void *context;

    /* Of the last solve. */
    const char *status;
    solution result;
    eigenvectors vectors[2]; /* right and left */
    gbqd_index *vector_rows; /* from 0; NULL for all */
    stored_vectors stored;
    text_buffer region; /* that was counted, as solver.select would name it */
    text_buffer summary;
    text_buffer notes; /* its lines that begin with "note: " */
    text_buffer warnings;
    text_buffer topics[WARNING_TOPICS]; /* the same, by topic */
    text_buffer listing;                /* the last list of keys that was asked for */
    double seconds_reading;
    double seconds_saving;
    double checkpoints;
};

/* Passes a failure on to the caller's `error`, which may be NULL, and returns its status. */
gbqd_status hand_over(const gbqd_error *own, gbqd_error *error);

/* A solver on its own copy of a team; NULL after a failure. Collective. */
gbqd_status solver_create_on(const team *ranks, gbqd_solver **solver, gbqd_error *own);

void forget_results(gbqd_solver *solver);

/* Drops the problem, whether it was given in memory or named in the settings. */
void forget_problem(gbqd_solver *solver);

/* Tells the monitor. A note also becomes a line of the summary. */
void announce(gbqd_solver *solver, gbqd_event_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same for a warning with a topic. */
void announce_warning(gbqd_solver *solver, warning_topic topic, const char *text);

#endif

/* What standard error shows while the solver runs, and the signal that stops it. */
#ifndef GBQD_APP_PROGRESS_H
#define GBQD_APP_PROGRESS_H

#include <gbqd/solver.h>
#include <stdbool.h>

typedef struct {
    bool speaks; /* only rank 0 does */
    bool quiet;
    bool terminal;
    bool bar_shown;
    bool running_long; /* progress has been shown, so notes are worth showing as they come */
    double started;
    double next; /* seconds after the start */
} display;

/* Call first: until then SIGUSR1 ends the process. */
void catch_stop_signal(void);

display display_open(int rank, bool quiet);

/* The monitor. Its context is a display. */
int display_event(void *context, const gbqd_event *event);

void display_clear(display *screen);

#endif

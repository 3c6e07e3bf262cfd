#include "interfaces/app/progress.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds. Lines in a log come ever more rarely, so that a week's run does not fill it. */
static const double BAR_INTERVAL = 0.25;
static const double FIRST_LINE = 2;
static const double LONGEST_SILENCE = 300;

enum {
    BAR_WIDTH = 30
};

static volatile sig_atomic_t stop_signalled;

static void note_signal(int number)
{
    (void)number;
    stop_signalled = 1;
}

void catch_stop_signal(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
}

/* Under mpirun our standard error is a pipe, so look at mpirun's own. */
static bool reaches_terminal(void)
{
    if (!getenv("OMPI_COMM_WORLD_SIZE")) {
        return isatty(STDERR_FILENO);
    }
    char link[64];
    char target[64] = "";
    snprintf(link, sizeof link, "/proc/%d/fd/2", (int)getppid());
    return readlink(link, target, sizeof target - 1) > 0 &&
           (strncmp(target, "/dev/pts/", 9) == 0 || strncmp(target, "/dev/tty", 8) == 0);
}

display display_open(int rank, bool quiet)
{
    bool terminal = rank == 0 && reaches_terminal();
    return (display){.speaks = rank == 0,
                     .quiet = quiet,
                     .terminal = terminal,
                     .started = MPI_Wtime(),
                     .next = terminal ? 2 * BAR_INTERVAL : FIRST_LINE};
}

void display_clear(display *screen)
{
    if (screen->bar_shown) {
        fputs("\r\033[K", stderr);
        screen->bar_shown = false;
    }
}

static void show_progress(display *screen, const gbqd_event *event)
{
    const double seconds = MPI_Wtime() - screen->started;
    if (seconds < screen->next) {
        return;
    }
    const double fraction = event->total > 0 ? fmin(event->done / event->total, 1) : 0;
    if (screen->terminal) {
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '#', (size_t)(fraction * BAR_WIDTH));
        fprintf(stderr, "\r[%-*s] %3.0f%% %5.0f s  %s\033[K", BAR_WIDTH, bar, 100 * fraction,
                seconds, event->text);
        screen->bar_shown = true;
    } else {
        fprintf(stderr, "gbqd: %.0f s: %s: %.0f of %.0f\n", seconds, event->text, event->done,
                event->total);
    }
    screen->running_long = true;
    screen->next =
        seconds +
        (screen->terminal ? BAR_INTERVAL : fmin(fmax(FIRST_LINE, seconds / 4), LONGEST_SILENCE));
}

static void say(display *screen, const char *prefix, const char *text)
{
    if (screen->speaks) {
        display_clear(screen);
        fprintf(stderr, "gbqd: %s%s\n", prefix, text);
    }
}

int display_event(void *context, const gbqd_event *event)
{
    display *screen = context;
    if (event->kind == GBQD_EVENT_WARNING) {
        say(screen, "warning: ", event->text);
    } else if (event->kind == GBQD_EVENT_NOTE && screen->running_long && !screen->terminal) {
        say(screen, "", event->text);
    } else if (event->kind == GBQD_EVENT_PROGRESS) {
        if (stop_signalled && !event->can_resume) {
            say(screen, "warning: ", "SIGUSR1 is ignored, because checkpoint.file is not set");
            stop_signalled = 0;
        }
        if (screen->speaks && !screen->quiet) {
            show_progress(screen, event);
        }
    }
    return stop_signalled && event->can_resume;
}

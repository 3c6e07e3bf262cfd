#include "base/pace.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static const char JOURNAL[] = "journal";

void pace_stage(pace *clock, double total, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    clock->now = (progress){.total = total};
    vsnprintf(clock->now.stage, sizeof clock->now.stage, format, arguments);
    va_end(arguments);
}

unsigned pace_wishes(pace *clock)
{
    double now = clock_seconds();
    clock->stop_wanted |= clock->report && clock->report(clock->context, &clock->now);
    clock->stop_wanted |= clock->wall_limit > 0 && now - clock->started >= clock->wall_limit;
    bool due = clock->every_seconds > 0 && now - clock->last_saved >= clock->every_seconds;
    return (clock->stop_wanted ? WISH_STOP : 0) | (due && clock->save ? WISH_SAVE : 0);
}

gbqd_status pace_act(pace *clock, unsigned agreed, gbqd_error *error)
{
    if (agreed & WISH_FAIL) {
        return team_agree(&clock->ranks, error);
    }
    if (agreed != 0 && clock->save) {
        record_put(&clock->state, JOURNAL, clock->written.numbers, clock->written.count, error);
        if (team_agree(&clock->ranks, error) == GBQD_OK) {
            clock->save(clock->context, agreed & WISH_STOP, error);
        }
        record_remove(&clock->state, JOURNAL);
        clock->last_saved = clock_seconds();
    }
    if (agreed & WISH_STOP) {
        error_record(error, GBQD_UNFINISHED, "stopped (%s); %s", clock->now.stage,
                     clock->save ? "run again from the checkpoint to continue"
                                 : "set checkpoint.file to be able to continue");
    }
    return error->status;
}

gbqd_status pace_poll(pace *clock, gbqd_error *error)
{
    uint64_t wishes = pace_wishes(clock) | (error->status != GBQD_OK ? WISH_FAIL : 0);
    team_merge(&clock->ranks, &wishes, 1);
    return pace_act(clock, (unsigned)wishes, error);
}

void pace_safe_point(pace *clock)
{
    free(clock->written.numbers);
    clock->written = (journal){0};
}

gbqd_status pace_resume(pace *clock, record *state, gbqd_error *error)
{
    clock->state = *state;
    *state = (record){0};
    const record_field *saved = record_find(&clock->state, JOURNAL);
    if (saved) {
        double *numbers = duplicate(error, saved->values, saved->count, sizeof(double));
        clock->replay = (journal){numbers, numbers ? saved->count : 0};
        record_remove(&clock->state, JOURNAL);
    }
    return team_agree(&clock->ranks, error);
}

void pace_free(pace *clock)
{
    pace_safe_point(clock);
    free(clock->replay.numbers);
    clock->replay = (journal){0};
    record_free(&clock->state);
}

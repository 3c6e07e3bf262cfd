#include "base/team/pace.h"

#include "base/timings.h"

#include <stdarg.h>
#include <stdio.h>

void pace_stage(pace *pacing, double total, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pacing->now = (progress){.total = total};
    vsnprintf(pacing->now.stage, sizeof pacing->now.stage, format, arguments);
    va_end(arguments);
}

unsigned pace_wishes(pace *pacing)
{
    double now = clock_seconds();
    pacing->stop_wanted |= pacing->report && pacing->report(pacing->context, &pacing->now);
    pacing->stop_wanted |= pacing->wall_limit > 0 && now - pacing->started >= pacing->wall_limit;
    bool due = pacing->every_seconds > 0 && now - pacing->last_saved >= pacing->every_seconds;
    return (pacing->stop_wanted ? WISH_STOP : 0) | (due && pacing->save ? WISH_SAVE : 0);
}

gbqd_status pace_act(pace *pacing, const team *ranks, unsigned agreed, gbqd_error *error)
{
    if (agreed & WISH_FAIL) {
        return team_agree(ranks, error);
    }
    if (agreed != 0 && pacing->save) {
        pacing->save(pacing->context, agreed & WISH_STOP, error);
        pacing->last_saved = clock_seconds();
    }
    if (agreed & WISH_STOP && error->status == GBQD_OK) {
        error_record(error, GBQD_UNFINISHED, "stopped (%s); %s", pacing->now.stage,
                     pacing->save ? "run again from the checkpoint to continue"
                                  : "set checkpoint.file to be able to continue");
        error_set_cause(error, GBQD_CAUSE_STOPPED);
    }
    return error->status;
}

gbqd_status pace_poll(pace *pacing, const team *ranks, gbqd_error *error)
{
    const bool failed = error->status != GBQD_OK || team_has_fault(ranks);
    uint64_t wishes = pace_wishes(pacing) | (failed ? WISH_FAIL : 0);
    team_merge(ranks, &wishes, 1);
    return pace_act(pacing, ranks, (unsigned)wishes, error);
}

#include "team/slice.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_MESSAGE = 1 << 26 /* numbers; MPI counts bytes in an int */
};

typedef struct {
    span from;
    span to;
} holdings;

/* The next message of a range, which loses those numbers. */
static message take_message(const slice *array, span *rest, int peer)
{
    const span piece = {rest->first, index_min(rest->count, LONGEST_MESSAGE)};
    *rest = (span){span_end(piece), rest->count - piece.count};
    return message_of(piece.count > 0 ? array->numbers + (piece.first - array->held.first) : NULL,
                      piece.count, peer);
}

gbqd_status slice_copy(const team *ranks, const slice *from, slice *to, gbqd_error *error)
{
    holdings *all = allocate(error, ranks->size, sizeof *all);
    if (team_agree(ranks, error) != GBQD_OK) {
        free(all);
        return error->status;
    }
    all[ranks->rank] = (holdings){from->held, to->held};
    team_merge(ranks, all, ranks->size * (gbqd_index)(sizeof *all / sizeof(uint64_t)));
    for (int step = 0; step < ranks->size; step++) {
        const int ahead = (ranks->rank + step) % ranks->size;
        const int behind = (ranks->rank - step + ranks->size) % ranks->size;
        span outgoing = span_overlap(from->held, all[ahead].to);
        span incoming = span_overlap(to->held, all[behind].from);
        while (outgoing.count > 0 || incoming.count > 0) {
            const message out = take_message(from, &outgoing, ahead);
            const message in = take_message(to, &incoming, behind);
            if (step > 0) {
                team_exchange(ranks, out, in);
            } else if (in.data && out.data) {
                memcpy(in.data, out.data, in.bytes);
            }
        }
    }
    free(all);
    return GBQD_OK;
}

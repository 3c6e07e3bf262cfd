#include "base/team/slice.h"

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

static void pass_bytes(const team *ranks, char *data, size_t bytes, int peer)
{
    for (size_t done = 0; done < bytes; done += LONGEST_MESSAGE) {
        const message letter = {.data = data + done,
                                .bytes =
                                    (size_t)index_min((gbqd_index)(bytes - done), LONGEST_MESSAGE),
                                .peer = peer};
        team_exchange(ranks, peer == 0 ? letter : (message){0}, peer == 0 ? (message){0} : letter);
    }
}

void *slices_join(const team *ranks, void *items, gbqd_index *count, size_t size, gbqd_error *error)
{
    if (ranks->size == 1) {
        return items;
    }
    const gbqd_index total = (gbqd_index)team_sum_bits(ranks, (uint64_t)*count);
    gbqd_index *counts = allocate(error, ranks->size, sizeof *counts);
    char *all = ranks->rank == 0 ? allocate_unset(error, total, size) : NULL;
    if (team_agree(ranks, error) == GBQD_OK) {
        counts[ranks->rank] = *count;
        team_merge(ranks, counts, ranks->size);
        if (all) {
            memcpy(all, items, (size_t)*count * size);
        } else {
            pass_bytes(ranks, items, (size_t)*count * size, 0);
        }
        size_t done = (size_t)*count * size;
        for (int peer = 1; all && peer < ranks->size; done += (size_t)counts[peer++] * size) {
            pass_bytes(ranks, all + done, (size_t)counts[peer] * size, peer);
        }
    } else {
        free(all);
        all = NULL;
    }
    free(counts);
    free(items);
    *count = all ? total : 0;
    return all;
}

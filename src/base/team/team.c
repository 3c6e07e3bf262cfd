#include "base/team/transport.h"

/* MPI counts are ints, and a reduction buffers what it is given. */
enum {
    PIECE = 1 << 22
};

team team_alone(void)
{
    return (team){.size = 1, .threads = 1};
}

team team_split(const team *ranks, int group)
{
    return ranks->size > 1 ? ranks->network->split(ranks, group) : team_alone();
}

team team_of_node(const team *ranks)
{
    return ranks->size > 1 ? ranks->network->node(ranks) : team_alone();
}

void team_release(team *ranks)
{
    if (ranks->network) {
        ranks->network->release(ranks);
    }
    *ranks = team_alone();
}

void team_spread_error(const team *ranks, gbqd_error *error)
{
    if (team_has_fault(ranks)) {
        *error = *ranks->fault; /* any other failure may follow from it */
    }
    if (ranks->size == 1) {
        return;
    }
    int first = (int)team_least(ranks, error->status != GBQD_OK ? ranks->rank : ranks->size);
    if (first < ranks->size) {
        team_broadcast(ranks, error, sizeof *error, first);
    }
}

void team_broadcast(const team *ranks, void *data, size_t bytes, int root)
{
    for (size_t done = 0; ranks->size > 1 && done < bytes; done += PIECE) {
        int count = (int)index_min((gbqd_index)(bytes - done), PIECE);
        ranks->network->broadcast(ranks, (char *)data + done, count, root);
    }
}

static void reduce_words(const team *ranks, void *words, gbqd_index count, combination how)
{
    for (gbqd_index done = 0; ranks->size > 1 && done < count; done += PIECE) {
        ranks->network->reduce(ranks, (uint64_t *)words + done, (int)index_min(count - done, PIECE),
                               how);
    }
}

void team_sum(const team *ranks, double *values, gbqd_index count)
{
    reduce_words(ranks, values, count, REDUCE_SUM);
}

void team_max(const team *ranks, double *values, gbqd_index count)
{
    reduce_words(ranks, values, count, REDUCE_MAX);
}

double team_least(const team *ranks, double value)
{
    double negated = -value;
    team_max(ranks, &negated, 1);
    return -negated;
}

uint64_t team_sum_bits(const team *ranks, uint64_t value)
{
    reduce_words(ranks, &value, 1, REDUCE_SUM_BITS);
    return value;
}

void team_merge(const team *ranks, void *words, gbqd_index count)
{
    reduce_words(ranks, words, count, REDUCE_OR);
}

void team_cast_vote(const team *ranks, vote *ballot)
{
    ballot->all = ballot->mine;
    ballot->pending = ranks->size > 1;
    if (ballot->pending) {
        ranks->network->cast_vote(ranks, ballot);
    }
}

unsigned team_count_vote(const team *ranks, vote *ballot)
{
    if (ballot->pending) {
        ranks->network->count_vote(ranks, ballot);
        ballot->pending = false;
    }
    return ballot->all;
}

void team_start_send(const team *ranks, message *letter)
{
    letter->pending = true;
    ranks->network->start_send(ranks, letter);
}

void team_start_receive(const team *ranks, message *letter)
{
    letter->pending = true;
    ranks->network->start_receive(ranks, letter);
}

void team_finish(const team *ranks, message *letter)
{
    if (letter->pending) {
        ranks->network->finish(ranks, letter);
        letter->pending = false;
    }
}

void team_exchange(const team *ranks, message out, message in)
{
    if (in.bytes > 0) {
        team_start_receive(ranks, &in);
    }
    if (out.bytes > 0) {
        team_start_send(ranks, &out);
    }
    team_finish(ranks, &in);
    team_finish(ranks, &out);
}

void team_progress(const team *ranks)
{
    if (ranks->size > 1 && ranks->network->progress) {
        ranks->network->progress(ranks);
    }
}

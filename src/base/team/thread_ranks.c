#include "base/team/thread_ranks.h"

#include "base/team/counter.h"
#include "base/team/transport.h"

#include <stdlib.h>
#include <string.h>

/* The way from one thread to another. The receiver copies from the sender's own buffer. */
typedef struct {
    counter sent;
    counter taken;
    const message *letter;
} channel;

enum {
    /* A thread casts a vote only when all have cast the one before, so two are open at most. */
    OPEN_VOTES = 2
};

typedef struct {
    counter arrivals; /* at barriers */
    counter votes;
    void *offered;
    unsigned flags[OPEN_VOTES];
} member;

typedef struct {
    int size;
    member *members;
    channel *channels; /* [sender][receiver] */
    void (*run)(void *context, const team *ranks);
    void *context;
} meeting;

static meeting *meeting_of(const team *ranks)
{
    return (meeting *)ranks->handle; // NOLINT(performance-no-int-to-ptr): it was made from one
}

static void barrier(const team *ranks)
{
    member *members = meeting_of(ranks)->members;
    counter_raise(&members[ranks->rank].arrivals);
    for (int other = 0; other < ranks->size; other++) {
        counter_await(&members[other].arrivals, members[ranks->rank].arrivals.value);
    }
}

static void broadcast(const team *ranks, void *data, int bytes, int root)
{
    member *members = meeting_of(ranks)->members;
    members[ranks->rank].offered = data;
    barrier(ranks);
    if (ranks->rank != root) {
        memcpy(data, members[root].offered, (size_t)bytes);
    }
    barrier(ranks);
}

static void combine(void *total, const void *term, int count, combination how)
{
    double *numbers = total;
    uint64_t *words = total;
    for (int k = 0; k < count; k++) {
        if (how == REDUCE_SUM || how == REDUCE_MAX) {
            const double next = ((const double *)term)[k];
            numbers[k] = how == REDUCE_SUM   ? numbers[k] + next
                         : next > numbers[k] ? next
                                             : numbers[k];
        } else {
            const uint64_t next = ((const uint64_t *)term)[k];
            words[k] = how == REDUCE_OR ? words[k] | next : words[k] + next;
        }
    }
}

static void reduce(const team *ranks, void *words, int count, combination how)
{
    member *members = meeting_of(ranks)->members;
    members[ranks->rank].offered = words;
    barrier(ranks);
    for (int other = 1; ranks->rank == 0 && other < ranks->size; other++) {
        combine(words, members[other].offered, count, how);
    }
    barrier(ranks);
    broadcast(ranks, words, count * (int)sizeof(uint64_t), 0);
}

static void cast_vote(const team *ranks, vote *ballot)
{
    member *self = &meeting_of(ranks)->members[ranks->rank];
    self->flags[(self->votes.value + 1) % OPEN_VOTES] = ballot->mine;
    counter_raise(&self->votes);
}

static void count_vote(const team *ranks, vote *ballot)
{
    member *members = meeting_of(ranks)->members;
    const gbqd_index number = members[ranks->rank].votes.value;
    for (int other = 0; other < ranks->size; other++) {
        counter_await(&members[other].votes, number);
        ballot->all |= members[other].flags[number % OPEN_VOTES];
    }
}

static channel *channel_between(const team *ranks, int sender, int receiver)
{
    return &meeting_of(ranks)->channels[sender * ranks->size + receiver];
}

/* A message's handle says whether it is one to send. */
static void start_send(const team *ranks, message *letter)
{
    channel *way = channel_between(ranks, ranks->rank, letter->peer);
    letter->handle = true;
    way->letter = letter;
    counter_raise(&way->sent);
}

static void start_receive(const team *ranks, message *letter)
{
    (void)ranks;
    letter->handle = false;
}

static void finish(const team *ranks, message *letter)
{
    if (letter->handle) {
        channel *way = channel_between(ranks, ranks->rank, letter->peer);
        counter_await(&way->taken, way->sent.value);
        return;
    }
    channel *way = channel_between(ranks, letter->peer, ranks->rank);
    counter_await(&way->sent, way->taken.value + 1);
    memcpy(letter->data, way->letter->data, way->letter->bytes);
    letter->tag = way->letter->tag;
    counter_raise(&way->taken);
}

static const transport BETWEEN_THREADS = {.reduce = reduce,
                                          .cast_vote = cast_vote,
                                          .count_vote = count_vote,
                                          .start_send = start_send,
                                          .start_receive = start_receive,
                                          .finish = finish,
                                          .broadcast = broadcast};

static void take_part(void *context, int thread)
{
    meeting *all = context;
    all->run(all->context,
             &(team){&BETWEEN_THREADS, (intptr_t)all, thread, all->size, .threads = 1});
}

static void for_each_counter(const meeting *all, void (*action)(counter *count))
{
    for (int k = 0; k < all->size; k++) {
        action(&all->members[k].arrivals);
        action(&all->members[k].votes);
    }
    for (int k = 0; k < all->size * all->size; k++) {
        action(&all->channels[k].sent);
        action(&all->channels[k].taken);
    }
}

gbqd_status threads_run_as_ranks(const team *owner, int count,
                                 void (*run)(void *context, const team *ranks), void *context,
                                 gbqd_error *error)
{
    meeting all = {count, allocate(error, count, sizeof(member)),
                   allocate(error, (gbqd_index)count * count, sizeof(channel)), run, context};
    if (all.members && all.channels) {
        for_each_counter(&all, counter_create);
        threads_run_each(owner, count, take_part, &all);
        for_each_counter(&all, counter_destroy);
    }
    free(all.members);
    free(all.channels);
    return error->status;
}

/* A count that threads raise and wait for. What a thread wrote before it raised the count is
 * visible to one that has waited for it. */
#ifndef GBQD_TEAM_COUNTER_H
#define GBQD_TEAM_COUNTER_H

#include "base/error.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    _Alignas(64) _Atomic gbqd_index value; /* on a cache line of its own */
    atomic_int sleepers;
    pthread_mutex_t lock;
    pthread_cond_t raised;
} counter;

void counter_create(counter *count);
void counter_destroy(counter *count);
void counter_raise(counter *count);
void counter_await(counter *count, gbqd_index value);

#endif

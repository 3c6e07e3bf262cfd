#include "base/team/counter.h"

#include "base/timings.h"

#include <sched.h>

/* Waking a thread takes tens of microseconds, and most waits between two jobs are shorter than
 * this. */
static const double SECONDS_BEFORE_SLEEP = 2e-3;

void counter_create(counter *count)
{
    atomic_init(&count->value, 0);
    atomic_init(&count->sleepers, 0);
    pthread_mutex_init(&count->lock, NULL);
    pthread_cond_init(&count->raised, NULL);
}

void counter_destroy(counter *count)
{
    pthread_mutex_destroy(&count->lock);
    pthread_cond_destroy(&count->raised);
}

void counter_raise(counter *count)
{
    count->value++;
    if (count->sleepers > 0) {
        pthread_mutex_lock(&count->lock);
        pthread_cond_broadcast(&count->raised);
        pthread_mutex_unlock(&count->lock);
    }
}

void counter_await(counter *count, gbqd_index value)
{
    if (count->value >= value) {
        return;
    }
    for (const double deadline = clock_seconds() + SECONDS_BEFORE_SLEEP;
         clock_seconds() < deadline;) {
        sched_yield();
        if (count->value >= value) {
            return;
        }
    }
    pthread_mutex_lock(&count->lock);
    count->sleepers++;
    while (count->value < value) {
        pthread_cond_wait(&count->raised, &count->lock);
    }
    count->sleepers--;
    pthread_mutex_unlock(&count->lock);
}

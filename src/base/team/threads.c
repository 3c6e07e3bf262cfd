#include "base/team/threads.h"

#include "base/team/cores.h"
#include "base/team/counter.h"

#include <signal.h>
#include <stdlib.h>

/* The least work that pays for starting the threads, and for handing it to running ones. */
static const double SECONDS_TO_START = 3e-4;
static const double SECONDS_TO_SHARE = 1e-5;

typedef struct {
    counter calls;
    thread_pool *pool;
    pthread_t id;
    gbqd_error trouble;
} helper;

struct thread_pool {
    counter finished;
    gbqd_index awaited;
    bool started;
    int running;                            /* the caller included */
    void (*run)(void *context, int thread); /* NULL tells the helpers to end */
    void *context;
    helper *helpers; /* by thread; the first has only its `trouble` */
};

typedef struct {
    const thread_loop *loop;
    thread_pool *pool;
    _Atomic gbqd_index next;
} loop_state;

gbqd_status team_add_threads(team *ranks, gbqd_index wanted, gbqd_error *error)
{
    ranks->threads =
        (int)team_least(ranks, (double)(wanted > 0 ? wanted : threads_for_rank(ranks)));
    ranks->pool = ranks->threads > 1 ? allocate(error, 1, sizeof *ranks->pool) : NULL;
    if (ranks->pool) {
        counter_create(&ranks->pool->finished);
        ranks->pool->running = 1;
        ranks->pool->helpers = allocate(error, ranks->threads, sizeof(helper));
    }
    return team_agree(ranks, error);
}

void team_drop_threads(team *ranks)
{
    thread_pool *pool = ranks->pool;
    if (pool) {
        pool->run = NULL;
        for (int thread = 1; thread < pool->running; thread++) {
            counter_raise(&pool->helpers[thread].calls);
            pthread_join(pool->helpers[thread].id, NULL);
            counter_destroy(&pool->helpers[thread].calls);
        }
        counter_destroy(&pool->finished);
        free(pool->helpers);
        free(pool);
    }
    ranks->pool = NULL;
    ranks->threads = 1;
}

static void *serve(void *argument)
{
    helper *self = argument;
    thread_pool *pool = self->pool;
    for (gbqd_index call = 1;; call++) {
        counter_await(&self->calls, call);
        if (!pool->run) {
            return NULL;
        }
        pool->run(pool->context, (int)(self - pool->helpers));
        counter_raise(&pool->finished);
    }
}

int threads_start(const team *ranks)
{
    thread_pool *pool = ranks->pool;
    if (!pool || pool->started) {
        return pool ? pool->running : 1;
    }
    /* Signals are for the caller's threads, so ours are born with all of them blocked. */
    sigset_t all;
    sigset_t callers;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    for (pool->started = true; pool->running < ranks->threads; pool->running++) {
        helper *next = &pool->helpers[pool->running];
        next->pool = pool;
        counter_create(&next->calls);
        if (pthread_create(&next->id, NULL, serve, next) != 0) {
            counter_destroy(&next->calls);
            break;
        }
    }
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    return pool->running;
}

void threads_run_each(const team *ranks, int count, void (*run)(void *context, int thread),
                      void *context)
{
    thread_pool *pool = ranks->pool;
    for (int thread = 1; thread < count; thread++) {
        if (thread == 1) {
            pool->run = run;
            pool->context = context;
        }
        pool->awaited++;
        counter_raise(&pool->helpers[thread].calls);
    }
    run(context, 0);
    if (count > 1) {
        counter_await(&pool->finished, pool->awaited);
    }
}

static void take_items(void *context, int thread)
{
    loop_state *state = context;
    const thread_loop *loop = state->loop;
    gbqd_error *trouble = &state->pool->helpers[thread].trouble;
    trouble->status = GBQD_OK;
    for (gbqd_index item; (item = state->next++) < loop->count;) {
        loop->run(loop->context, item, thread, trouble);
        if (trouble->status != GBQD_OK) {
            state->next = loop->count;
        }
    }
}

void threads_run_loop(const team *ranks, const thread_loop *loop, gbqd_error *error)
{
    thread_pool *pool = ranks->pool;
    if (!pool || loop->count < 2 || error->status != GBQD_OK ||
        loop->seconds < (pool->started ? SECONDS_TO_SHARE : SECONDS_TO_START)) {
        for (gbqd_index item = 0; item < loop->count && error->status == GBQD_OK; item++) {
            loop->run(loop->context, item, 0, error);
        }
        return;
    }
    const int count = (int)index_min(threads_start(ranks), loop->count);
    threads_run_each(ranks, count, take_items, &(loop_state){loop, pool, 0});
    for (int thread = 0; thread < count && error->status == GBQD_OK; thread++) {
        if (pool->helpers[thread].trouble.status != GBQD_OK) {
            *error = pool->helpers[thread].trouble;
        }
    }
}

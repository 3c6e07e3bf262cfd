/* Debian's MPICH waits by polling UCX, and never gives up the processor. With more ranks than cores
 * every message then costs a time slice, unless this is preloaded. */
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker)
{
    static __typeof__(ucp_worker_progress) *real;
    real = real ? real : (__typeof__(real))dlsym(RTLD_NEXT, "ucp_worker_progress");
    const unsigned events = real(worker);
    if (events == 0) {
        sched_yield();
    }
    return events;
}

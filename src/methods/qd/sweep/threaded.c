#include "methods/qd/sweep/threaded.h"

#include "base/team/thread_ranks.h"
#include "base/timings.h"

#include <math.h>
#include <string.h>

/* The least work of a slice in a pass that hides the handing over of two blocks. */
static const double SECONDS_A_SLICE = 2e-5;

typedef struct {
    wavefront *whole;
    gbqd_index goal;
    pace *pacing;
    unsigned wishes;
    gbqd_error *error;
} sweep_order;

int sweep_threads(const team *ranks, const lattice_shape *shape)
{
    const double pass = seconds_sweep_step(shape->p, shape->has_b, 1) * (double)shape->n;
    const gbqd_index slices =
        index_min(shape->n / FEWEST_ROWS, (gbqd_index)(pass / SECONDS_A_SLICE));
    return ranks->size > 1 ? 1 : (int)index_max(1, index_min(slices, ranks->threads));
}

static void hand_back(const wavefront *slice, wavefront *whole)
{
    double totals[] = {slice->passes};
    double latest = (double)slice->last_busy;
    memcpy(whole->joined + slice->factors.rows.first, slice->joined,
           (size_t)slice->factors.rows.count * sizeof *slice->joined);
    team_sum(&slice->ranks, totals, 1);
    team_max(&slice->ranks, &latest, 1);
    if (slice->ranks.rank == 0) {
        whole->sweep = slice->sweep;
        whole->coupled = slice->coupled;
        whole->broken = slice->broken;
        whole->peak = slice->peak;
        whole->passes += totals[0];
        whole->last_busy = (gbqd_index)latest;
    }
}

/* Only the calling thread reports progress and looks at the time. */
static void sweep_slice(void *context, const team *ranks)
{
    sweep_order *order = context;
    const bool caller = ranks->rank == 0;
    gbqd_error own = {0};
    wavefront slice;
    if (wavefront_borrow(&slice, ranks, order->whole, caller ? order->error : &own) == GBQD_OK) {
        const unsigned wishes =
            wavefront_run(&slice, order->goal, caller ? order->pacing : &(pace){0});
        hand_back(&slice, order->whole);
        if (caller) {
            order->wishes = wishes;
        }
    }
    slice.factors = (lattice){0};
    wavefront_free(&slice);
}

unsigned wavefront_run_threaded(wavefront *front, gbqd_index goal, pace *pacing, gbqd_error *error)
{
    /* The history samples all rows at one sweep, which a pipeline does not offer one thread. */
    const int wanted = front->norms ? 1 : sweep_threads(&front->ranks, &front->factors.shape);
    if (wanted == 1) {
        return wavefront_run(front, goal, pacing);
    }
    sweep_order order = {front, goal, pacing, 0, error};
    threads_run_as_ranks(&front->ranks, (int)index_min(wanted, threads_start(&front->ranks)),
                         sweep_slice, &order, error);
    return order.wishes;
}

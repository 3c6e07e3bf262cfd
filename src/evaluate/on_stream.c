#include "evaluate/on_stream.h"

#include "evaluate/streamed.h"

#include <stdlib.h>

typedef struct {
    evaluator base;
    const lattice *share;
} stream_evaluator;

/* Lists this rank's points. The complex ones are dealt first, each to the least busy rank. */
static int deal_points(const team *ranks, const evaluation *points, int *loads, int *mine)
{
    int count = 0;
    for (int cost = COMPLEX_POINT_COST; cost >= 1; cost -= COMPLEX_POINT_COST - 1) {
        for (int j = 0; j < points->count; j++) {
            int idlest = 0;
            for (int rank = 1; rank < ranks->size && rank < points->count; rank++) {
                idlest = loads[rank] < loads[idlest] ? rank : idlest;
            }
            if ((cimag(points->z[j]) != 0) == (cost == COMPLEX_POINT_COST)) {
                loads[idlest] += cost;
                mine[count] = j;
                count += idlest == ranks->rank;
            }
        }
    }
    return count;
}

static gbqd_status evaluate_together(const evaluator *f, const job_runner *runner,
                                     const evaluation *points, scaled *values, gbqd_error *error)
{
    int *mine = allocate(error, 2 * points->count, sizeof *mine);
    double complex *z = allocate(error, points->count, sizeof *z);
    scaled *own = allocate(error, points->count, sizeof *own);
    if (team_agree(runner->ranks, error) == GBQD_OK) {
        const int count = deal_points(runner->ranks, points, mine + points->count, mine);
        double radius = 0;
        for (gbqd_index j = 0; j < points->count; j++) {
            radius = fmax(radius, cabs(points->z[j]));
            values[j] = (scaled){0};
        }
        for (int k = 0; k < count; k++) {
            z[k] = points->z[mine[k]];
        }
        streamed_determinants(runner, ((const stream_evaluator *)f)->share, radius, z, count, own,
                              error);
        for (int k = 0; k < count; k++) {
            values[mine[k]] = own[k];
        }
        team_merge(runner->ranks, values, points->count * WORDS_IN(scaled));
    }
    free(mine);
    free(z);
    free(own);
    return error->status;
}

static void destroy(evaluator *f)
{
    free(f);
}

static const evaluator_methods METHODS = {.destroy = destroy,
                                          .evaluate_together = evaluate_together};

evaluator *evaluator_on_stream(const lattice *share, gbqd_error *error)
{
    stream_evaluator *self = allocate(error, 1, sizeof *self);
    if (self) {
        *self = (stream_evaluator){
            {&METHODS, "stream", DBL_MANT_DIG, share->shape.n * share->shape.p, true}, share};
    }
    return self ? &self->base : NULL;
}

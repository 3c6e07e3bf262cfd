#include "determinant/on_stream.h"

#include "determinant/streamed.h"

#include <stdlib.h>

enum {
    LEAD_ROWS = 12, /* couplings of 0.05 leave 1e-16 after so many */
    ROW_COST = 2    /* of multiplying a row out, over that of a real point */
};

typedef struct {
    evaluator base;
    const lattice *share;
    int slices;
} stream_evaluator;

static gbqd_index slice_length(gbqd_index n, int slices)
{
    return (n + (slices - 1L) * LEAD_ROWS + slices - 1) / slices;
}

static gbqd_index slice_start(gbqd_index n, int slices, int slice)
{
    return slice > 0 ? (n - slice_length(n, slices)) * slice / (slices - 1) : 0;
}

/* Half of the points are taken to be complex. */
int stream_slices(const team *ranks, const lattice_shape *shape, int points)
{
    int best = 1;
    double least = (double)shape->n * (ROW_COST + COMPLEX_POINT_COST);
    for (int members = 1; members <= points && ranks->size > points; members++) {
        const int slices =
            (int)index_max(1, index_min(ranks->size / members, shape->n - LEAD_ROWS));
        const double load =
            fmax(COMPLEX_POINT_COST, (1 + COMPLEX_POINT_COST) * 0.5 * points / members);
        const double time = (double)slice_length(shape->n, slices) * (ROW_COST + load);
        best = time < least ? slices : best;
        least = fmin(least, time);
    }
    return best;
}

/* Lists the points of one of the ranks that share a slice. The complex ones are dealt first, each
 * to the least busy. */
static int deal_points(int members, int member, const evaluation *points, int *loads, int *mine)
{
    int count = 0;
    for (int cost = COMPLEX_POINT_COST; cost >= 1; cost -= COMPLEX_POINT_COST - 1) {
        for (int j = 0; j < points->count; j++) {
            int idlest = 0;
            for (int other = 1; other < members && other < points->count; other++) {
                idlest = loads[other] < loads[idlest] ? other : idlest;
            }
            if ((cimag(points->z[j]) != 0) == (cost == COMPLEX_POINT_COST)) {
                loads[idlest] += cost;
                mine[count] = j;
                count += idlest == member;
            }
        }
    }
    return count;
}

static stream_request request_for(const stream_evaluator *self, int slice, const evaluation *points)
{
    const gbqd_index n = self->share->shape.n;
    stream_request request = {
        self->share, .rows = {slice_start(n, self->slices, slice), slice_length(n, self->slices)}};
    if (slice > 0) {
        request.lead =
            slice_start(n, self->slices, slice - 1) + request.rows.count - request.rows.first;
    }
    for (gbqd_index j = 0; j < points->count; j++) {
        request.radius = fmax(request.radius, complex_modulus(points->z[j]));
    }
    return request;
}

static gbqd_status evaluate_together(const evaluator *f, const job_runner *runner,
                                     const evaluation *points, scaled *values, gbqd_error *error)
{
    const stream_evaluator *self = (const stream_evaluator *)f;
    const team *ranks = runner->ranks;
    const gbqd_index total = points->count;
    int *mine = allocate(error, 2 * total, sizeof *mine);
    double complex *z = allocate(error, total, sizeof *z);
    scaled *factors = allocate(error, (self->slices + 1) * total, sizeof *factors);
    if (team_agree(ranks, error) == GBQD_OK) {
        const int slice = ranks->rank % self->slices;
        const int count = deal_points((int)even_share(ranks->size, self->slices, slice).count,
                                      ranks->rank / self->slices, points, mine + total, mine);
        const stream_request request = request_for(self, slice, points);
        scaled *own = factors + self->slices * total;
        for (int k = 0; k < count; k++) {
            z[k] = points->z[mine[k]];
        }
        streamed_determinants(runner, &request, z, count, own, error);
        for (int k = 0; k < count; k++) {
            factors[slice * total + mine[k]] = own[k];
        }
        team_merge(ranks, factors, self->slices * total * WORDS_IN(scaled));
        for (gbqd_index k = 0; k < self->slices * total; k++) {
            scaled *value = &values[k % total];
            *value = scaled_times(k < total ? (scaled){1, 0} : *value, factors[k].mantissa);
            value->exponent += factors[k].exponent;
        }
    }
    free(mine);
    free(z);
    free(factors);
    return team_agree(ranks, error);
}

static void destroy(evaluator *f)
{
    free(f);
}

static const evaluator_methods METHODS = {.destroy = destroy,
                                          .evaluate_together = evaluate_together};

evaluator *evaluator_on_stream(const lattice *share, int slices, gbqd_error *error)
{
    stream_evaluator *self = allocate(error, 1, sizeof *self);
    if (self) {
        *self = (stream_evaluator){
            {&METHODS, "stream", DBL_MANT_DIG, share->shape.n * share->shape.p, .symmetric = true},
            share,
            slices};
    }
    return self ? &self->base : NULL;
}

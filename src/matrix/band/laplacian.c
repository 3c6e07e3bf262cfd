/* A Cholesky solver forms row sums and net pulls, in which a link below 1e-16 of its neighbours
 * vanishes, although it alone may fix the level of a whole piece. So we eliminate on the links
 * themselves. Removing node k joins each two of its neighbours by
 *
 *     weight_ij += weight_ki weight_kj / total_k
 *     pull_ij   += (weight_ki pull_kj - pull_ki weight_kj) / total_k.
 *
 * Weights are only ever added, and each new target is a mean of sums of old ones. */
#include "matrix/band/laplacian.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

enum {
    WIDE_PANEL = 16,   /* nodes removed together, so that matrix products do most of the work */
    STRIP = 48,        /* rows updated by one product, which also spills into their margins */
    WIDE_REACH = 32,   /* from here on the products pay */
    SHORTEST_SLICE = 4 /* reaches */
};

/* Fill decays along the band. Far below the least given weight, 1, it would only make denormals. */
static const double NEGLIGIBLE_WEIGHT = 1e-18;

static gbqd_index numbers_in(const laplacian *system, gbqd_index rows)
{
    return rows * (system->stride + 1);
}

/* Slices are made of whole panels. One that is short beside the reach would mostly repeat the links
 * of its neighbour. */
static span own_rows(const team *ranks, gbqd_index order, gbqd_index reach)
{
    const gbqd_index panels = (order + WIDE_PANEL - 1) / WIDE_PANEL;
    const gbqd_index slices =
        index_min(ranks->size, index_max(1, order / (SHORTEST_SLICE * (reach + WIDE_PANEL))));
    const span mine = ranks->rank < slices ? even_share(panels, slices, ranks->rank) : (span){0, 0};
    return span_overlap((span){mine.first * WIDE_PANEL, mine.count * WIDE_PANEL}, (span){0, order});
}

span laplacian_rows(const team *ranks, gbqd_index order, gbqd_index reach)
{
    const span own = own_rows(ranks, order, reach);
    return span_overlap((span){own.first, own.count > 0 ? own.count + reach : 0}, (span){0, order});
}

gbqd_status laplacian_create(laplacian *system, const team *ranks, gbqd_index order,
                             gbqd_index reach, gbqd_error *error)
{
    bool wide = reach >= WIDE_REACH;
    gbqd_index margin = wide ? STRIP : 0;
    const span held = laplacian_rows(ranks, order, reach);
    *system = (laplacian){ranks,
                          order,
                          own_rows(ranks, order, reach),
                          held,
                          reach,
                          margin,
                          .stride = margin + reach + (wide ? WIDE_PANEL : 0)};
    system->weight = allocate(error, numbers_in(system, held.count), sizeof(double));
    system->pull = allocate(error, numbers_in(system, held.count), sizeof(double));
    if (wide) {
        system->shares = allocate(error, 2 * STRIP * WIDE_PANEL, sizeof(double));
    }
    return error->status;
}

void laplacian_clear(laplacian *system)
{
    size_t bytes = (size_t)numbers_in(system, system->held.count) * sizeof(double);
    memset(system->weight, 0, bytes);
    memset(system->pull, 0, bytes);
}

static gbqd_index links_after(const laplacian *system, gbqd_index k)
{
    return index_min(system->reach, system->order - 1 - k);
}

/* In pairs, which compilers turn into vector instructions at their usual settings. */
static void add_links(double *restrict weight, double *restrict pull,
                      const double *restrict from_weight, const double *restrict from_pull,
                      const double share[2], gbqd_index count)
{
    double weight_share = share[0];
    double pull_share = share[1];
    gbqd_index j = 0;
    for (; j + 1 < count; j += 2) {
        for (int lane = 0; lane < 2; lane++) {
            weight[j + lane] += weight_share * from_weight[j + lane];
            pull[j + lane] +=
                weight_share * from_pull[j + lane] - pull_share * from_weight[j + lane];
        }
    }
    if (j < count) {
        weight[j] += weight_share * from_weight[j];
        pull[j] += weight_share * from_pull[j] - pull_share * from_weight[j];
    }
}

/* Updates the rows before `end`. The unused link (k, k) receives 1 / total, or 0 for no links. */
static void remove_node(laplacian *system, gbqd_index k, gbqd_index end)
{
    double *weight = system->weight + laplacian_at(system, k, k);
    double *pull = system->pull + laplacian_at(system, k, k);
    gbqd_index count = links_after(system, k);
    double total = 0;
    for (gbqd_index i = 1; i <= count; i++) {
        if (weight[i] < NEGLIGIBLE_WEIGHT) {
            weight[i] = pull[i] = 0;
        }
        total += weight[i];
    }
    weight[0] = total > 0 ? 1 / total : 0;
    for (gbqd_index i = 1; i < index_min(count, end - k); i++) {
        if (weight[i] > 0) {
            gbqd_index row = laplacian_at(system, k + i, k + i + 1);
            const double share[2] = {weight[i] * weight[0], pull[i] * weight[0]};
            add_links(system->weight + row, system->pull + row, weight + i + 1, pull + i + 1, share,
                      count - i);
        }
    }
}

/* What the removal of a full panel, from node `first`, does to the strip from row `top`. */
static void update_strip(laplacian *system, gbqd_index first, gbqd_index top, gbqd_index end)
{
    int rows = (int)index_min(STRIP, end - top);
    double *weight_shares = system->shares;
    double *pull_shares = system->shares + STRIP * WIDE_PANEL;
    for (int k = 0; k < WIDE_PANEL; k++) {
        double inverse = system->weight[laplacian_at(system, first + k, first + k)];
        gbqd_index at = laplacian_at(system, first + k, top);
        for (int i = 0; i < rows; i++) {
            weight_shares[k * STRIP + i] = system->weight[at + i] * inverse;
            pull_shares[k * STRIP + i] = -system->pull[at + i] * inverse;
        }
    }
    const struct {
        const double *shares;
        const double *from;
        double *to;
    } terms[] = {{weight_shares, system->weight, system->weight},
                 {weight_shares, system->pull, system->pull},
                 {pull_shares, system->weight, system->pull}};
    int stride = (int)system->stride;
    for (size_t t = 0; t < sizeof terms / sizeof *terms; t++) {
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows, (int)(end - top), WIDE_PANEL, 1,
                    terms[t].shares, STRIP, terms[t].from + laplacian_at(system, first, top),
                    stride, 1, terms[t].to + laplacian_at(system, top, top), stride);
    }
}

/* The rows that the slice before this one reaches, and those that this one does. */
static span rows_shared(const laplacian *system, bool with_next)
{
    const gbqd_index first = with_next ? span_end(system->own) : system->own.first;
    return span_overlap((span){first, first > 0 ? system->reach : 0}, system->held);
}

static void pass_rows(const laplacian *system, bool to_next)
{
    const span rows = rows_shared(system, to_next);
    for (int k = 0; k < 2; k++) {
        double *numbers = k ? system->pull : system->weight;
        const message letter =
            message_of(numbers + numbers_in(system, rows.first - system->held.first),
                       numbers_in(system, rows.count), system->ranks->rank + (to_next ? 1 : -1));
        team_exchange(system->ranks, to_next ? letter : (message){0},
                      to_next ? (message){0} : letter);
    }
}

static void eliminate(laplacian *system)
{
    const gbqd_index last = span_end(system->own);
    for (gbqd_index first = system->own.first; first < last; first += WIDE_PANEL) {
        gbqd_index next = index_min(first + WIDE_PANEL, last);
        gbqd_index end = index_min(next + system->reach, system->order);
        for (gbqd_index k = first; k < next; k++) {
            remove_node(system, k, system->shares ? next : end);
        }
        for (gbqd_index top = next; system->shares && top < end; top += STRIP) {
            update_strip(system, first, top, end);
        }
    }
}

static void substitute(const laplacian *system, double *x)
{
    const team *ranks = system->ranks;
    const span after = rows_shared(system, true);
    const span before = rows_shared(system, false);
    team_exchange(ranks, (message){0}, message_of(x + after.first, after.count, ranks->rank + 1));
    for (gbqd_index k = span_end(system->own) - 1; k >= system->own.first; k--) {
        const double *weight = system->weight + laplacian_at(system, k, k);
        const double *pull = system->pull + laplacian_at(system, k, k);
        double sum = 0;
        for (gbqd_index j = links_after(system, k); j > 0; j--) {
            sum += weight[j] * x[k + j] - pull[j];
        }
        x[k] = sum * weight[0];
    }
    team_exchange(ranks, message_of(x + before.first, before.count, ranks->rank - 1), (message){0});
}

void laplacian_solve(laplacian *system, double *x)
{
    memset(x, 0, (size_t)system->order * sizeof *x);
    pass_rows(system, false);
    eliminate(system);
    pass_rows(system, true);
    substitute(system, x);
    team_merge(system->ranks, x, system->order);
}

void laplacian_free(laplacian *system)
{
    free(system->weight);
    free(system->pull);
    free(system->shares);
    *system = (laplacian){0};
}

/* A Cholesky solver forms row sums and net pulls, in which a link below 1e-16 of its neighbours
 * vanishes, although it alone may fix the level of a whole piece. So we eliminate on the links
 * themselves. Removing node k joins each two of its neighbours by
 *
 *     weight_ij += weight_ki weight_kj / total_k
 *     pull_ij   += (weight_ki pull_kj - pull_ki weight_kj) / total_k.
 *
 * Weights are only ever added, and each new target is a mean of sums of old ones. */
#include "band/laplacian.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

enum {
    WIDE_PANEL = 16, /* nodes removed together, so that matrix products do most of the work */
    STRIP = 48,      /* rows updated by one product, which also spills into their margins */
    WIDE_REACH = 32  /* from here on the products pay */
};

/* Fill decays along the band. Far below the least given weight, 1, it would only make denormals. */
static const double NEGLIGIBLE_WEIGHT = 1e-18;

gbqd_status laplacian_create(laplacian *system, gbqd_index order, gbqd_index reach,
                             gbqd_error *error)
{
    bool wide = reach >= WIDE_REACH;
    gbqd_index margin = wide ? STRIP : 0;
    gbqd_index stride = margin + reach + (wide ? WIDE_PANEL : 0);
    *system = (laplacian){order, reach, margin, stride, NULL, NULL, NULL};
    system->weight = allocate(error, order * (stride + 1), sizeof(double));
    system->pull = allocate(error, order * (stride + 1), sizeof(double));
    if (wide) {
        system->shares = allocate(error, 2 * STRIP * WIDE_PANEL, sizeof(double));
    }
    return error->status;
}

void laplacian_clear(laplacian *system)
{
    size_t bytes = (size_t)(system->order * (system->stride + 1)) * sizeof(double);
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

void laplacian_solve(laplacian *system, double *x)
{
    gbqd_index order = system->order;
    gbqd_index panel = system->shares ? WIDE_PANEL : order;
    for (gbqd_index first = 0; first < order; first += panel) {
        gbqd_index next = index_min(first + panel, order);
        for (gbqd_index k = first; k < next; k++) {
            remove_node(system, k, next);
        }
        gbqd_index end = index_min(next + system->reach, order);
        for (gbqd_index top = next; top < end; top += STRIP) {
            update_strip(system, first, top, end);
        }
    }
    for (gbqd_index k = order - 1; k >= 0; k--) {
        const double *weight = system->weight + laplacian_at(system, k, k);
        const double *pull = system->pull + laplacian_at(system, k, k);
        double sum = 0;
        for (gbqd_index j = links_after(system, k); j > 0; j--) {
            sum += weight[j] * x[k + j] - pull[j];
        }
        x[k] = sum * weight[0];
    }
}

void laplacian_free(laplacian *system)
{
    free(system->weight);
    free(system->pull);
    free(system->shares);
    *system = (laplacian){0};
}

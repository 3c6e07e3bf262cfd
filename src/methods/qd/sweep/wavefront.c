#include "methods/qd/sweep/wavefront.h"

#include "methods/qd/sweep/pass.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORK_BLOCKS = 6, /* two in row_work and two for each neighbour */
    /* Flops between two reductions, which hides their cost on small lattices. */
    FLOPS_A_VOTE = 1 << 22,
    LAGS_A_STINT = 16, /* draining the pipeline costs about one */
    SHORTEST_STINT = 32
};

static const double LEAST_RELIEF = 1.15; /* of the busiest group, for rows to be moved */

/* What the ranks agree on while the pipeline runs. */
enum {
    VOTE_BUSY = 8, /* after the WISH_ bits */
    VOTE_BROKEN = 16
};

static bool is_active(const wavefront *front)
{
    return front->ranks.rank < front->layout.groups * front->layout.group_size;
}

static team make_group(const wavefront *front)
{
    if (front->layout.group_size == 1) {
        return team_alone();
    }
    return team_split(&front->ranks,
                      is_active(front) ? front->ranks.rank / front->layout.group_size : -1);
}

static void create_work(wavefront *front, gbqd_error *error)
{
    gbqd_index size = is_active(front) ? (front->space.size + 7) / 8 * 8 : 0;
    double *blocks = allocate(error, WORK_BLOCKS * size, sizeof(double));
    front->joined = allocate(error, front->factors.rows.count, sizeof(bool));
    if (!blocks) {
        return;
    }
    front->work = (row_work){blocks, blocks + size};
    const gbqd_index count = front->space.size;
    const int left = front->ranks.rank - front->layout.group_size;
    const int right = front->ranks.rank + front->layout.group_size;
    front->neighbours = (links){.ranks = front->ranks,
                                .size = (int)count,
                                .left = {false, message_of(blocks + 2 * size, count, left),
                                         message_of(blocks + 3 * size, count, left)},
                                .right = {false, message_of(blocks + 4 * size, count, right),
                                          message_of(blocks + 5 * size, count, right)}};
}

static gbqd_index joined_rows(const wavefront *front)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < front->factors.rows.count; k++) {
        count += front->joined[k];
    }
    return count;
}

static void count_coupled(wavefront *front)
{
    gbqd_index mine = front->space.group.rank == 0 ? joined_rows(front) : 0;
    front->coupled = (gbqd_index)team_sum_bits(&front->ranks, (uint64_t)mine);
}

/* A boundary whose e are all zero has split, in this run or in one before it. */
static void find_joined_rows(wavefront *front)
{
    const lattice *factors = &front->factors;
    links *neighbours = &front->neighbours;
    for (gbqd_index k = 0; k < factors->rows.count; k++) {
        gbqd_index m = factors->rows.first + k;
        for (int i = 0; i < lattice_lowers(&factors->shape) && m + 1 < factors->shape.n; i++) {
            front->joined[k] |= block_norm(&front->space, lattice_e(factors, i, m)) != 0;
        }
    }
    if (is_active(front) && front->layout.groups > 1) {
        bool at_end = factors->rows.first + factors->rows.count == factors->shape.n;
        neighbours->right.open = front->joined[factors->rows.count - 1];
        team_exchange(&front->ranks,
                      (message){.data = &neighbours->right.open,
                                .bytes = at_end ? 0 : sizeof(bool),
                                .peer = neighbours->right.outgoing.peer},
                      (message){.data = &neighbours->left.open,
                                .bytes = factors->rows.first == 0 ? 0 : sizeof(bool),
                                .peer = neighbours->left.incoming.peer});
    }
    count_coupled(front);
}

gbqd_status wavefront_create(wavefront *front, const team *ranks, const lattice *source,
                             gbqd_index sweep, const wavefront_options *options, gbqd_error *error)
{
    const lattice_shape *shape = &source->shape;
    *front = (wavefront){.ranks = *ranks, .options = *options, .sweep = sweep, .last_busy = sweep};
    front->layout = layout_choose(shape, ranks->size, options->group_size);
    team group = make_group(front);
    span rows = {0, 0};
    front->options.blocks.p = 1; /* all that an idle rank needs */
    if (is_active(front)) {
        rows = even_share(shape->n, front->layout.groups, ranks->rank / front->layout.group_size);
        front->options.blocks.p = shape->p;
    }
    block_space_create(&front->space, &group, &front->options.blocks, error);
    lattice_create(&front->factors, shape, rows, front->space.tiling, error);
    create_work(front, error);
    if (lattice_redistribute(ranks, source, &front->factors, error) == GBQD_OK) {
        find_joined_rows(front);
    }
    return error->status;
}

gbqd_status wavefront_borrow(wavefront *front, const team *ranks, const wavefront *whole,
                             gbqd_error *error)
{
    const team alone = team_alone();
    *front = (wavefront){.ranks = *ranks,
                         .options = whole->options,
                         .layout = {ranks->size, 1},
                         .factors = whole->factors,
                         .sweep = whole->sweep,
                         .peak = whole->peak,
                         .last_busy = whole->last_busy};
    front->factors.rows =
        layout_rows(whole->joined, whole->factors.shape.n, ranks->size, ranks->rank);
    front->factors.data = lattice_block(&whole->factors, 0, front->factors.rows.first);
    block_space_create(&front->space, &alone, &front->options.blocks, error);
    create_work(front, error);
    if (team_agree(ranks, error) == GBQD_OK) {
        find_joined_rows(front);
    }
    return error->status;
}

/* Sets the `rows` that this rank's group would get. `all` has room for a flag of each row. */
static bool moving_pays(const wavefront *front, bool *all, span *rows)
{
    const group_layout layout = front->layout;
    const gbqd_index n = front->factors.shape.n;
    memcpy(all + front->factors.rows.first, front->joined,
           (size_t)front->factors.rows.count * sizeof *all);
    team_merge(&front->ranks, all, n / (gbqd_index)sizeof(uint64_t) + 1);
    *rows = is_active(front)
                ? layout_rows(all, n, layout.groups, front->ranks.rank / layout.group_size)
                : (span){0, 0};
    double busiest[] = {(double)joined_rows(front), 0};
    for (gbqd_index m = rows->first; m < span_end(*rows); m++) {
        busiest[1] += all[m];
    }
    team_max(&front->ranks, busiest, 2);
    return busiest[0] > LEAST_RELIEF * fmax(busiest[1], FEWEST_ROWS);
}

bool wavefront_rebalance(wavefront *front, gbqd_error *error)
{
    const lattice_shape *shape = &front->factors.shape;
    bool *all = allocate(error, shape->n + (gbqd_index)sizeof(uint64_t), sizeof *all);
    span rows = {0, 0};
    const bool moves =
        team_agree(&front->ranks, error) == GBQD_OK && moving_pays(front, all, &rows);
    lattice moved = {0};
    if (moves) {
        lattice_create(&moved, shape, rows, front->space.tiling, error);
    }
    if (!moves || lattice_redistribute(&front->ranks, &front->factors, &moved, error) != GBQD_OK) {
        lattice_free(&moved);
        free(all);
        return false;
    }
    lattice_free(&front->factors);
    free(front->joined);
    front->factors = moved;
    front->joined = memset(all, 0, (size_t)moved.shape.n * sizeof *all);
    find_joined_rows(front);
    return true;
}

/* Group 0 is up to one pass ahead for each other group, so a vote cast this many sweeps ago has
 * been cast by all, and counting it holds nobody up. */
static gbqd_index sweeps_between_votes(const wavefront *front)
{
    const lattice_shape *shape = &front->factors.shape;
    double p = shape->p + 4; /* small blocks cost more than their flops */
    double flops = 5 * p * p * p * shape->theta * (double)shape->n / front->layout.groups;
    gbqd_index lag = (front->layout.groups + shape->theta - 1) / shape->theta;
    return index_max(lag, (gbqd_index)fmin(FLOPS_A_VOTE / flops, 64));
}

gbqd_index wavefront_stint(const wavefront *front, int threads)
{
    return index_max(SHORTEST_STINT,
                     LAGS_A_STINT * index_max(threads, sweeps_between_votes(front)));
}

static void cast_vote(wavefront *front, vote *ballot, pace *pacing)
{
    pacing->now.done = (double)front->sweep;
    ballot->mine = pace_wishes(pacing) | (joined_rows(front) > 0 ? VOTE_BUSY : 0) |
                   (front->broken.sweep > 0 ? VOTE_BROKEN : 0);
    team_cast_vote(&front->ranks, ballot);
}

/* The earliest breakdown is the cause, and the others follow from it. */
static void agree_on_outcome(wavefront *front)
{
    breakdown *broken = &front->broken;
    double latest[] = {(double)front->last_busy,
                       broken->sweep > 0 ? -(double)broken->sweep : -INFINITY, front->peak};
    team_max(&front->ranks, latest, 3);
    front->peak = latest[2];
    if (isfinite(latest[1])) {
        bool earliest = (double)broken->sweep == -latest[1];
        double place = earliest ? -(double)(2 * broken->row + broken->overflow) : -INFINITY;
        team_max(&front->ranks, &place, 1);
        *broken = (breakdown){(gbqd_index)-latest[1], (gbqd_index)-place / 2, fmod(place, 2) != 0};
    }
    count_coupled(front);
    if (front->coupled == 0) {
        front->sweep = (gbqd_index)latest[0]; /* the sweeps since then did nothing */
    }
    history_gather(front->norms, &front->ranks, broken->sweep ? broken->sweep - 1 : front->sweep);
}

unsigned wavefront_run(wavefront *front, gbqd_index goal, pace *pacing)
{
    const gbqd_index interval = sweeps_between_votes(front);
    vote ballot = {.all = VOTE_BUSY};
    history_sample(front->norms, &front->space, &front->factors, front->sweep, false);
    passes_begin(front);
    for (gbqd_index done = 1; front->sweep < goal && front->coupled > 0; done++) {
        run_sweep(front);
        front->sweep++;
        history_sample(front->norms, &front->space, &front->factors, front->sweep, false);
        if (done % interval == 0) {
            if (team_count_vote(&front->ranks, &ballot) != VOTE_BUSY) {
                break;
            }
            cast_vote(front, &ballot, pacing);
        }
    }
    passes_end(front);
    team_count_vote(&front->ranks, &ballot);
    cast_vote(front, &ballot, pacing);
    unsigned wishes = team_count_vote(&front->ranks, &ballot) & (WISH_SAVE | WISH_STOP);
    agree_on_outcome(front);
    return wishes;
}

void wavefront_couplings(wavefront *front, double *couplings)
{
    const lattice *factors = &front->factors;
    for (gbqd_index m = 0; m + 1 < factors->shape.n; m++) {
        couplings[m] = 0;
    }
    passes_begin(front);
    double *beyond = passes_end(front);
    for (gbqd_index k = 0; k < factors->rows.count; k++) {
        if (front->joined[k]) {
            gbqd_index m = factors->rows.first + k;
            lattice_row row = {lattice_q(factors, 0, m), lattice_e(factors, 0, m),
                               lattice_b(factors, m),
                               k + 1 < factors->rows.count ? lattice_q(factors, 0, m + 1) : beyond};
            double coupling = row_coupling(&front->space, &row, lattice_lowers(&factors->shape));
            couplings[m] = front->space.group.rank == 0 ? coupling : 0;
        }
    }
    team_merge(&front->ranks, couplings, factors->shape.n - 1);
}

void wavefront_free(wavefront *front)
{
    team group = front->space.group;
    block_space_free(&front->space);
    team_release(&group);
    lattice_free(&front->factors);
    free(front->work.carry);
    free(front->joined);
    *front = (wavefront){0};
}

#include "methods/qd/sweep/pass.h"

#include <math.h>
#include <string.h>

enum {
    /* Norms cost a third as much as a step on small blocks, so they are not taken every time. */
    SWEEPS_BETWEEN_TESTS = 4
};

typedef struct {
    int upper; /* the factors that the pass works on */
    int lower;
    int next_upper;
    bool test_splits;
} pass_plan;

void passes_begin(wavefront *front)
{
    links *neighbours = &front->neighbours;
    link_send(neighbours, &neighbours->left, front->factors.data, false);
    link_expect(neighbours, &neighbours->right);
}

double *passes_end(wavefront *front)
{
    links *neighbours = &front->neighbours;
    double *beyond = neighbours->right.open ? link_receive(neighbours, &neighbours->right) : NULL;
    links_flush(neighbours);
    return beyond;
}

static void note_breakdown(wavefront *front, gbqd_index row, bool overflow)
{
    if (front->broken.sweep == 0) {
        front->broken = (breakdown){front->sweep + 1, row, overflow};
    }
}

/* Flushes the e of a row to zero once they no longer matter. */
static void test_split(wavefront *front, gbqd_index m, lattice_row row)
{
    const int lowers = lattice_lowers(&front->factors.shape);
    row.e = lattice_e(&front->factors, 0, m);
    double coupling = row_coupling(&front->space, &row, lowers);
    if (isnan(coupling)) {
        note_breakdown(front, m, true);
    } else if (coupling <= front->options.negligible) {
        memset(row.e, 0, (size_t)(lowers * front->space.size) * sizeof(double));
        front->joined[m - front->factors.rows.first] = false;
    }
}

/* A row that is joined to the one below. */
static void advance_row(wavefront *front, const pass_plan *pass, gbqd_index m)
{
    const lattice *factors = &front->factors;
    links *neighbours = &front->neighbours;
    const bool last = m + 1 == factors->rows.first + factors->rows.count;
    lattice_row row = {lattice_q(factors, pass->upper, m), lattice_e(factors, pass->lower, m),
                       lattice_b(factors, m),
                       last ? link_receive(neighbours, &neighbours->right)
                            : lattice_q(factors, pass->upper, m + 1)};
    if (!step_row(&front->space, &row, &front->work)) {
        note_breakdown(front, m, false);
    }
    const double peak = block_diagonal_peak(&front->space, row.q);
    front->peak = peak > front->peak ? peak : front->peak;
    if (pass->test_splits) {
        test_split(front, m, row);
    }
    if (last) {
        bool split = !front->joined[m - factors->rows.first];
        link_send(neighbours, &neighbours->right, front->work.carry, split);
        link_expect(neighbours, &neighbours->right);
    }
    links_progress(neighbours);
    front->passes++;
    front->last_busy = front->sweep + 1;
}

static void run_pass(wavefront *front, const pass_plan *pass)
{
    const lattice *factors = &front->factors;
    const block_space *space = &front->space;
    links *neighbours = &front->neighbours;
    bool carried = neighbours->left.open; /* d comes from the row above */
    link_expect(neighbours, &neighbours->left);
    for (gbqd_index k = 0; k < factors->rows.count; k++) {
        const bool joined = front->joined[k];
        if (!joined && !carried) {
            continue;
        }
        gbqd_index m = factors->rows.first + k;
        double *q = lattice_q(factors, pass->upper, m);
        if (!carried) {
            block_copy(space, front->work.carry, q);
        } else if (k == 0) {
            block_copy(space, front->work.carry, link_receive(neighbours, &neighbours->left));
        }
        if (joined) {
            advance_row(front, pass, m);
        } else {
            block_copy(space, q, front->work.carry);
        }
        if (k == 0) {
            link_send(neighbours, &neighbours->left, lattice_q(factors, pass->next_upper, m),
                      false);
        }
        carried = joined;
    }
}

void run_sweep(wavefront *front)
{
    const lattice_shape *shape = &front->factors.shape;
    const int uppers = lattice_uppers(shape);
    for (int i = 0; i < shape->theta; i++) {
        pass_plan pass = {
            .upper = i % uppers,
            .lower = i % lattice_lowers(shape),
            .next_upper = (i + 1) % uppers,
            .test_splits = i == shape->theta - 1 && (front->sweep + 1) % SWEEPS_BETWEEN_TESTS == 0,
        };
        run_pass(front, &pass);
    }
}

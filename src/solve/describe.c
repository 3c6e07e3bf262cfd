/* The plan in words, for a dry run. */
#include "base/process_memory.h"
#include "base/timings.h"
#include "routes/sweeps.h"

#include <stdio.h>

/* Of the BLAS's work space and the libraries' code, that a thread comes to touch. */
static const double BYTES_TOUCHED = 12e6;

static memory_peak larger_peak(memory_peak a, memory_peak b)
{
    return (memory_peak){fmax(a.of_rank, b.of_rank), fmax(a.of_node, b.of_node)};
}

/* A route that is only tried may give way to the best one, and Algorithm 1 may be checked on the
 * band; neither happens if that does not fit. */
static memory_peak peak_of_solve(const solve_run *run, const route *first)
{
    const plan *costs = &run->costs;
    const memory_peak peak = larger_peak(first->memory(run), run_peak_for_vectors(run));
    const memory_peak sequel = run->options->method == METHOD_QD
                                   ? run_peak_to_refine(run, 1)
                                   : route_of(costs->best)->memory(run);
    return first->sweeps_input && peak_fits(&costs->room, sequel) ? larger_peak(peak, sequel)
                                                                  : peak;
}

void warn_of_memory(const solve_run *run, const route *first)
{
    const memory_room *room = &run->costs.room;
    const memory_peak peak = peak_of_solve(run, first);
    if (peak_fits(room, peak) || !run->task->warn) {
        return;
    }
    char text[GBQD_MESSAGE_SIZE];
    const double of_rank = peak.of_rank + footprint_of_rank(room->input);
    if (of_rank > room->of_rank) {
        snprintf(text, sizeof text,
                 "the memory may not suffice: a rank needs about %.3g GB, and has %.3g GB",
                 of_rank / 1e9, room->of_rank / 1e9);
    } else {
        snprintf(text, sizeof text,
                 "the memory may not suffice: the %d ranks on a node need about %.3g GB, and have "
                 "%.3g GB. Use fewer ranks a node, with threads",
                 room->node_ranks, (peak.of_node + footprint_of_node(room, room->input)) / 1e9,
                 room->of_node / 1e9);
    }
    run->task->warn(run->task->context, text);
}

static void describe_layout(const solve_run *run, const lattice_shape *shape, bool changes_basis,
                            text_buffer *out, gbqd_error *error)
{
    const solve_options *options = run->options;
    const int ranks = run->ranks->size;
    const group_layout layout = layout_choose(shape, ranks, options->group_size);
    block_request blocks = {shape->p, options->backend, options->instructions, 0};
    text_append(
        out, error,
        "layout: %d group(s) of %d rank(s), %d idle; up to %lld of %lld block rows a group, "
        "p = %d, %s back end (%s)\n",
        layout.groups, layout.group_size, ranks - layout.groups * layout.group_size,
        (long long)even_share(shape->n, layout.groups, 0).count, (long long)shape->n, shape->p,
        block_backend_name(&blocks, layout.group_size),
        instructions_name(instructions_available(options->instructions)));
    const double p = shape->p;
    const int blocks_sent = (2 * shape->theta + changes_basis) * (layout.groups - 1);
    text_append(out, error, "work of a sweep: %.3g flops, %d messages, %.3g bytes\n",
                (shape->has_b ? 26 : 14) * p * p * p * shape->theta * (double)(shape->n - 1) / 3,
                2 * shape->theta * (layout.groups - 1) * layout.group_size,
                blocks_sent * p * p * sizeof(double));
}

/* What the process has held so far is the program, the input and, for a matrix, its preparation. */
static void describe_memory(const solve_run *run, const route *first, text_buffer *out,
                            gbqd_error *error)
{
    const memory_room *room = &run->costs.room;
    const double touched = BYTES_TOUCHED * run->ranks->threads;
    const double before = -team_least(run->ranks, -memory_used());
    const double base = touched - team_least(run->ranks, -memory_held()) -
                        (run->matrix.order > 0) * run_band_bytes(run);
    const memory_peak peak = peak_of_solve(run, first);
    text_append(
        out, error,
        "estimated memory a rank, in MB: %.3g to sweep, %.3g to refine, %.3g for dense QR\n",
        fmax(before, base + sweeps_memory(run).of_rank) / 1e6,
        fmax(before, base + run_peak_to_refine(run, 1).of_rank) / 1e6,
        fmax(before, base + DENSE_ROUTE.memory(run).of_rank) / 1e6);
    const double others = (room->node_ranks - 1) * (base - room->input.shared);
    text_append(out, error,
                "estimated peak memory, in MB: %.0f on the largest rank, %.0f on its node, which "
                "has %.0f\n",
                fmax(before, base + peak.of_rank) / 1e6,
                (others + fmax(before, base + peak.of_node)) / 1e6, room->of_node / 1e6);
}

void describe_plan(const solve_run *run, const route *first, text_buffer *out, gbqd_error *error)
{
    const plan *costs = &run->costs;
    const bool windows = first->id == ROUTE_WINDOWS;
    const lattice_shape shape = sweeps_shape(run, windows);
    if (isfinite(costs->routes[ROUTE_WINDOWS].seconds)) {
        describe_layout(run, &shape, windows, out, error);
    }
    text_append(out, error, "threads: %d a rank\n", run->ranks->threads);
    describe_memory(run, first, out, error);
    text_append(out, error,
                "estimated work, in seconds: %.2g by halving, %.2g by windows, %.2g by dense QR\n",
                costs->routes[ROUTE_HALVING].seconds, costs->routes[ROUTE_WINDOWS].seconds,
                costs->routes[ROUTE_DENSE].seconds);
    if (run->hermitian) {
        text_append(out, error,
                    "Hermitian, after balancing: %.2g seconds by orthogonal reduction\n",
                    costs->routes[ROUTE_HERMITIAN].seconds);
    }
    if (isfinite(costs->routes[ROUTE_REDUCTION].seconds)) {
        double bytes = 0;
        for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
            bytes = fmax(bytes, reduce_bytes(part, costs->ranks, costs->instructions));
        }
        text_append(
            out, error,
            "reduction to a tridiagonal: %.2g seconds, and %.3g MB a rank more than to refine\n",
            costs->routes[ROUTE_REDUCTION].seconds, bytes / 1e6);
    }
    if (costs->slow_blas) {
        text_append(out, error, "%s\n", SLOW_BLAS_ADVICE);
    }
    const double seconds = costs->routes[first->id].seconds;
    double common = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        common += (double)(part->order * band_width(part));
    }
    common = seconds_of_any_route(run->order, common);
    text_append(out, error, "estimated time: %s%.2g seconds, unless more digits are needed\n",
                isnan(seconds) ? "at most " : "",
                common + (isnan(seconds) ? costs->routes[costs->best].seconds : seconds));
    if (first->describe) {
        first->describe(run, &shape, out, error);
    } else {
        text_append(out, error, "route: %s, checked by %s\n", first->name,
                    costs->routes[first->id].checks_each ? "each" : "probes");
    }
}

/* The plan in words, for a dry run. */
#include "base/timings.h"
#include "routes/route.h"

/* Bytes that the refinement holds for each eigenvalue, beside the band. */
static const double BYTES_AN_ESTIMATE = 500;

static lattice_shape shape_to_sweep(const solve_run *run)
{
    const problem *input = run->task->input;
    return problem_has_lattice(input)
               ? input->factors.shape
               : band_lattice_shape(&run->matrix, index_max(1, run->options->block_size));
}

static void describe_layout(const solve_run *run, const lattice_shape *shape, text_buffer *out,
                            gbqd_error *error)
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
    text_append(out, error, "work of a sweep: %.3g flops, %d messages, %.3g bytes\n",
                (shape->has_b ? 26 : 14) * p * p * p * shape->theta * (double)(shape->n - 1) / 3,
                2 * shape->theta * (layout.groups - 1) * layout.group_size,
                2 * p * p * shape->theta * (layout.groups - 1) * sizeof(double));
}

static void describe_memory(const solve_run *run, const lattice_shape *shape, text_buffer *out,
                            gbqd_error *error)
{
    const group_layout layout = layout_choose(shape, run->ranks->size, run->options->group_size);
    const double order = (double)run->order;
    const double block = (double)shape->p * shape->p * sizeof(double);
    const double rows = (double)even_share(shape->n, layout.groups, 0).count;
    const double input = (double)lattice_size(&run->task->input->factors) * sizeof(double);
    const double width = fmin((shape->theta + 3.0) * shape->p, 2 * order);
    const int planes =
        (2 - problem_is_real(run->task->input)) * (1 + problem_is_pencil(run->task->input));
    const double entries =
        run->matrix.order > 0 ? (double)run->matrix.size : order * width * planes;
    const double refining = 3.5 * entries * sizeof(double) + BYTES_AN_ESTIMATE * order;
    text_append(
        out, error,
        "estimated memory a rank, in MB: %.3g to sweep, %.3g to refine, %.3g for dense QR\n",
        (input + (rows * lattice_slots(shape) + 10) * block / layout.group_size) / 1e6,
        (input + refining) / 1e6, (input + refining + order * order * 8 * planes) / 1e6);
}

void describe_plan(const solve_run *run, const route *first, text_buffer *out, gbqd_error *error)
{
    const plan *costs = &run->costs;
    const lattice_shape shape = shape_to_sweep(run);
    if (isfinite(costs->routes[ROUTE_WINDOWS].seconds)) {
        describe_layout(run, &shape, out, error);
    }
    text_append(out, error, "threads: %d a rank\n", run->ranks->threads);
    describe_memory(run, &shape, out, error);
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
            bytes = fmax(bytes, reduce_bytes(part) / costs->ranks);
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

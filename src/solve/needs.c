/* The memory of the stages that all routes have. The sizes follow the arrays of those stages, and
 * tests/solve/test_memory.py compares them with what runs take. */
#include "band/laplacian.h"
#include "evaluate/on_entries.h"
#include "roots/tuning.h"
#include "routes/route.h"

/* For each eigenvalue: the estimates, a round's measures, and its secular equation or clusters. */
static const double BYTES_AN_ESTIMATE = 560;
static const double BYTES_A_SAVED_ESTIMATE = 600; /* its copy, its fields, and the journal */

/* For each place on the wider side of a band: a link, and two numbers of the Laplacian, whose rows
 * are longer by a margin if they are wide. */
static const double BYTES_TO_BALANCE = 40;
static const double BYTES_OF_MARGIN = 1100;
static const double NARROWEST_WITH_MARGIN = 32;

static const double BYTES_A_SPARSE_ENTRY = 12;
static const double BYTES_A_COMPLEX_PRODUCT =
    100;                                       /* an entry, in real 2 x 2 form and then listed */
static const double BYTES_A_FRONT_ENTRY = 256; /* in lanes, in double-double */

double run_band_bytes(const solve_run *run)
{
    double numbers = 0;
    for (const band *part = run->costs.parts; part < run->costs.parts + run->costs.part_count;
         part++) {
        numbers += (double)(part->order * band_width(part)) * (part->to_imag ? 2 : 1) *
                   (part->to_b ? 2 : 1);
    }
    return numbers * sizeof(double);
}

static double product_entries(const solve_run *run)
{
    const lattice_shape *shape = &run->task->input->factors.shape;
    return (double)run->order * (double)index_min(shape->theta + 2, shape->n) * shape->p;
}

/* A pencil is equilibrated in a like amount, and a Hermitian form is a complex half of the band. */
static footprint preparing(const solve_run *run, bool exactly)
{
    const problem *input = run->task->input;
    const band *part = largest_part(run->costs.parts, run->costs.part_count);
    const double reach = (double)index_max(part->lower, part->upper);
    const double balancing =
        (double)part->order *
        (BYTES_TO_BALANCE * reach + (reach >= NARROWEST_WITH_MARGIN) * BYTES_OF_MARGIN);
    const double an_entry =
        (problem_is_real(input) ? BYTES_A_SPARSE_ENTRY : BYTES_A_COMPLEX_PRODUCT) +
        exactly * sizeof(double complex) * (problem_is_real(input) ? 1 : 4);
    const double product = problem_has_matrix(input) ? 0 : an_entry * product_entries(run);
    const team ranks = {.size = problem_is_pencil(input) ? 1 : run->ranks->size};
    const double longest = (double)laplacian_rows(&ranks, part->order, (gbqd_index)reach).count;
    const double of_first = balancing * longest / (double)part->order;
    const double of_each = fmin(of_first, balancing / run->costs.room.node_ranks);
    /* Rank 0 holds the band twice while it moves it to its node. */
    const double moved = run->ranks->size > 1 ? run_band_bytes(run) - of_each : 0;
    return (footprint){run_band_bytes(run), (double)run->order * sizeof(estimate) + of_each,
                       product + fmax(of_first - of_each, moved)};
}

footprint run_footprint_with_band(const solve_run *run, footprint own)
{
    const double estimates =
        BYTES_AN_ESTIMATE + (run->runner.pacing->save ? BYTES_A_SAVED_ESTIMATE : 0);
    return footprint_sum(own, (footprint){run_band_bytes(run), estimates * (double)run->order, 0});
}

memory_peak run_peak_to_refine(const solve_run *run, int terms)
{
    const memory_room *room = &run->costs.room;
    const band *part = largest_part(run->costs.parts, run->costs.part_count);
    const double bytes = run_band_bytes(run);
    const double front = BYTES_A_FRONT_ENTRY * (part->lower + 1.0) * (double)band_width(part);
    const bool exactly = terms > 1 && !problem_has_matrix(run->task->input);
    /* Expansions are made on one rank, and then moved to its node. */
    const double copies = terms == 1 ? 1 + problem_is_pencil(run->task->input) : terms + 1;
    const bool foresees = team_workers(run->ranks) >= PATTERNS && bytes <= LARGEST_OWN_DITHER;
    const footprint own = {(copies + exactly) * bytes,
                           run->ranks->threads * (front + foresees * bytes),
                           (terms > 1 && run->ranks->size > 1) * copies * bytes};
    const memory_peak peak = peak_with(room, (memory_peak){0}, run_footprint_with_band(run, own));
    return run->matrix.order > 0 && !exactly ? peak
                                             : peak_with(room, peak, preparing(run, exactly));
}

bool run_can_hold_band(const solve_run *run)
{
    return run->matrix.order > 0 || peak_fits(&run->costs.room, run_peak_to_refine(run, 1));
}

/* Each worker has a complex LU. The residuals need the entries as they were given, in complex. */
memory_peak run_peak_for_vectors(const solve_run *run)
{
    const solve_task *task = run->task;
    const problem *input = task->input;
    const memory_room *room = &run->costs.room;
    if (task->vectors == 0) {
        return (memory_peak){0};
    }
    const double order = (double)run->order;
    double factors = 0;
    for (const band *part = run->costs.parts; part < run->costs.parts + run->costs.part_count;
         part++) {
        factors +=
            (double)(part->order * (band_width(part) + part->lower)) * sizeof(double complex);
    }
    const double entries =
        problem_has_matrix(input) ? (double)input->matrix.start[run->order] : product_entries(run);
    const double subject =
        run_band_bytes(run) + entries * (1 + problem_is_pencil(input)) *
                                  (2 * BYTES_A_SPARSE_ENTRY + sizeof(double complex));
    const double vectors = (double)task->vectors * order * sizeof(double complex);
    const bool several = run->ranks->size > 1;
    const footprint kept = {0, (several ? 2 : 1) * vectors / run->ranks->size,
                            several && task->gathers_vectors ? vectors : 0};
    const footprint working = {subject, run->ranks->threads * factors + BYTES_AN_ESTIMATE * order,
                               several * subject};
    return peak_with(room, peak_with(room, (memory_peak){0}, footprint_sum(kept, working)),
                     footprint_sum(kept, preparing(run, false)));
}

/* The sizes follow the arrays of the stages, and tests/solve/test_memory.py compares them with what
 * runs take. */
#include "methods/memory.h"

#include "determinant/on_entries.h"
#include "matrix/band/laplacian.h"
#include "roots/tuning.h"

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
    100; /* an entry, in real 2 x 2 form and then listed */

double band_bytes(const solve_task *task)
{
    double numbers = 0;
    for (const band *part = task->costs->parts; part < task->costs->parts + task->costs->part_count;
         part++) {
        numbers += (double)(part->order * band_width(part)) * (part->to_imag ? 2 : 1) *
                   (part->to_b ? 2 : 1);
    }
    return numbers * sizeof(double);
}

static double product_entries(const solve_task *task)
{
    const lattice_shape *shape = &task->problem->input->factors.shape;
    return (double)task->problem->order * (double)index_min(shape->theta + 2, shape->n) * shape->p;
}

/* A pencil is equilibrated in a like amount, and a Hermitian form is a complex half of the band. */
static footprint preparing(const solve_task *task, bool exactly)
{
    const problem *input = task->problem->input;
    const band *part = largest_part(task->costs->parts, task->costs->part_count);
    const double reach = (double)index_max(part->lower, part->upper);
    const double balancing =
        (double)part->order *
        (BYTES_TO_BALANCE * reach + (reach >= NARROWEST_WITH_MARGIN) * BYTES_OF_MARGIN);
    const double an_entry =
        (problem_is_real(input) ? BYTES_A_SPARSE_ENTRY : BYTES_A_COMPLEX_PRODUCT) +
        exactly * sizeof(double complex) * (problem_is_real(input) ? 1 : 4);
    const double product = problem_has_matrix(input) ? 0 : an_entry * product_entries(task);
    const team ranks = {.size = problem_is_pencil(input) ? 1 : task->ranks->size};
    const double longest = (double)laplacian_rows(&ranks, part->order, (gbqd_index)reach).count;
    const double of_first = balancing * longest / (double)part->order;
    const double of_each = fmin(of_first, balancing / task->costs->room.node_ranks);
    /* Rank 0 holds the band twice while it moves it to its node. */
    const double moved = task->ranks->size > 1 ? band_bytes(task) - of_each : 0;
    return (footprint){band_bytes(task), (double)task_slots(task) * sizeof(estimate) + of_each,
                       product + fmax(of_first - of_each, moved)};
}

footprint footprint_with_band(const solve_task *task, footprint own)
{
    const double estimates =
        BYTES_AN_ESTIMATE + (task->runner.pacing->save ? BYTES_A_SAVED_ESTIMATE : 0);
    return footprint_sum(own,
                         (footprint){band_bytes(task), estimates * (double)task_slots(task), 0});
}

memory_peak peak_to_refine(const solve_task *task, int terms)
{
    const memory_room *room = &task->costs->room;
    const band *part = largest_part(task->costs->parts, task->costs->part_count);
    const double bytes = band_bytes(task);
    const double front = band_front_bytes(part, terms);
    const bool exactly = terms > 1 && !problem_has_matrix(task->problem->input);
    /* Expansions are made on one rank, and then moved to its node. */
    const double copies = terms == 1 ? 1 + problem_is_pencil(task->problem->input) : terms + 1;
    const bool foresees = team_workers(task->ranks) >= PATTERNS && bytes <= LARGEST_OWN_DITHER;
    const footprint own = {(copies + exactly) * bytes,
                           task->ranks->threads * (front + foresees * bytes),
                           (terms > 1 && task->ranks->size > 1) * copies * bytes};
    const memory_peak peak = peak_with(room, (memory_peak){0}, footprint_with_band(task, own));
    return task->problem->matrix.order > 0 && !exactly
               ? peak
               : peak_with(room, peak, preparing(task, exactly));
}

bool can_hold_band(const solve_task *task)
{
    return task->problem->matrix.order > 0 ||
           peak_fits(&task->costs->room, peak_to_refine(task, 1));
}

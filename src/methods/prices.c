#include "methods/prices.h"

#include "base/block/blas_speed.h"
#include "base/timings.h"
#include "determinant/on_entries.h"

/* Of f for each eigenvalue: one to move it, two under dither, and a few stragglers. */
static const double CHECK_EVALUATIONS = 3.2;

/* The check of each eigenvalue may cost this many times what the values did. */
static const double DEAREST_CHECK = 2;

/* Of a dense matrix: itself, two sets of vectors, and room for the rest. */
static const double DENSE_COPIES = 4;

/* Half of the eigenvalues of a real problem are conjugates, or real and cheaper still. */
double price_of_evaluations(const band *part, double evaluations)
{
    return evaluations * (double)part->order / (part->to_imag ? 1 : 2) *
           band_point_seconds(part, part->order);
}

double price_of_check(const band *part)
{
    return price_of_evaluations(part, CHECK_EVALUATIONS) + seconds_secular_of_check(part->order);
}

double price_of_polish(const band *part, bool is_real)
{
    return seconds_polish(part->order, part->lower, part->upper) *
           (is_real ? 1 : COMPLEX_VECTOR_COST);
}

bool dense_piece_fits(const prices *costs, gbqd_index order)
{
    return footprint_fits(&costs->room, (footprint){.each = DENSE_COPIES * (double)order *
                                                            (double)order * sizeof(double)});
}

double price_of_dense(const prices *costs, double longest, double total)
{
    return isinf(total)
               ? total
               : (costs->slow_blas ? slow_blas_factor() : 1) *
                     fmax(longest * shared_dense_fraction(costs->ranks), total / costs->workers);
}

bool each_is_affordable(const prices *costs, const solve_options *options, double seconds)
{
    return options->check != CHECK_AUTO
               ? options->check == CHECK_EACH
               : costs->settling <= fmax(UNNOTICED_SECONDS, DEAREST_CHECK * seconds);
}

static band outline_of(const lattice *factors)
{
    const lattice_shape *shape = &factors->shape;
    const gbqd_index order = shape->n * shape->p;
    return (band){.order = order,
                  .to_imag = factors->imag != NULL,
                  .lower = (int)index_min(shape->has_b ? 2 * shape->p - 1 : shape->p, order - 1),
                  .upper =
                      (int)index_min((shape->theta + 1) * (gbqd_index)shape->p - 1, order - 1)};
}

static footprint footprint_of_input(const problem *input)
{
    const int planes = (1 + !problem_is_real(input)) * (1 + problem_is_pencil(input));
    const gbqd_index entries =
        problem_has_matrix(input) ? input->matrix.start[input->matrix.order] : 0;
    return (footprint){(double)entries * (double)(planes * sizeof(double) + sizeof(int32_t)),
                       (double)lattice_size(&input->factors) * planes * sizeof(double), 0};
}

void prices_find(prices *costs, const team *ranks, const problem *input, const prepared *matrix,
                 const solve_options *options)
{
    const lattice *given = problem_has_lattice(input) ? &input->factors : NULL;
    *costs = (prices){.ranks = ranks->size,
                      .workers = team_workers(ranks),
                      .room = memory_room_of(ranks, footprint_of_input(input)),
                      .parts = given ? &costs->outline : matrix->parts,
                      .part_count = given ? 1 : matrix->count,
                      .outline = given ? outline_of(given) : (band){0}};
    costs->instructions = instructions_available(options->instructions);
    const double narrow = narrow_vector_factor(costs->instructions);
    costs->vector_speed = costs->workers / narrow;
    const bool may_polish = options->max_bits <= 0 || options->max_bits >= DOUBLE_DOUBLE_BITS;
    double dense = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        dense += seconds_dense(part->order, false);
        costs->each += price_of_check(part) / costs->vector_speed;
        const double polishing =
            (double)part->order / (part->to_imag ? 1 : 2) * price_of_polish(part, false);
        costs->settling +=
            fmin(price_of_check(part), may_polish ? polishing : INFINITY) / costs->vector_speed;
        costs->probes +=
            band_point_seconds(part, part->order) * PROBES * narrow / fmin(costs->workers, PROBES);
    }
    costs->slow_blas = dense > UNNOTICED_SECONDS && team_sum_bits(ranks, blas_is_slow()) > 0;
}

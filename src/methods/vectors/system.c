#include "methods/vectors/system.h"

#include "base/team/threads.h"
#include "determinant/dither.h"
#include "matrix/band/linearise.h"
#include "matrix/lattice/assemble.h"

#include <stdlib.h>

enum {
    WIDEST_PLAIN_JOIN = 400, /* exponent */
    OUTWEIGHING = 32, /* binary digits, by which a polynomial's left vector exceeds the rest */
    SHARES = 8        /* of the numbers, for the threads */
};

static const double SECONDS_A_NUMBER = 4e-9;

typedef struct {
    const team *ranks;
    const eigenproblem *given;
    const sparse *source;
    const assembled *product; /* of a lattice, whose matrix is the source; or all zeros */
    vector_system *system;
    gbqd_index *row_scale; /* by place, as `scale` is for the columns */
} builder;

/* Entry k of the source, in row `row`, as the system sees it. */
typedef struct {
    gbqd_index i;
    gbqd_index j;
    const band *part;    /* NULL for a join */
    gbqd_index exponent; /* from the source's number to the user's */
} placed_entry;

static inline gbqd_index user_exponent(const builder *work, gbqd_index row, gbqd_index k)
{
    const gbqd_index *of_block = work->product->row_exponent;
    const int p = work->given->input->factors.shape.p;
    return work->product->exponent +
           (of_block ? of_block[row / p] - of_block[work->source->column[k] / p] : 0);
}

static inline placed_entry place_entry(const builder *work, gbqd_index row, gbqd_index k)
{
    const prepared *bands = &work->system->bands;
    const gbqd_index ends[2] = {row, work->source->column[k]};
    const bool adjoint = work->system->kind == SYSTEM_ADJOINT;
    placed_entry placed = {bands->place[ends[adjoint]], bands->place[ends[!adjoint]],
                           .exponent = user_exponent(work, row, k)};
    placed.part = part_of_row(bands, placed.i);
    placed.part = placed.j >= placed.part->first ? placed.part : NULL;
    return placed;
}

static bool is_taken(const builder *work, const placed_entry *placed)
{
    return placed->part || work->system->kind != SYSTEM_OF_PARTS;
}

/* An LU is cheaper with the narrow side below, so a part that has it above is read backwards.
 * Returns the count of numbers in the parts. `moved` gets the new place of each prepared one. */
static gbqd_index arrange_parts(builder *work, int32_t *moved)
{
    const prepared *old = &work->given->matrix;
    vector_system *system = work->system;
    gbqd_index numbers = 0;
    for (gbqd_index k = 0, first = 0; k < old->count; k++) {
        const band *part = &old->parts[system_part(system, k)];
        const bool turned = part->transposed != (system->kind == SYSTEM_ADJOINT);
        const bool backwards = turned ? part->upper > part->lower : part->lower > part->upper;
        for (gbqd_index i = 0; i < part->order; i++) {
            const gbqd_index from = part->first + i;
            const gbqd_index to = first + (backwards ? part->order - 1 - i : i);
            moved[from] = (int32_t)to;
            system->bands.scale[to] = turned ? -prepared_row_scales(old)[from] : old->scale[from];
            work->row_scale[to] = turned ? -old->scale[from] : prepared_row_scales(old)[from];
        }
        system->bands.parts[k] =
            (band){first, part->order, (int)index_min(part->lower, part->upper),
                   .upper = (int)index_max(part->lower, part->upper)};
        first += part->order;
        numbers += part->order * band_width(part);
    }
    for (gbqd_index row = 0; row < old->order; row++) {
        system->bands.place[row] = moved[old->place[row]];
    }
    return numbers;
}

/* Sets where each row begins, with its diagonal first. Returns the count of joins. */
static gbqd_index count_entries(const builder *work)
{
    const sparse *source = work->source;
    gbqd_index *start = work->system->start;
    gbqd_index joins = 0;
    for (gbqd_index row = 0; row < source->order; row++) {
        for (gbqd_index k = source->start[row]; k < source->start[row + 1]; k++) {
            const placed_entry placed = place_entry(work, row, k);
            start[placed.i + 1] += is_taken(work, &placed) && placed.i != placed.j;
            joins += is_taken(work, &placed) && !placed.part;
        }
    }
    for (gbqd_index i = 0; i < source->order; i++) {
        start[i + 1] += start[i] + 1;
    }
    return joins;
}

static band planes_of(const sparse *source, gbqd_index count)
{
    const gbqd_index to_imag = source->imag ? count : 0;
    const gbqd_index to_b = source->b ? count + to_imag : 0;
    return (band){.to_imag = to_imag, .to_b = to_b, .to_low = count + to_imag + to_b};
}

static void put(const band *layout, double *at, double complex value, gbqd_index exponent)
{
    at[layout->to_imag] = times_power_of_two(cimag(value), exponent);
    at[0] = times_power_of_two(creal(value), exponent);
}

static inline double complex source_number(const builder *work, bool of_b, gbqd_index k)
{
    const double complex value = of_b ? sparse_b(work->source, k) : sparse_a(work->source, k);
    return work->system->kind == SYSTEM_ADJOINT ? conj(value) : value;
}

static user_scale measure_user(const builder *work, bool of_b)
{
    const sparse *source = work->source;
    user_scale found = {NO_EXPONENT, 0};
    for (gbqd_index row = 0; row < source->order; row++) {
        for (gbqd_index k = source->start[row]; k < source->start[row + 1]; k++) {
            found.exponent =
                index_max(found.exponent, exponent_of(complex_peak(source_number(work, of_b, k))) +
                                              user_exponent(work, row, k));
        }
    }
    found.exponent = found.exponent > NO_EXPONENT / 2 ? found.exponent : 0;
    for (gbqd_index row = 0; row < source->order; row++) {
        for (gbqd_index k = source->start[row]; k < source->start[row + 1]; k++) {
            const double complex value = complex_shifted(
                source_number(work, of_b, k), user_exponent(work, row, k) - found.exponent);
            found.norm += creal(value) * creal(value) + cimag(value) * cimag(value);
        }
    }
    found.norm = sqrt(found.norm);
    return found;
}

/* `entry` has its place among the numbers. */
static void put_numbers(const builder *work, const placed_entry *placed, gbqd_index k,
                        system_entry *entry)
{
    vector_system *system = work->system;
    const band *layout = system->bands.parts;
    const gbqd_index unit = work->given->exponent;
    const gbqd_index of_a = placed->exponent + system->bands.scale[placed->j] -
                            work->row_scale[placed->i] - (layout->to_b ? 0 : unit);
    const double complex a = source_number(work, false, k);
    const double complex b = layout->to_b ? source_number(work, true, k) : 0;
    entry->exponent = 0;
    if (!placed->part) {
        const gbqd_index level =
            index_max(exponent_of(complex_peak(a)), exponent_of(complex_peak(b)) + unit) + of_a;
        entry->exponent = (int32_t)index_max(INT32_MIN, index_min(INT32_MAX, level));
        system->has_wide_joins |= labs(entry->exponent) > WIDEST_PLAIN_JOIN;
    }
    double *number = system->bands.entries + entry->at;
    double *user = system->user.entries + (entry - system->entries);
    put(layout, number, a, of_a - entry->exponent);
    put(&system->user, user, a, placed->exponent - system->of_a.exponent);
    if (layout->to_b) {
        put(layout, number + layout->to_b, b, of_a + unit - entry->exponent);
        put(&system->user, user + system->user.to_b, b, -system->of_b.exponent);
    }
    if (work->product->low) {
        const double complex low = work->product->low[k];
        put(layout, number + layout->to_low, system->kind == SYSTEM_ADJOINT ? conj(low) : low,
            of_a - entry->exponent);
    }
}

/* `next` has room for a number for each row. */
static void fill_entries(const builder *work, gbqd_index first_join, gbqd_index *next)
{
    vector_system *system = work->system;
    const sparse *source = work->source;
    const double *numbers = system->bands.entries;
    for (gbqd_index i = 0; i < source->order; i++) {
        const band *part = part_of_row(&system->bands, i);
        system->entries[system->start[i]] = (system_entry){
            band_at(part, i - part->first, i - part->first) - numbers, (int32_t)i, 0};
        next[i] = system->start[i] + 1;
    }
    for (gbqd_index row = 0; row < source->order; row++) {
        for (gbqd_index k = source->start[row]; k < source->start[row + 1]; k++) {
            const placed_entry placed = place_entry(work, row, k);
            const band *part = placed.part;
            if (!is_taken(work, &placed)) {
                continue;
            }
            system_entry *entry =
                &system->entries[placed.i == placed.j ? system->start[placed.i] : next[placed.i]++];
            entry->column = (int32_t)placed.j;
            entry->at =
                part ? band_at(part, placed.i - part->first, placed.j - part->first) - numbers
                     : first_join++;
            put_numbers(work, &placed, k, entry);
        }
    }
}

static void add_dither(void *context, gbqd_index item, int thread, gbqd_error *error)
{
    (void)thread;
    (void)error;
    const prepared *bands = context;
    const gbqd_index count = bands->parts->to_low;
    const span own = even_share(count, SHARES, item);
    double *numbers = bands->entries;
    for (gbqd_index k = own.first; k < span_end(own); k++) {
        const double low = numbers[LOW_PLAIN * count + k];
        numbers[LOW_COARSE * count + k] = low + numbers[k] * (COARSE_DITHER * dither_change(1, k));
        numbers[LOW_FINE * count + k] = low + numbers[k] * (FINE_DITHER * dither_change(2, k));
    }
}

static void measure_side(void *context, gbqd_index of_b, int thread, gbqd_error *error)
{
    (void)thread;
    (void)error;
    const builder *work = context;
    *(of_b ? &work->system->of_b : &work->system->of_a) = measure_user(work, of_b);
}

static void fill_numbers(builder *work, gbqd_index in_parts, gbqd_error *error)
{
    vector_system *system = work->system;
    prepared *bands = &system->bands;
    const band layout = planes_of(work->source, in_parts + count_entries(work));
    const gbqd_index count = system->start[bands->order];
    bands->size = (1 + LOW_FINE) * layout.to_low;
    bands->entries = allocate_unset(error, bands->size, sizeof(double));
    system->entries = allocate_unset(error, count, sizeof *system->entries);
    system->user = planes_of(work->source, count);
    system->user.entries = allocate(error, system->user.to_low, sizeof(double));
    gbqd_index *next = allocate(error, bands->order, sizeof *next);
    if (error->status == GBQD_OK) {
        double *numbers =
            memset(bands->entries, 0, (size_t)(LOW_COARSE * layout.to_low) * sizeof(double));
        for (band *part = bands->parts; part < bands->parts + bands->count; part++) {
            *part = (band){part->first, part->order,    part->lower, part->upper,
                           numbers,     layout.to_imag, layout.to_b, .to_low = layout.to_low};
            numbers += part->order * band_width(part);
        }
        const double seconds = SECONDS_A_NUMBER * (double)layout.to_low;
        threads_run_loop(work->ranks,
                         &(thread_loop){layout.to_b ? 2 : 1, seconds, work, measure_side}, error);
        fill_entries(work, in_parts, next);
        threads_run_loop(work->ranks, &(thread_loop){SHARES, seconds, bands, add_dither}, error);
    }
    free(next);
}

/* The other components are sums of the coefficients times that vector. */
static void favour_left_vector(vector_system *system)
{
    const sparse *pencil = system->polynomial;
    for (gbqd_index row = 0; row < pencil->order; row++) {
        system->bands.scale[system->bands.place[row]] -=
            row % pencil->degree == 0
                ? 0
                : OUTWEIGHING + index_max(system->of_a.exponent, system->of_b.exponent);
    }
}

static user_scale *measure_coefficients(const sparse *pencil, gbqd_error *error)
{
    user_scale *all = allocate(error, pencil->degree + 1, sizeof *all);
    for (gbqd_index power = 0; all && power <= pencil->degree; power++) {
        all[power].exponent = NO_EXPONENT;
    }
    for (gbqd_index row = 0; all && row < pencil->order; row += pencil->degree) {
        for (gbqd_index k = 2 * pencil->start[row]; k < 2 * pencil->start[row + 1]; k++) {
            const polynomial_term term = term_of(pencil, k / 2, k % 2);
            user_scale *own = &all[term.power];
            const gbqd_index top = index_max(own->exponent, exponent_of(complex_peak(term.value)));
            own->norm = ieee_hypot(times_power_of_two(own->norm, own->exponent - top),
                                   complex_modulus(complex_shifted(term.value, -top)));
            own->exponent = top;
        }
    }
    return all;
}

/* Rank 0's part. */
static void build(builder *work, gbqd_error *error)
{
    const prepared *old = &work->given->matrix;
    vector_system *system = work->system;
    system->bands = (prepared){old->order,
                               old->count,
                               allocate(error, old->count, sizeof(band)),
                               .exponent = work->given->exponent,
                               .place = allocate(error, old->order, sizeof(int32_t)),
                               .scale = allocate(error, 2 * old->order, sizeof(gbqd_index)),
                               .has_joins = old->has_joins};
    system->start = allocate(error, old->order + 1, sizeof *system->start);
    int32_t *moved = allocate(error, old->order, sizeof *moved);
    if (error->status == GBQD_OK) {
        work->row_scale = system->bands.scale + old->order;
        fill_numbers(work, arrange_parts(work, moved), error);
    }
    if (error->status == GBQD_OK && system->kind == SYSTEM_OF_PARTS) {
        memset(system->bands.scale, 0, (size_t)old->order * sizeof(gbqd_index));
        system->bands.has_joins = false;
    }
    if (error->status == GBQD_OK && system->kind == SYSTEM_ADJOINT && system->polynomial) {
        favour_left_vector(system);
    }
    free(moved);
}

static gbqd_status tell_others(const team *ranks, vector_system *system, gbqd_error *error)
{
    if (prepared_broadcast(ranks, &system->bands, error) != GBQD_OK || ranks->size == 1) {
        return team_agree(ranks, error);
    }
    double *user = system->user.entries;
    gbqd_index count = ranks->rank == 0 ? system->start[system->bands.order] : 0;
    team_broadcast(ranks, &count, sizeof count, 0);
    team_broadcast(ranks, &system->has_wide_joins, sizeof system->has_wide_joins, 0);
    team_broadcast(ranks, &system->user, sizeof system->user, 0);
    team_broadcast(ranks, &system->of_a, sizeof system->of_a, 0);
    team_broadcast(ranks, &system->of_b, sizeof system->of_b, 0);
    system->user.entries = user;
    const node_array arrays[] = {{&system->start, system->bands.order + 1, sizeof *system->start},
                                 {&system->entries, count, sizeof *system->entries},
                                 {&system->user.entries, system->user.to_low, sizeof(double)}};
    return node_memory_spread(ranks, arrays, 3, &system->store, error);
}

gbqd_status system_create(const solve_task *task, system_kind kind, vector_system *system,
                          gbqd_error *error)
{
    const problem *input = task->problem->input;
    assembled product = {0};
    *system = (vector_system){.kind = kind};
    if (input->matrix.degree > 0) {
        system->polynomial = &input->matrix;
        system->of_coefficients = measure_coefficients(&input->matrix, error);
    }
    if (!problem_has_matrix(input)) {
        lattice_assemble(task->ranks, &input->factors, true, &product, error);
    }
    if (task->ranks->rank == 0 && error->status == GBQD_OK) {
        build(&(builder){task->ranks, task->problem,
                         problem_has_matrix(input) ? &input->matrix : &product.matrix, &product,
                         system, NULL},
              error);
    }
    assembled_free(&product);
    return tell_others(task->ranks, system, error);
}

void system_free(vector_system *system)
{
    prepared_free(&system->bands);
    free(system->of_coefficients);
    node_array_free(system->start, &system->store);
    node_array_free(system->entries, &system->store);
    node_array_free(system->user.entries, &system->store);
    node_memory_free(&system->store);
    *system = (vector_system){0};
}

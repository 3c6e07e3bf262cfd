/* The band LU of the determinant with its factors kept, and solves with them. The entries that join
 * parts enter by block substitution, so they widen no band.
 *
 * A *.simd.c file includes this after it has defined the `component` of a vector, with
 * component_vectors(), component_zero(), component_normalised(), component_load(),
 * component_store(), component_select(), component_times() and component_minus_product(), whose
 * factor is a number times a power of two. */
#ifndef GBQD_VECTORS_LANE_FACTORS_H
#define GBQD_VECTORS_LANE_FACTORS_H

#include "determinant/lane_steps.h"
#include "methods/vectors/lane_arrays.h"

/* Of one part. A step has the row of its pivot, its multipliers, and its row of U with the diagonal
 * inverted. */
typedef struct {
    vec *steps;
    gbqd_index step_size;
    vec *row_scales;    /* of a pencil's rows as they came in */
    vec *rescue_scales; /* of the old rows of the front, each time that they were favoured */
    vec *end;
} part_factors;

KERNEL part_factors factors_at(vec *first, const band *part, bool real)
{
    part_factors lu = {first, .step_size = 1 + (part->lower + band_width(part)) * (real ? 1 : 2) *
                                                   COMPONENT_VECTORS};
    lu.row_scales = first + part->order * lu.step_size;
    lu.rescue_scales = lu.row_scales + (part->to_b ? part->order + part->lower : 0);
    lu.end = lu.rescue_scales + (part->order / ROWS_BETWEEN_RESCUES + 1) * part->lower;
    return lu;
}

/* The vectors that the factors of a batch take, with the front after them. */
KERNEL gbqd_index factors_size(const vector_batch *batch)
{
    const band *parts = batch->system->bands.parts + batch->parts.first;
    gbqd_index size = 0;
    gbqd_index of_front = 0;
    for (const band *part = parts; part < parts + batch->parts.count; part++) {
        const gbqd_index numbers =
            (part->lower + band_width(part)) * (batch->real ? 1 : 2) * COMPONENT_VECTORS;
        size += (part->order + 1) * (2 + numbers) +
                (part->order / ROWS_BETWEEN_RESCUES + 2) * part->lower;
        of_front = index_max(of_front, COMPONENT_VECTORS * band_work_size(part) / BATCH);
    }
    return size + of_front;
}

KERNEL void factor_parts(const vector_batch *batch, term_planes numbers, number shift, vec *room,
                         bool real)
{
    const band *parts = batch->system->bands.parts + batch->parts.first;
    for (const band *plain = parts; plain < parts + batch->parts.count; plain++) {
        const band part = band_on(batch->system, plain, numbers);
        const part_factors lu = factors_at(room, &part, real);
        const front f = {part.lower, 1, band_width(&part), real, lu.end};
        scaled_cvec unused = scaled_one();
        for (gbqd_index k = 0; k < part.order; k++) {
            fill_front(f, &part, (span){0, part.order}, k, shift, &unused,
                       &(front_scales){lu.row_scales + k,
                                       lu.rescue_scales + k / ROWS_BETWEEN_RESCUES * part.lower});
            single_step(f, &unused, lu.steps + k * lu.step_size);
        }
        room = lu.end;
    }
}

KERNEL component scaled_by(component x, vec factor, bool real)
{
    return component_times(x, number_of((cvec){factor, {0}}), real);
}

KERNEL void forward(const band *part, const part_factors *lu, vec *x, bool real)
{
    const int size = (real ? 1 : 2) * COMPONENT_VECTORS;
    for (gbqd_index k = 0; part->to_b && k < part->order; k++) {
        component_store(x, k, scaled_by(component_load(x, k, real), lu->row_scales[k], real), real);
    }
    for (gbqd_index k = 0; k < part->order; k++) {
        for (int i = 0; is_rescue_step(k, part->lower, part->order) && i < part->lower; i++) {
            const vec factor = lu->rescue_scales[k / ROWS_BETWEEN_RESCUES * part->lower + i];
            component_store(x, k + i, scaled_by(component_load(x, k + i, real), factor, real),
                            real);
        }
        const vec *step = lu->steps + k * lu->step_size;
        const vec_bits chosen = (vec_bits)step[0];
        const int below = (int)index_min(part->lower, part->order - 1 - k);
        const component top = component_load(x, k, real);
        component pivot = top;
        for (int i = 1; i <= below; i++) {
            pivot = component_select(chosen == i, component_load(x, k + i, real), pivot);
        }
        pivot = component_normalised(pivot, real);
        component_store(x, k, pivot, real);
        for (int i = 1; i <= below; i++) {
            const component own =
                component_select(chosen == i, top, component_load(x, k + i, real));
            component_store(x, k + i,
                            component_minus_product(
                                own, number_load(step + 1 + (i - 1) * size, real), 0, pivot, real),
                            real);
        }
    }
}

KERNEL void backward(const band *part, const part_factors *lu, vec *x, bool real)
{
    const int size = (real ? 1 : 2) * COMPONENT_VECTORS;
    for (gbqd_index k = part->order - 1; k >= 0; k--) {
        const vec *row = lu->steps + k * lu->step_size + 1 + part->lower * size;
        component sum = component_load(x, k, real);
        for (gbqd_index j = index_min(band_width(part), part->order - k) - 1; j > 0; j--) {
            sum = component_minus_product(sum, number_load(row + j * size, real), 0,
                                          component_load(x, k + j, real), real);
        }
        component_store(x, k, component_times(sum, number_load(row, real), real), real);
    }
}

KERNEL void subtract_joins(const vector_batch *batch, const band *part, term_planes numbers,
                           number shift, vec *x, bool real)
{
    const vector_system *system = batch->system;
    const band layout = band_on(system, system->bands.parts, numbers);
    const gbqd_index first = batch->rows.first;
    for (gbqd_index i = part->first; i < part->first + part->order; i++) {
        component sum = component_load(x, i - first, real);
        for (const system_entry *entry = system->entries + system->start[i];
             entry < system->entries + system->start[i + 1]; entry++) {
            if (entry->column < part->first) {
                sum = component_minus_product(
                    sum, shifted_entry(&layout, numbers.first + entry->at, false, shift, real),
                    entry->exponent, component_load(x, entry->column - first, real), real);
            }
        }
        component_store(x, i - first, sum, real);
    }
}

/* In place. */
KERNEL void solve_parts(const vector_batch *batch, term_planes numbers, number shift, vec *room,
                        vec *x, bool real)
{
    const band *parts = batch->system->bands.parts + batch->parts.first;
    for (const band *shared = parts; shared < parts + batch->parts.count; shared++) {
        const band part = *shared; /* which no store into the vector can change */
        const part_factors lu = factors_at(room, &part, real);
        vec *own = x + (part.first - batch->rows.first) * component_vectors(real);
        if (shared > parts && batch->system->bands.has_joins) {
            subtract_joins(batch, &part, numbers, shift, x, real);
        }
        forward(&part, &lu, own, real);
        backward(&part, &lu, own, real);
        room = lu.end;
    }
}

/* -B x; or -A x. */
KERNEL void multiply_negated(const vector_batch *batch, term_planes numbers, bool by_a,
                             const vec *x, vec *product, bool real)
{
    const vector_system *system = batch->system;
    const band layout = band_on(system, system->bands.parts, numbers);
    const gbqd_index first = batch->rows.first;
    const double *plane = numbers.first + (by_a ? 0 : layout.to_b);
    for (gbqd_index i = first; i < span_end(batch->rows); i++) {
        const bool is_identity = !by_a && !layout.to_b;
        component sum = is_identity
                            ? scaled_by(component_load(x, i - first, real), vec_all(-1), real)
                            : component_zero(real);
        for (gbqd_index k = system->start[i]; !is_identity && k < system->start[i + 1]; k++) {
            const system_entry *entry = &system->entries[k];
            sum = component_minus_product(sum, number_from_band(&layout, plane + entry->at, real),
                                          entry->exponent,
                                          component_load(x, entry->column - first, real), real);
        }
        component_store(product, i - first, sum, real);
    }
}

#endif

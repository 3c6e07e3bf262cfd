#include "io/text/lattice_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The heading of a place in the lattice. */
static block_heading heading_of(const lattice_shape *shape, int slot, gbqd_index m)
{
    int uppers = lattice_uppers(shape);
    bool first_kind = shape->kind == TODA_I;
    if (slot < uppers) {
        return (block_heading){first_kind ? BLOCK_OMEGA : BLOCK_Q, slot, m + 1, 0};
    }
    if (slot <= shape->theta) {
        return (block_heading){first_kind ? BLOCK_EPSILON : BLOCK_E, slot - uppers, m + 1, 0};
    }
    return (block_heading){BLOCK_B, 0, m + 1, 0};
}

static gbqd_index blocks_in_slot(const lattice_shape *shape, int slot)
{
    return slot < lattice_uppers(shape) ? shape->n : shape->n - 1;
}

static gbqd_status find_slot(const block_text *text, const lattice_shape *shape, int *slot)
{
    const block_heading *heading = &text->heading;
    if (heading->factor < 0 || heading->factor >= shape->theta) {
        return text_fail(text->reader, "block '%s': with theta = %d, i must be from 0 to %d",
                         block_heading_name(heading).text, shape->theta, shape->theta - 1);
    }
    bool diagonal = heading->kind == BLOCK_Q || heading->kind == BLOCK_OMEGA;
    *slot = heading->kind == BLOCK_B
                ? shape->theta + 1
                : (int)heading->factor + (diagonal ? 0 : lattice_uppers(shape));
    if (heading->index < 1 || heading->index > blocks_in_slot(shape, *slot)) {
        return text_fail(text->reader, "block '%s': m must be from 1 to %s = %" PRId64,
                         block_heading_name(heading).text, diagonal ? "n" : "n - 1",
                         blocks_in_slot(shape, *slot));
    }
    return GBQD_OK;
}

/* Most files have no b, so room for it is made when the first one comes. */
static gbqd_status make_room_for_b(lattice *whole, gbqd_error *error)
{
    lattice_shape shape = whole->shape;
    size_t row_bytes = (size_t)(lattice_slots(&shape) * tile_size(&whole->tiling)) * sizeof(double);
    shape.has_b = true;
    lattice wider;
    if (lattice_create(&wider, &shape, whole->rows, whole->tiling, error) != GBQD_OK ||
        (whole->imag && lattice_make_complex(&wider, error) != GBQD_OK)) {
        lattice_free(&wider);
        return GBQD_ERROR_SYSTEM;
    }
    const lattice from[] = {*whole, lattice_imaginary(whole)};
    const lattice to[] = {wider, lattice_imaginary(&wider)};
    for (int plane = 0; plane < (whole->imag ? 2 : 1); plane++) {
        for (gbqd_index m = 0; m < shape.n; m++) {
            memcpy(lattice_block(&to[plane], 0, m), lattice_block(&from[plane], 0, m), row_bytes);
        }
    }
    lattice_free(whole);
    *whole = wider;
    return GBQD_OK;
}

/* `lines` holds, by slot and row, the line of each block read so far. */
static gbqd_status read_block(block_text *text, lattice *whole, gbqd_index *lines)
{
    int slot = 0;
    if (find_slot(text, &whole->shape, &slot) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    gbqd_index m = text->heading.index - 1;
    gbqd_index *line = &lines[slot * text->n + m];
    if (*line > 0) {
        return block_text_repeated(text, &text->heading, *line);
    }
    *line = text->heading.line;
    if (slot == lattice_slots(&whole->shape) &&
        make_room_for_b(whole, text->reader->error) != GBQD_OK) {
        return GBQD_ERROR_SYSTEM;
    }
    const gbqd_index block = lattice_block(whole, slot, m) - whole->data;
    for (gbqd_index i = 0; i < text->p && block_text_row(text) == GBQD_OK; i++) {
        for (gbqd_index j = 0; j < text->p; j++) {
            double complex value = 0;
            if (text_complex(text->reader, text->words[j], &value) != GBQD_OK ||
                (cimag(value) != 0 &&
                 lattice_make_complex(whole, text->reader->error) != GBQD_OK)) {
                return text->reader->error->status;
            }
            whole->data[block + i + j * text->p] = creal(value);
            if (cimag(value) != 0) {
                whole->imag[block + i + j * text->p] = cimag(value);
            }
        }
    }
    return text->reader->error->status;
}

/* A missing b is not taken for the identity: a file that was cut short would go unnoticed. */
static gbqd_status check_complete(const block_text *text, const lattice_shape *shape,
                                  const gbqd_index *lines)
{
    for (int slot = 0; slot < lattice_slots(shape); slot++) {
        for (gbqd_index m = 0; m < blocks_in_slot(shape, slot); m++) {
            if (lines[slot * shape->n + m] == 0) {
                block_heading missing = heading_of(shape, slot, m);
                return text_fail(text->reader, "the file ends, and block '%s' is missing%s",
                                 block_heading_name(&missing).text,
                                 missing.kind == BLOCK_B ? "; give every b or none" : "");
            }
        }
    }
    return GBQD_OK;
}

gbqd_status lattice_text_read(block_text *text, lattice *whole)
{
    gbqd_error *error = text->reader->error;
    lattice_shape shape = {text->family == FAMILY_TODA_I ? TODA_I : TODA_II, (int)text->theta,
                           (int)text->p, false, text->n};
    gbqd_index blocks = lattice_uppers(&shape) * shape.n + lattice_lowers(&shape) * (shape.n - 1);
    if (text_check_promise(text->reader, (double)blocks * shape.p * shape.p) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    gbqd_index *lines = allocate(error, (shape.theta + 2) * shape.n, sizeof *lines);
    if (lines &&
        lattice_create(whole, &shape, (span){0, shape.n}, tile_whole(shape.p), error) == GBQD_OK) {
        while (read_block(text, whole, lines) == GBQD_OK && block_text_next(text)) {
        }
        check_complete(text, &whole->shape, lines);
    }
    free(lines);
    return error->status;
}

/* Moving block rows between ranks and between tilings. */
#include "matrix/lattice/lattice.h"

#include <stdlib.h>
#include <string.h>

enum {
    BUFFER_NUMBERS = 1 << 15 /* 256 KB a message, unless one block is larger */
};

typedef struct {
    span rows;
    tile tiling;
} holding;

typedef struct {
    holding from;
    holding to;
} holdings;

/* The blocks that go from one rank to another, and how far the transfer has come. */
typedef struct {
    const lattice *own;
    const tile *other;
    gbqd_index next; /* counted from the first block of `own` */
    gbqd_index end;
    gbqd_index shared; /* numbers in a block that both ranks hold */
    double *buffer;
} transfer;

static gbqd_index shared_indices(const tile_axis *own, const tile_axis *other)
{
    gbqd_index count = 0;
    for (int i = 0; i < own->count; i++) {
        count += tile_local(other, tile_global(own, i)) >= 0;
    }
    return count;
}

static transfer transfer_between(const lattice *own, const holding *other, double *buffer)
{
    gbqd_index first = index_max(own->rows.first, other->rows.first);
    gbqd_index end =
        index_min(own->rows.first + own->rows.count, other->rows.first + other->rows.count);
    transfer move = {own, &other->tiling, 0, 0, 0, buffer};
    if (first < end) {
        move.shared = shared_indices(&own->tiling.rows, &other->tiling.rows) *
                      shared_indices(&own->tiling.columns, &other->tiling.columns);
    }
    if (move.shared > 0) {
        move.next = (first - own->rows.first) * lattice_slots(&own->shape);
        move.end = (end - own->rows.first) * lattice_slots(&own->shape);
    }
    return move;
}

static gbqd_index blocks_in_message(const transfer *move)
{
    return move->next == move->end
               ? 0
               : index_min(move->end - move->next, index_max(1, BUFFER_NUMBERS / move->shared));
}

/* Copies the shared numbers of a block to the buffer (`packing`) or from it. */
static void copy_shared(const transfer *move, double *block, double *buffer, bool packing)
{
    const tile *tiling = &move->own->tiling;
    if (move->shared == tile_size(tiling)) {
        memcpy(packing ? buffer : block, packing ? block : buffer,
               (size_t)move->shared * sizeof(double));
        return;
    }
    for (int j = 0; j < tiling->columns.count; j++) {
        if (tile_local(&move->other->columns, tile_global(&tiling->columns, j)) < 0) {
            continue;
        }
        double *column = block + (gbqd_index)j * tiling->rows.count;
        for (int i = 0; i < tiling->rows.count; i++) {
            if (tile_local(&move->other->rows, tile_global(&tiling->rows, i)) >= 0) {
                *(packing ? buffer : column + i) = packing ? column[i] : *buffer;
                buffer++;
            }
        }
    }
}

static void copy_message(transfer *move, gbqd_index blocks, bool packing)
{
    for (gbqd_index k = 0; k < blocks; k++, move->next++) {
        copy_shared(move, move->own->data + move->next * tile_size(&move->own->tiling),
                    move->buffer + k * move->shared, packing);
    }
}

/* Sends to the rank `step` ahead while receiving from the rank `step` behind. */
static void exchange(const team *ranks, int step, transfer out, transfer in)
{
    int ahead = (ranks->rank + step) % ranks->size;
    int behind = (ranks->rank - step + ranks->size) % ranks->size;
    while (out.next < out.end || in.next < in.end) {
        gbqd_index sent = blocks_in_message(&out);
        gbqd_index received = blocks_in_message(&in);
        copy_message(&out, sent, true);
        if (step == 0) {
            in.buffer = out.buffer;
        } else {
            team_exchange(ranks, message_of(out.buffer, sent * out.shared, ahead),
                          message_of(in.buffer, received * in.shared, behind));
        }
        copy_message(&in, received, false);
    }
}

static double *create_buffer(const lattice *own, gbqd_error *error)
{
    gbqd_index most = index_max(BUFFER_NUMBERS, tile_size(&own->tiling));
    return allocate(error, index_min(lattice_size(own), most), sizeof(double));
}

static gbqd_status move_numbers(const team *ranks, const lattice *from, lattice *to,
                                gbqd_error *error)
{
    holdings *all = allocate(error, ranks->size, sizeof *all);
    double *outgoing = create_buffer(from, error);
    double *incoming = ranks->size > 1 ? create_buffer(to, error) : NULL;
    if (team_agree(ranks, error) == GBQD_OK) {
        all[ranks->rank] = (holdings){{from->rows, from->tiling}, {to->rows, to->tiling}};
        team_merge(ranks, all, ranks->size * (gbqd_index)(sizeof *all / sizeof(uint64_t)));
        for (int step = 0; step < ranks->size; step++) {
            const holdings *ahead = &all[(ranks->rank + step) % ranks->size];
            const holdings *behind = &all[(ranks->rank - step + ranks->size) % ranks->size];
            exchange(ranks, step, transfer_between(from, &ahead->to, outgoing),
                     transfer_between(to, &behind->from, incoming));
        }
    }
    free(all);
    free(outgoing);
    free(incoming);
    return error->status;
}

gbqd_status lattice_redistribute(const team *ranks, const lattice *from, lattice *to,
                                 gbqd_error *error)
{
    if (from->imag) {
        lattice_make_complex(to, error);
    }
    if (move_numbers(ranks, from, to, error) == GBQD_OK && from->imag) {
        const lattice source = lattice_imaginary(from);
        lattice target = lattice_imaginary(to);
        move_numbers(ranks, &source, &target, error);
    }
    return error->status;
}

gbqd_status lattice_fetch(const team *ranks, const lattice *from, span rows, lattice *slab,
                          gbqd_error *error)
{
    lattice_create(slab, &from->shape, rows, tile_whole(from->shape.p), error);
    return lattice_redistribute(ranks, from, slab, error);
}

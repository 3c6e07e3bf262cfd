#include "io/hdf5/lattice_pieces.h"

#include <stdlib.h>

gbqd_status piece_maker_create(piece_maker *maker, const team *ranks, const lattice *factors,
                               gbqd_error *error)
{
    const lattice_shape *shape = &factors->shape;
    gbqd_index total = shape->n * lattice_slots(shape) * shape->p * shape->p;
    gbqd_index largest = index_min(total, PIECE_NUMBERS);
    bool tiled = factors->rows.count > 0 && !tile_is_whole(&factors->tiling);
    *maker = (piece_maker){ranks, factors, .tiled = team_sum_bits(ranks, tiled) > 0};
    maker->holdings = allocate(error, ranks->size, sizeof *maker->holdings);
    maker->numbers = allocate(error, largest, sizeof(double));
    if (maker->tiled) {
        maker->outgoing = allocate(error, largest, sizeof(double));
        maker->incoming = allocate(error, largest, sizeof(double));
    }
    if (team_sum_bits(ranks, (uint64_t)lattice_size(factors)) != (uint64_t)total) {
        error_record(error, GBQD_ERROR_SYSTEM,
                     "the ranks do not hold each number of a lattice once");
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        maker->holdings[ranks->rank] = (lattice_holding){factors->rows, factors->tiling};
        team_merge(ranks, maker->holdings,
                   ranks->size * (gbqd_index)(sizeof(lattice_holding) / sizeof(uint64_t)));
    }
    return error->status;
}

void piece_maker_free(piece_maker *maker)
{
    free(maker->holdings);
    free(maker->numbers);
    free(maker->outgoing);
    free(maker->incoming);
}

/* How many of a rank's indices come before `global`. */
static gbqd_index held_before(const tile_axis *axis, gbqd_index global)
{
    return tile_axis_of((int)global, axis->run, axis->ranks, axis->mine).count;
}

/* The part of `piece` that a rank holds, with rows and columns counted within its tile. */
static array_box held_part(const lattice_holding *holding, const array_box *piece)
{
    array_box held = *piece;
    held.axis[AXIS_BLOCK] = span_overlap(piece->axis[AXIS_BLOCK], holding->rows);
    if (box_size(&held) > 0) {
        span rows = piece->axis[AXIS_ROW];
        gbqd_index first = held_before(&holding->tiling.rows, rows.first);
        gbqd_index end = held_before(&holding->tiling.rows, rows.first + rows.count);
        held.axis[AXIS_ROW] = (span){first, end - first};
        held.axis[AXIS_COLUMN] = (span){0, holding->tiling.columns.count};
    }
    return held;
}

static void pack(const lattice *factors, const lattice_array *array, const array_box *held,
                 double *packed)
{
    span rows = held->axis[AXIS_ROW];
    gbqd_index columns = held->axis[AXIS_COLUMN].count;
    for (gbqd_index f = 0; f < held->axis[AXIS_FACTOR].count; f++) {
        int slot = array->first_slot + (int)(held->axis[AXIS_FACTOR].first + f);
        for (gbqd_index m = 0; m < held->axis[AXIS_BLOCK].count; m++) {
            const double *block = lattice_block(factors, slot, held->axis[AXIS_BLOCK].first + m);
            for (gbqd_index j = 0; j < columns; j++) {
                const double *column = block + j * factors->tiling.rows.count + rows.first;
                for (gbqd_index i = 0; i < rows.count; i++) {
                    packed[i * columns + j] = column[i];
                }
            }
            packed += rows.count * columns;
        }
    }
}

/* Spreads what pack() gave on the rank with `holding` over its places in the piece. */
static void unpack(const lattice_holding *holding, const array_box *piece, const double *packed,
                   double *numbers)
{
    array_box held = held_part(holding, piece);
    const span *whole = piece->axis;
    for (gbqd_index f = 0; f < whole[AXIS_FACTOR].count; f++) {
        for (gbqd_index m = 0; m < held.axis[AXIS_BLOCK].count; m++) {
            gbqd_index block = f * whole[AXIS_BLOCK].count + held.axis[AXIS_BLOCK].first + m -
                               whole[AXIS_BLOCK].first;
            for (gbqd_index i = 0; i < held.axis[AXIS_ROW].count; i++) {
                gbqd_index row =
                    block * whole[AXIS_ROW].count - whole[AXIS_ROW].first +
                    tile_global(&holding->tiling.rows, (int)(held.axis[AXIS_ROW].first + i));
                double *line = numbers + row * whole[AXIS_COLUMN].count;
                for (int j = 0; j < holding->tiling.columns.count; j++) {
                    line[tile_global(&holding->tiling.columns, j)] = *packed++;
                }
            }
        }
    }
}

/* Whole blocks are written by the rank that holds them. Otherwise the pieces are shared evenly. */
static array_box piece_of(const piece_maker *maker, const lattice_array *array, int rank,
                          gbqd_index round)
{
    if (!maker->tiled) {
        array_box own = lattice_array_rows(array, maker->holdings[rank].rows);
        return box_piece(&own, round);
    }
    array_box whole = box_whole(&array->shape);
    span share = even_share(box_piece_count(&whole), maker->ranks->size, rank);
    return round < share.count ? box_piece(&whole, share.first + round) : (array_box){0};
}

gbqd_index piece_rounds(const piece_maker *maker, const lattice_array *array)
{
    array_box whole = box_whole(&array->shape);
    array_box own = lattice_array_rows(array, maker->factors->rows);
    return maker->tiled ? even_share(box_piece_count(&whole), maker->ranks->size, 0).count
                        : box_piece_count(&own);
}

array_box piece_make(const piece_maker *maker, const lattice_array *array, gbqd_index round)
{
    const team *ranks = maker->ranks;
    const lattice_holding *own = &maker->holdings[ranks->rank];
    array_box piece = piece_of(maker, array, ranks->rank, round);
    array_box held = held_part(own, &piece);
    pack(maker->factors, array, &held, maker->tiled ? maker->outgoing : maker->numbers);
    if (!maker->tiled) {
        return piece;
    }
    unpack(own, &piece, maker->outgoing, maker->numbers);
    for (int step = 1; step < ranks->size; step++) {
        int ahead = (ranks->rank + step) % ranks->size;
        int behind = (ranks->rank - step + ranks->size) % ranks->size;
        array_box wanted = piece_of(maker, array, ahead, round);
        array_box out = held_part(own, &wanted);
        array_box in = held_part(&maker->holdings[behind], &piece);
        pack(maker->factors, array, &out, maker->outgoing);
        team_exchange(ranks, message_of(maker->outgoing, box_size(&out), ahead),
                      message_of(maker->incoming, box_size(&in), behind));
        unpack(&maker->holdings[behind], &piece, maker->incoming, maker->numbers);
    }
    return piece;
}

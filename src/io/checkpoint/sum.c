/* Fingerprint and checksum, from memory and from a file.
 *
 * Each number contributes a hash of its bits, its place, and the name and shape of its dataset.
 * These are added modulo 2^64, so the sum does not depend on who holds what. The hash is one-to-one
 * in the bits: a change within one number always shows. */
#include "base/random.h"
#include "io/checkpoint/format.h"
#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/lattice_arrays.h"

#include <stdio.h>
#include <stdlib.h>

/* Also a term of the sum, which thereby covers datasets without numbers. */
static uint64_t dataset_key(const char *name, const array_shape *shape)
{
    uint64_t key = random_key_of_text(0, name);
    for (int k = 0; k < shape->axes; k++) {
        key = random_key(key, (uint64_t)shape->size[k]);
    }
    return key;
}

static uint64_t word_term(uint64_t key, gbqd_index place, const void *word)
{
    uint64_t bits = 0;
    memcpy(&bits, word, sizeof bits);
    return random_key(random_key(key, (uint64_t)place), bits);
}

static uint64_t words_sum(uint64_t key, span places, const void *words)
{
    uint64_t sum = 0;
    for (gbqd_index k = 0; k < places.count; k++) {
        sum += word_term(key, places.first + k, (const char *)words + k * sizeof(uint64_t));
    }
    return sum;
}

static uint64_t vector_sum(const char *name, const void *words, gbqd_index count)
{
    uint64_t key = dataset_key(name, &(array_shape){1, {count}});
    return key + words_sum(key, (span){0, count}, words);
}

static uint64_t header_term(const checkpoint_header *header)
{
    uint64_t key = random_key(0, (uint64_t)header->format_version);
    return random_key(random_key(key, (uint64_t)header->sweep), (uint64_t)header->has_current);
}

/* `first` is the place of the block's first number. */
static uint64_t tile_sum(uint64_t key, gbqd_index first, const lattice *factors,
                         const double *block)
{
    const tile *tiling = &factors->tiling;
    gbqd_index p = factors->shape.p;
    bool whole = tile_is_whole(tiling); /* spares the divisions */
    uint64_t sum = 0;
    for (int j = 0; j < tiling->columns.count; j++) {
        gbqd_index top = first + (whole ? j : tile_global(&tiling->columns, j));
        for (int i = 0; i < tiling->rows.count; i++) {
            sum += word_term(key, top + p * (whole ? i : tile_global(&tiling->rows, i)), block++);
        }
    }
    return sum;
}

/* This rank's terms. */
static uint64_t lattice_sum(const team *ranks, const lattice *factors, const char *group)
{
    lattice_arrays arrays = lattice_arrays_of(&factors->shape, group);
    gbqd_index block_size = (gbqd_index)factors->shape.p * factors->shape.p;
    uint64_t sum = 0;
    for (const lattice_array *array = arrays.item; array < arrays.item + arrays.count; array++) {
        uint64_t key = dataset_key(array->name, &array->shape);
        array_box whole = box_whole(&array->shape);
        span rows = span_overlap(whole.axis[AXIS_BLOCK], factors->rows);
        sum += ranks->rank == 0 ? key : 0;
        for (gbqd_index m = rows.first; m < rows.first + rows.count; m++) {
            for (int i = 0; i < whole.axis[AXIS_FACTOR].count; i++) {
                sum += tile_sum(key, (i * whole.axis[AXIS_BLOCK].count + m) * block_size, factors,
                                lattice_block(factors, array->first_slot + i, m));
            }
        }
    }
    return sum;
}

static uint64_t slices_sum(const team *ranks, const slice *slices)
{
    uint64_t sum = 0;
    for (int k = 0; k < SLICES; k++) {
        const uint64_t key = dataset_key(slice_name(k), &(array_shape){1, {slices[k].total}});
        sum += (ranks->rank == 0 && slices[k].total > 0 ? key : 0) +
               words_sum(key, slices[k].held, slices[k].numbers);
    }
    return sum;
}

static uint64_t matrix_sum(const sparse *matrix)
{
    gbqd_index count = matrix->start[matrix->order];
    uint64_t key = dataset_key(MATRIX_COLUMN, &(array_shape){1, {count}});
    uint64_t sum = key;
    for (gbqd_index k = 0; k < count; k++) {
        sum += word_term(key, k, &(int64_t){matrix->column[k]});
    }
    for (int plane = 0; plane < PLANES; plane++) {
        const double *numbers = sparse_numbers(matrix, plane);
        sum += numbers ? vector_sum(matrix_plane_name(plane), numbers, count) : 0;
    }
    sum += matrix->degree > 0 ? vector_sum(MATRIX_DEGREE, &matrix->degree, 1) : 0;
    return sum + vector_sum(MATRIX_START, matrix->start, matrix->order + 1);
}

uint64_t problem_fingerprint(const team *ranks, const problem *input)
{
    const lattice imaginary = lattice_imaginary(&input->factors);
    uint64_t sum = lattice_sum(ranks, &input->factors, INPUT_GROUP) +
                   lattice_sum(ranks, &imaginary, IMAGINARY_GROUP);
    if (ranks->rank == 0 && problem_has_matrix(input)) {
        sum += matrix_sum(&input->matrix);
    }
    return team_sum_bits(ranks, sum);
}

checkpoint_header checkpoint_header_of(const team *ranks, const checkpoint_view *content)
{
    checkpoint_header header = {CHECKPOINT_FORMAT_VERSION, content->sweep,
                                content->current->shape.n > 0,
                                problem_fingerprint(ranks, content->input), 0};
    uint64_t sum =
        lattice_sum(ranks, content->current, ROOT_GROUP) + slices_sum(ranks, content->slices);
    /* Rank 0 writes what all ranks have, so its copy is the one that counts. */
    if (ranks->rank == 0) {
        sum += header.fingerprint + header_term(&header);
        for (gbqd_index k = 0; k < content->state->count; k++) {
            const record_field *field = &content->state->fields[k];
            char name[ARRAY_NAME_SIZE];
            snprintf(name, sizeof name, STATE_GROUP "/%s", field->name);
            sum += vector_sum(name, field->values, field->count);
        }
    }
    header.checksum = team_sum_bits(ranks, sum);
    return header;
}

/* A dataset that claims more than the file holds would take for ever to read. */
static bool is_stored(const hdf5_array *array)
{
    double numbers = 1;
    for (int k = 0; k < array->shape.axes; k++) {
        numbers *= (double)array->shape.size[k];
    }
    return numbers == 0 || (numbers < 0x1p53 && H5Dget_storage_size(array->id) > 0);
}

static uint64_t pieces_sum(const team *ranks, const hdf5_array *array, gbqd_error *error)
{
    uint64_t key = dataset_key(array->name, &array->shape);
    uint64_t sum = ranks->rank == 0 ? key : 0;
    array_box whole = box_whole(&array->shape);
    span mine = even_share(box_piece_count(&whole), ranks->size, ranks->rank);
    void *words = allocate(error, index_min(box_size(&whole), PIECE_NUMBERS), sizeof(uint64_t));
    for (gbqd_index k = 0; k < mine.count && words && error->status == GBQD_OK; k++) {
        array_box piece = box_piece(&whole, mine.first + k);
        hdf5_read_box(array, &piece, array->is_integer ? NUMBER_INT64 : NUMBER_DOUBLE, words,
                      error);
        sum += words_sum(key, (span){box_offset(&piece, &array->shape), box_size(&piece)}, words);
    }
    free(words);
    return sum;
}

static uint64_t dataset_sum(const team *ranks, const hdf5_file *file, const char *name,
                            gbqd_error *error)
{
    hdf5_array array;
    bool readable = hdf5_array_open(&array, file, name, error) == GBQD_OK && is_stored(&array);
    uint64_t sum = readable ? pieces_sum(ranks, &array, error) : 0;
    hdf5_array_close(&array);
    return sum;
}

static uint64_t group_sum(const team *ranks, const hdf5_file *file, const char *group,
                          gbqd_error *error)
{
    uint64_t sum = 0;
    gbqd_index count = hdf5_member_count(file, group, error);
    char name[ARRAY_NAME_SIZE];
    for (gbqd_index k = 0; k < count && hdf5_member_name(file, group, k, name, error) == GBQD_OK;
         k++) {
        sum += dataset_sum(ranks, file, name, error);
    }
    return sum;
}

/* Other datasets that a user has put in the root do not count. */
static uint64_t root_sum(const team *ranks, const hdf5_file *file, gbqd_error *error)
{
    const lattice_shape kinds[] = {{TODA_I, .n = 1}, {TODA_II, .has_b = true, .n = 1}};
    uint64_t sum = 0;
    for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++) {
        lattice_arrays arrays = lattice_arrays_of(&kinds[kind], ROOT_GROUP);
        for (int k = 0; k < arrays.count; k++) {
            if (hdf5_has(file, arrays.item[k].name, error)) {
                sum += dataset_sum(ranks, file, arrays.item[k].name, error);
            }
        }
    }
    return sum;
}

gbqd_status checkpoint_check_sums(const team *ranks, const hdf5_file *file,
                                  const checkpoint_header *header, gbqd_error *error)
{
    uint64_t fingerprint = team_sum_bits(ranks, group_sum(ranks, file, INPUT_GROUP, error) +
                                                    group_sum(ranks, file, IMAGINARY_GROUP, error));
    uint64_t rest =
        group_sum(ranks, file, STATE_GROUP, error) + group_sum(ranks, file, BAND_GROUP, error);
    rest += header->has_current ? root_sum(ranks, file, error) : 0;
    uint64_t checksum = fingerprint + header_term(header) + team_sum_bits(ranks, rest);
    if (team_agree(ranks, error) == GBQD_OK &&
        (fingerprint != header->fingerprint || checksum != header->checksum)) {
        return fail(error, GBQD_ERROR_INPUT, "%s: its checksum does not match its content",
                    file->path);
    }
    return error->status;
}

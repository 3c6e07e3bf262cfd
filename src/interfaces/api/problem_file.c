#include "interfaces/api/problem_file.h"

#include "interfaces/api/handle.h"
#include "io/formats/npy.h"
#include "io/formats/npz.h"
#include "io/formats/variables.h"
#include "io/hdf5/problem_hdf5.h"
#include "io/text/file_format.h"
#include "io/text/harwell_boeing.h"
#include "io/text/lattice_text.h"
#include "io/text/matrix_market.h"
#include "io/text/moment_file.h"
#include "io/text/octave_text.h"
#include "io/text/table.h"

/* What rank 0 found, for the others. */
typedef struct {
    file_format format;
    bool has_matrix;
    bool has_moments;
    lattice_shape shape;
    file_description understood;
} file_content;

static void read_blocks(text_reader *reader, file_content *found, lattice *whole,
                        moment_text *moments)
{
    block_text text;
    if (block_text_open(&text, reader) == GBQD_OK) {
        found->has_moments = text.family == FAMILY_MOMENTS || text.family == FAMILY_MEASURE;
        if (found->has_moments) {
            moment_file_read(&text, moments);
            found->shape = (lattice_shape){.theta = moments->theta, .p = moments->p, .n = text.n};
        } else {
            lattice_text_read(&text, whole);
            found->shape = whole->shape;
        }
    }
    block_text_close(&text);
}

/* Returns false after a failure, and for a file that holds blocks. */
static bool read_matrix(const file_request *request, file_content *found, text_reader *reader,
                        sparse *matrix)
{
    const file_format format = found->format;
    matrix_builder builder = {request->path, reader->error, .order = 0};
    if (format != FORMAT_HDF5 && format != FORMAT_MATLAB && format != FORMAT_NPZ &&
        format != FORMAT_OCTAVE_TEXT) {
        variables_refuse_any(request, &builder);
    }
    switch (format) {
    case FORMAT_TEXT_LATTICE:
        return false;
    case FORMAT_MATRIX_MARKET:
        return matrix_market_read(reader, matrix) == GBQD_OK;
    case FORMAT_HDF5:
        if (!matrix_read_hdf5(request, &builder)) {
            return false;
        }
        break;
    case FORMAT_MATLAB:
        matrix_read_matlab(request, &builder);
        break;
    case FORMAT_NPY:
        npy_read_file(&builder);
        break;
    case FORMAT_NPZ:
        npz_read(request, &builder);
        break;
    case FORMAT_HARWELL_BOEING:
        harwell_boeing_read(reader, &builder);
        break;
    case FORMAT_OCTAVE_TEXT:
        octave_text_read(reader, request, &builder);
        break;
    case FORMAT_TABLE:
        table_read(reader, request, &builder);
        break;
    default:
        text_record(reader, reader->line + 1,
                    "'%.40s' begins neither a Matrix Market file (%%%%MatrixMarket), a text "
                    "lattice (theta, n, p), a table "
                    "of numbers nor any other format that gbqd reads",
                    reader->put_back);
    }
    found->understood = builder.understood;
    return builder_finish(&builder, matrix) == GBQD_OK;
}

static file_content read_alone(const file_request *request, problem *result, moment_text *moments,
                               gbqd_error *error)
{
    text_reader reader;
    file_content found = {.format = file_format_open(&reader, request->path, error)};
    found.has_matrix =
        found.format != FORMAT_NONE && read_matrix(request, &found, &reader, &result->matrix);
    if (found.format == FORMAT_TEXT_LATTICE) {
        read_blocks(&reader, &found, &result->factors, moments);
    }
    text_close(&reader);
    return found;
}

/* Replaces the whole lattice on rank 0, and the empty ones elsewhere, by even shares. */
static gbqd_status share_rows(const team *ranks, const lattice_shape *shape, lattice *factors,
                              gbqd_error *error)
{
    lattice whole = {*shape, factors->rows, tile_whole(shape->p), factors->data, factors->imag};
    lattice_settle_field(ranks, &whole, error);
    lattice_create_share(factors, shape, ranks, error);
    lattice_redistribute(ranks, &whole, factors, error);
    lattice_free(&whole);
    return error->status;
}

static gbqd_status read_together(const team *ranks, const file_request *request, problem *result,
                                 moment_text *moments, file_description *understood,
                                 gbqd_error *error)
{
    file_content found = {0};
    if (ranks->rank == 0) {
        found = read_alone(request, result, moments, error);
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    team_broadcast(ranks, &found, sizeof found, 0);
    *understood = found.understood;
    if (found.has_matrix) {
        return sparse_broadcast(ranks, &result->matrix, error);
    }
    if (found.format == FORMAT_HDF5) {
        return lattice_read_hdf5(ranks, request->path, &result->factors, error);
    }
    if (found.has_moments) {
        moments->theta = found.shape.theta;
        moments->p = found.shape.p;
        moments->n = found.shape.n;
        return GBQD_OK;
    }
    return ranks->size > 1 ? share_rows(ranks, &found.shape, &result->factors, error) : GBQD_OK;
}

gbqd_status problem_read(const team *ranks, const file_request *request, problem *result,
                         moment_text *moments, gbqd_error *error)
{
    return read_together(ranks, request, result, moments, &(file_description){""}, error);
}

gbqd_status problem_read_noted(gbqd_solver *solver, const file_request *request, problem *result,
                               moment_text *moments, gbqd_error *error)
{
    file_description understood = {""};
    if (read_together(&solver->ranks, request, result, moments, &understood, error) == GBQD_OK &&
        *understood.text) {
        announce(solver, GBQD_EVENT_NOTE, "input%s: %s", request->is_b ? " of B" : "",
                 understood.text);
    }
    return error->status;
}

#include "api/problem_file.h"

#include "hdf5/problem_hdf5.h"
#include "text/file_format.h"
#include "text/lattice_text.h"
#include "text/matrix_market.h"
#include "text/moment_file.h"

/* What rank 0 found, for the others. */
typedef struct {
    file_format format;
    bool has_moments;
    lattice_shape shape;
} finding;

static void read_blocks(text_reader *reader, finding *found, lattice *whole, moment_text *moments)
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

static finding read_alone(const char *path, problem *result, moment_text *moments,
                          gbqd_error *error)
{
    text_reader reader;
    finding found = {.format = file_format_open(&reader, path, error)};
    if (found.format == FORMAT_MATRIX_MARKET) {
        matrix_market_read(&reader, &result->matrix);
    } else if (found.format == FORMAT_TEXT_LATTICE) {
        read_blocks(&reader, &found, &result->factors, moments);
    } else if (found.format == FORMAT_OTHER_TEXT) {
        const char *line = text_line(&reader);
        text_record(&reader, reader.line,
                    "'%.40s' begins neither a Matrix Market file (%%%%MatrixMarket) nor a text "
                    "lattice (theta, n, p), and the file is not HDF5",
                    line);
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

gbqd_status problem_read(const team *ranks, const char *path, problem *result, moment_text *moments,
                         gbqd_error *error)
{
    finding found = {0};
    if (ranks->rank == 0) {
        found = read_alone(path, result, moments, error);
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    team_broadcast(ranks, &found, sizeof found, 0);
    if (found.format == FORMAT_HDF5) {
        return lattice_read_hdf5(ranks, path, &result->factors, error);
    }
    if (found.format == FORMAT_MATRIX_MARKET) {
        return sparse_broadcast(ranks, &result->matrix, error);
    }
    if (found.has_moments) {
        moments->theta = found.shape.theta;
        moments->p = found.shape.p;
        moments->n = found.shape.n;
        return GBQD_OK;
    }
    return ranks->size > 1 ? share_rows(ranks, &found.shape, &result->factors, error) : GBQD_OK;
}

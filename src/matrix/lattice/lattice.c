#include "matrix/lattice/lattice.h"

#include "base/limits.h"

#include <inttypes.h>
#include <stdlib.h>

gbqd_status lattice_check_size(gbqd_index theta, gbqd_index n, gbqd_index p, int ranks,
                               const char *source, gbqd_error *error)
{
    const struct {
        const char *name;
        gbqd_index value;
        int limit;
    } sizes[] = {{"theta", theta, MAX_THETA}, {"p", p, MAX_P}, {"n", n, MAX_ORDER}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        if (sizes[i].value < 1 || sizes[i].value > sizes[i].limit) {
            return fail(error, GBQD_ERROR_INPUT, "%s: %s is %" PRId64 ", but must be from 1 to %d",
                        source, sizes[i].name, sizes[i].value, sizes[i].limit);
        }
    }
    if (n * p > MAX_ORDER) {
        return fail(error, GBQD_ERROR_INPUT, "%s: the order n p is %" PRId64 "; the limit is %d",
                    source, n * p, MAX_ORDER);
    }
    gbqd_index rows = even_share(n, ranks, 0).count;
    double bytes = (double)(rows * p * p) * (double)(theta + 1) * sizeof(double);
    if (bytes > memory_limit()) {
        return fail(error, GBQD_ERROR_INPUT,
                    "%s: the lattice needs %.3g GB a rank, but the memory holds %.3g GB", source,
                    bytes / 1e9, memory_limit() / 1e9);
    }
    return GBQD_OK;
}

gbqd_status lattice_create(lattice *factors, const lattice_shape *shape, span rows, tile tiling,
                           gbqd_error *error)
{
    *factors = (lattice){*shape, rows, tiling, NULL, NULL};
    factors->data = allocate(error, lattice_size(factors), sizeof(double));
    return factors->data ? GBQD_OK : GBQD_ERROR_SYSTEM;
}

gbqd_status lattice_create_share(lattice *factors, const lattice_shape *shape, const team *ranks,
                                 gbqd_error *error)
{
    return lattice_create(factors, shape, even_share(shape->n, ranks->size, ranks->rank),
                          tile_whole(shape->p), error);
}

gbqd_status lattice_make_complex(lattice *factors, gbqd_error *error)
{
    if (!factors->imag) {
        factors->imag = allocate(error, lattice_size(factors), sizeof(double));
    }
    return factors->imag ? GBQD_OK : GBQD_ERROR_SYSTEM;
}

gbqd_status lattice_settle_field(const team *ranks, lattice *factors, gbqd_error *error)
{
    uint64_t found = 0;
    for (gbqd_index k = 0; factors->imag && k < lattice_size(factors); k++) {
        found += factors->imag[k] != 0;
    }
    if (team_sum_bits(ranks, found) > 0) {
        lattice_make_complex(factors, error);
    } else {
        free(factors->imag);
        factors->imag = NULL;
    }
    return team_agree(ranks, error);
}

void lattice_free(lattice *factors)
{
    free(factors->data);
    free(factors->imag);
    *factors = (lattice){0};
}

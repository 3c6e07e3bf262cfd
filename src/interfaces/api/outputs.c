#include "interfaces/api/outputs.h"

static void keep_first(gbqd_error *first, gbqd_error *latest)
{
    *first = first->status == GBQD_OK ? *latest : *first;
    *latest = (gbqd_error){0};
}

static void gather_vectors(gbqd_solver *solver, gbqd_error *error)
{
    for (int side = 0; side < 2 && solver->vectors[side].count > 0; side++) {
        eigenvectors_gather(&solver->ranks, &solver->vectors[side], error);
    }
}

/* If the file fails, rank 0 can still hand out the eigenvectors. Collective. */
static void write_result_file(gbqd_solver *solver, gbqd_error *error)
{
    const char *echo = gbqd_solver_text(solver, "settings");
    const result_view view = {.found = &solver->result.found,
                              .vectors = &solver->vectors[0],
                              .left_vectors = &solver->vectors[1],
                              .status = solver->status,
                              .checked = solver->result.checked_each ? "each" : "probes",
                              .sweeps = solver->result.sweeps,
                              .bits = solver->result.bits,
                              .config = echo ? echo : "",
                              .vector_rows = solver->vector_rows,
                              .region = solver->region.text,
                              .in_region = solver->result.in_region};
    if (result_write_hdf5(&solver->ranks, solver->config.hdf5_file, &view, &solver->stored,
                          error) != GBQD_OK) {
        gather_vectors(solver, &(gbqd_error){0});
    }
}

void write_outputs(gbqd_solver *solver, const history *norms, bool finished, gbqd_error *error)
{
    const settings *config = &solver->config;
    gbqd_error latest = {0};
    if (finished && config->csv_file) {
        result_write_csv(&solver->ranks, config->csv_file, &solver->result.found, &latest);
        keep_first(error, &latest);
    }
    if (finished && config->hdf5_file) {
        write_result_file(solver, &latest);
        keep_first(error, &latest);
    } else if (finished) {
        gather_vectors(solver, &latest);
        keep_first(error, &latest);
    }
    if (config->history_file && solver->ranks.rank == 0) {
        const lattice_shape none = {TODA_II, 1, 1, false, 1};
        history_write_csv(config->history_file, norms->samples ? &norms->shape : &none,
                          norms->samples, norms->count, &latest);
        keep_first(error, &latest);
    }
}

#include "interfaces/api/load.h"

#include "interfaces/api/problem_file.h"
#include "io/files/file_path.h"
#include "io/hdf5/problem_hdf5.h"
#include "io/settings/name_list.h"
#include "io/settings/output_paths.h"
#include "matrix/band/linearise.h"
#include "matrix/moments/moment_problem.h"

#include <errno.h>
#include <unistd.h>

static bool is_set(const problem *input)
{
    return problem_has_lattice(input) || problem_has_matrix(input);
}

static bool is_missing(const team *ranks, const char *path)
{
    bool missing = ranks->rank == 0 && access(path, F_OK) != 0 && errno == ENOENT;
    team_broadcast(ranks, &missing, sizeof missing, 0);
    return missing;
}

/* B is in its own file, or beside A. */
static file_request request_for(const settings *config, bool is_b)
{
    const char *path = is_b && config->b_file ? config->b_file : config->problem_file;
    const bool together = !config->b_file || (config->problem_file &&
                                              path_same_file(config->problem_file, config->b_file));
    const char *variables[] = {config->variable, config->b_variable};
    return (file_request){path, variables[is_b], together ? variables[!is_b] : NULL,
                          is_b, config->layout,  config->base};
}

static gbqd_status read_problem(gbqd_solver *solver, loaded *found, gbqd_error *error)
{
    const settings *config = &solver->config;
    const file_request request = request_for(config, false);
    if (problem_read_noted(solver, &request, &found->own, &found->moments, error) != GBQD_OK ||
        found->moments.n == 0) {
        return error->status;
    }
    gbqd_error conversion = {0};
    if (problem_from_moments(&solver->ranks, &found->moments, config->moment_lattice, &found->own,
                             &conversion) != GBQD_OK) {
        error_record(error, conversion.status, "%s: %s", config->problem_file, conversion.message);
    }
    return error->status;
}

/* A run that was restarted and has saved since then goes on from the later checkpoint. */
static const char *checkpoint_to_resume(const gbqd_solver *solver)
{
    const settings *config = &solver->config;
    bool resuming = config->resume && checkpoint_exists(&solver->ranks, config->checkpoint_file);
    return resuming ? config->checkpoint_file : config->restart_file;
}

static void add_b(gbqd_solver *solver, loaded *found, gbqd_error *error)
{
    const file_request request = request_for(&solver->config, true);
    const char *path = request.path;
    problem b = {0};
    moment_text moments = {0};
    gbqd_error cause = {0};
    sparse pencil = {0};
    if (problem_read_noted(solver, &request, &b, &moments, error) == GBQD_OK &&
        (problem_has_lattice(found->input) || found->input->matrix.degree > 0 ||
         !problem_has_matrix(&b))) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s: A and B of a pencil must both be matrices, not lattices or moments",
                     path);
    } else if (error->status == GBQD_OK && solver->ranks.rank == 0 &&
               sparse_pencil(&found->input->matrix, &b.matrix, &pencil, &cause) != GBQD_OK) {
        error_record(error, cause.status, "%s: %s", path, cause.message);
    }
    problem_free(&found->own);
    found->own.matrix = pencil;
    found->input = &found->own;
    problem_free(&b);
    moment_text_free(&moments);
    sparse_broadcast(&solver->ranks, &found->own.matrix, error);
}

static void read_coefficient(gbqd_solver *solver, const file_request *request, sparse *coefficient,
                             gbqd_error *error)
{
    problem read = {0};
    moment_text moments = {0};
    if (problem_read_noted(solver, request, &read, &moments, error) == GBQD_OK &&
        !problem_has_matrix(&read)) {
        error_record(
            error, GBQD_ERROR_INPUT,
            "%s: the coefficients of a polynomial must be matrices, not lattices or moments",
            request->path);
    }
    *coefficient = read.matrix;
    lattice_free(&read.factors);
    moment_text_free(&moments);
}

/* problem.variable is the name in all files, or lists one for each. A part of a polynomial is no
 * problem to compare a checkpoint's with. */
static void read_polynomial(gbqd_solver *solver, bool resuming, loaded *found, gbqd_error *error)
{
    const settings *config = &solver->config;
    name_list files = name_list_of(config->coefficient_files, error);
    name_list variables = name_list_of(config->variable, error);
    sparse *coefficients = allocate(error, files.count, sizeof *coefficients);
    found->input = team_agree(&solver->ranks, error) == GBQD_OK ? &found->own : NULL;
    for (gbqd_index k = 0; found->input && resuming && k < files.count; k++) {
        found->input = is_missing(&solver->ranks, files.names[k]) ? NULL : found->input;
    }
    for (gbqd_index k = 0; found->input && k < files.count && error->status == GBQD_OK; k++) {
        const char *variable =
            variables.count == files.count ? variables.names[k] : config->variable;
        read_coefficient(
            solver,
            &(file_request){files.names[k], variable, NULL, false, config->layout, config->base},
            &coefficients[k], error);
    }
    if (found->input && error->status == GBQD_OK) {
        if (solver->ranks.rank == 0) {
            linearise(coefficients, files.count, &found->own.matrix, error);
        }
        sparse_broadcast(&solver->ranks, &found->own.matrix, error);
    }
    for (gbqd_index k = 0; coefficients && k < files.count; k++) {
        sparse_free(&coefficients[k]);
    }
    free(coefficients);
    name_list_free(&files);
    name_list_free(&variables);
}

static gbqd_status find_problem(gbqd_solver *solver, bool resuming, loaded *found,
                                gbqd_error *error)
{
    const settings *config = &solver->config;
    if (is_set(&solver->given)) {
        found->input = &solver->given;
    } else if (config->generator.name) {
        found->input = &found->own;
        problem_generate(&solver->ranks, &config->generator, &found->own, error);
    } else if (config->coefficient_files) {
        read_polynomial(solver, resuming, found, error);
    } else if (config->problem_file &&
               !(resuming && is_missing(&solver->ranks, config->problem_file))) {
        found->input = &found->own;
        read_problem(solver, found, error);
    }
    if (found->input && (config->b_file || (config->b_variable && config->problem_file)) &&
        error->status == GBQD_OK) {
        /* Half a pencil is no problem to compare the checkpoint's with. */
        if (resuming && config->b_file && is_missing(&solver->ranks, config->b_file)) {
            found->input = NULL;
        } else {
            add_b(solver, found, error);
        }
    }
    if (found->input && config->polynomials_file && found->moments.n == 0) {
        error_record(error, GBQD_ERROR_INPUT,
                     "output.polynomials needs moments or a measure as the problem");
    }
    return error->status;
}

static void note_problem(gbqd_solver *solver, const problem *input)
{
    const lattice_shape *shape = &input->factors.shape;
    const char *field = problem_is_real(input) ? "" : "complex ";
    if (problem_has_lattice(input)) {
        announce(solver, GBQD_EVENT_NOTE,
                 "problem: %s%s lattice with theta = %d, n = %lld, p = %d; %lld eigenvalues", field,
                 shape->kind == TODA_I ? "Toda-I" : "Toda-II", shape->theta, (long long)shape->n,
                 shape->p, (long long)problem_order(input));
    } else if (input->matrix.degree > 0) {
        announce(solver, GBQD_EVENT_NOTE,
                 "problem: %spolynomial of degree %lld and order %lld; %lld eigenvalues", field,
                 (long long)input->matrix.degree, (long long)problem_length(input),
                 (long long)problem_order(input));
    } else if (input->matrix.start) {
        announce(solver, GBQD_EVENT_NOTE, "problem: %s%s of order %lld with %lld entries", field,
                 problem_is_pencil(input) ? "pencil" : "matrix", (long long)input->matrix.order,
                 (long long)input->matrix.start[input->matrix.order]);
    }
}

/* After a checkpoint has been refused. A generator's last bits depend on the machine, so if they
 * are all that differs, the checkpoint's numbers become the problem and the refusal is withdrawn.
 */
static bool adopt_generated(gbqd_solver *solver, const char *path, loaded *found, gbqd_error *error)
{
    checkpoint other = {0};
    const bool adopts =
        error->status == GBQD_ERROR_INPUT && solver->config.generator.name &&
        found->input == &found->own &&
        checkpoint_read(&solver->ranks, path, NULL, &other, &(gbqd_error){0}) == GBQD_OK &&
        problems_agree_to_rounding(&solver->ranks, &found->own, &other.input);
    if (adopts) {
        problem_free(&found->own);
        found->own = other.input;
        other.input = (problem){0};
        *error = (gbqd_error){0};
    }
    checkpoint_free(&other);
    return adopts;
}

static gbqd_status resume(gbqd_solver *solver, const char *path, loaded *found, gbqd_error *error)
{
    checkpoint_read(&solver->ranks, path, found->input, &found->saved, error);
    if (adopt_generated(solver, path, found, error)) {
        checkpoint_read(&solver->ranks, path, found->input, &found->saved, error);
    }
    if (error->status != GBQD_OK) {
        return error->status;
    }
    if (found->saved.warning[0]) {
        announce(solver, GBQD_EVENT_WARNING, "%s", found->saved.warning);
    }
    if (found->input) {
        problem_free(&found->saved.input);
    } else {
        found->input = &found->saved.input;
    }
    found->resumed = true;
    return GBQD_OK;
}

gbqd_status load(gbqd_solver *solver, loaded *found, gbqd_error *error)
{
    const settings *config = &solver->config;
    const team *ranks = &solver->ranks;
    *found = (loaded){0};
    if (settings_check(config, is_set(&solver->given), error) == GBQD_OK && ranks->rank == 0) {
        if (config->hdf5_file) {
            hdf5_check_available(config->hdf5_file, error);
        }
        output_paths_check(config, error);
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    const char *path = checkpoint_to_resume(solver);
    if (find_problem(solver, path != NULL, found, error) != GBQD_OK ||
        (path && resume(solver, path, found, error) != GBQD_OK)) {
        return error->status;
    }
    if (!found->input) {
        return fail(error, GBQD_ERROR_INPUT, "no problem is named, and there is no checkpoint");
    }
    note_problem(solver, found->input);
    if (path) {
        announce(solver, GBQD_EVENT_NOTE, "resumed: from %s at sweep %lld", path,
                 (long long)found->saved.sweep);
    }
    if (config->checkpoint_file) {
        checkpoint_check_target(ranks, config->checkpoint_file, found->input, error);
        /* Resumed work belongs to the numbers that it was done on. */
        if (!path && adopt_generated(solver, config->checkpoint_file, found, error)) {
            checkpoint_check_target(ranks, config->checkpoint_file, found->input, error);
        }
    }
    return error->status;
}

void loaded_free(loaded *found)
{
    problem_free(&found->own);
    moment_text_free(&found->moments);
    checkpoint_free(&found->saved);
}

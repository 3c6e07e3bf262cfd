/* Making a solver, setting it up, and asking it for results. */
#include "interfaces/api/handle.h"

#include "base/random.h"
#include "io/settings/setting_keys.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *gbqd_version(void)
{
    return GBQD_VERSION;
}

gbqd_status hand_over(const gbqd_error *own, gbqd_error *error)
{
    if (error) {
        *error = *own;
    }
    return own->status;
}

gbqd_status solver_create_on(const team *ranks, gbqd_solver **solver, gbqd_error *own)
{
    *solver = allocate(own, 1, sizeof **solver);
    team copy = team_split(ranks, 0); /* our messages must not meet the caller's */
    if (team_agree(ranks, own) != GBQD_OK) {
        team_release(&copy);
        free(*solver);
        *solver = NULL;
        return own->status;
    }
    (*solver)->ranks = copy;
    (*solver)->ranks.fault = &(*solver)->fault;
    (*solver)->fault = ranks->fault ? *ranks->fault : (gbqd_error){0};
    settings_init(&(*solver)->config);
    forget_results(*solver);
    return GBQD_OK;
}

gbqd_status gbqd_solver_create_local(gbqd_solver **solver, gbqd_error *error)
{
    gbqd_error own = {0};
    const team alone = team_alone();
    solver_create_on(&alone, solver, &own);
    return hand_over(&own, error);
}

void forget_results(gbqd_solver *solver)
{
    spectrum_free(&solver->result.found);
    free(solver->region.text);
    free(solver->summary.text);
    free(solver->notes.text);
    free(solver->warnings.text);
    for (int topic = 0; topic < WARNING_TOPICS; topic++) {
        free(solver->topics[topic].text);
        solver->topics[topic] = (text_buffer){0};
    }
    free(solver->vector_rows);
    solver->vector_rows = NULL;
    eigenvectors_free(&solver->vectors[0]);
    eigenvectors_free(&solver->vectors[1]);
    if (solver->stored.stream) {
        fclose(solver->stored.stream);
    }
    solver->stored = (stored_vectors){0};
    solver->status = "";
    solver->result = (solution){0};
    solver->region = solver->summary = solver->notes = solver->warnings = (text_buffer){0};
    solver->seconds_reading = solver->seconds_saving = 0;
    solver->checkpoints = 0;
}

void gbqd_solver_destroy(gbqd_solver *solver)
{
    if (!solver) {
        return;
    }
    forget_results(solver);
    settings_free(&solver->config);
    problem_free(&solver->given);
    free(solver->listing.text);
    team_release(&solver->ranks);
    free(solver);
}

void forget_problem(gbqd_solver *solver)
{
    problem_free(&solver->given);
    settings_set(&solver->config, "problem.file", "none", &(gbqd_error){0});
    settings_set(&solver->config, "problem.coefficient_files", "none", &(gbqd_error){0});
    settings_set(&solver->config, "problem.b_file", "none", &(gbqd_error){0});
    settings_set(&solver->config, "problem.b_variable", "auto", &(gbqd_error){0});
    settings_set(&solver->config, "problem.generator", "none", &(gbqd_error){0});
}

/* The problem that was given last is the one to solve, from memory or not. */
static void yield_to_named_problem(gbqd_solver *solver)
{
    if (solver->config.problem_file || solver->config.coefficient_files ||
        solver->config.generator.name) {
        problem_free(&solver->given);
    }
}

static uint64_t digest_of(uint64_t digest, const char *text)
{
    return random_key(random_key_of_text(digest, text), 0);
}

gbqd_status gbqd_solver_set(gbqd_solver *solver, const char *key, const char *value,
                            gbqd_error *error)
{
    gbqd_error own = {0};
    /* Ranks with different settings would wait for each other for ever. */
    const uint64_t digest = key && value ? digest_of(digest_of(0, key), value) : 0;
    const uint64_t total = team_sum_bits(&solver->ranks, digest);
    if (!key || !value) {
        error_record(&own, GBQD_ERROR_INPUT, "a key or a value is NULL");
    } else if (total != digest * (uint64_t)solver->ranks.size) {
        error_record(&own, GBQD_ERROR_INPUT, "the ranks give different keys or values for %s", key);
    }
    if (team_agree(&solver->ranks, &own) == GBQD_OK) {
        settings_set(&solver->config, key, value, &own);
        team_agree(&solver->ranks, &own);
        yield_to_named_problem(solver);
    }
    return hand_over(&own, error);
}

static void own_string(char **text, gbqd_error *error)
{
    *text = *text ? duplicate(error, *text, (gbqd_index)strlen(*text) + 1, 1) : NULL;
}

static settings copy_of(const settings *config, gbqd_error *error)
{
    settings copy = *config;
    own_string(&copy.config_file, error);
    for (int k = 0; k < SETTING_KEYS; k++) {
        if (setting_is_string(&SETTING_TABLE[k])) {
            own_string(setting_field(&copy, &SETTING_TABLE[k]), error);
        }
    }
    return copy;
}

gbqd_status gbqd_solver_read(gbqd_solver *solver, const char *path, gbqd_error *error)
{
    gbqd_error own = {0};
    if (!path) {
        error_record(&own, GBQD_ERROR_INPUT, "the path is NULL");
    }
    /* A file refused halfway would leave its first keys on rank 0 alone. */
    settings spare = copy_of(&solver->config, &own);
    if (team_agree(&solver->ranks, &own) == GBQD_OK &&
        settings_read(&solver->ranks, path, &spare, &own) == GBQD_OK) {
        const settings earlier = solver->config;
        solver->config = spare;
        spare = earlier;
        yield_to_named_problem(solver);
    }
    settings_free(&spare);
    return hand_over(&own, error);
}

void gbqd_solver_set_monitor(gbqd_solver *solver, gbqd_monitor *monitor, void *context)
{
    solver->monitor = monitor;
    solver->context = context;
}

void announce(gbqd_solver *solver, gbqd_event_kind kind, const char *format, ...)
{
    char text[2 * GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_append(kind == GBQD_EVENT_NOTE ? &solver->summary : &solver->warnings, &(gbqd_error){0},
                "%s\n", text);
    static const char mark[] = "note: ";
    if (kind == GBQD_EVENT_NOTE && strncmp(text, mark, strlen(mark)) == 0) {
        text_append(&solver->notes, &(gbqd_error){0}, "%s\n", text + strlen(mark));
    }
    if (solver->monitor) {
        solver->monitor(solver->context, &(gbqd_event){kind, text, 0, 0, 0});
    }
}

void announce_warning(gbqd_solver *solver, warning_topic topic, const char *text)
{
    text_append(&solver->topics[topic], &(gbqd_error){0}, "%s\n", text);
    announce(solver, GBQD_EVENT_WARNING, "%s", text);
}

static const char *text_of(const text_buffer *buffer)
{
    return buffer->text ? buffer->text : "";
}

const char *gbqd_solver_text(gbqd_solver *solver, const char *name)
{
    if (!name) {
        return NULL;
    }
    const bool solved = solver->result.has_result;
    const char *const texts[][2] = {
        {"status", solver->status},
        {"checked", solver->result.checked_each ? "each"
                    : solved                    ? "probes"
                                                : ""},
        {"route", solved ? route_name(solver->result.route) : ""},
        {"region", solved && !solver->region.text ? "all" : text_of(&solver->region)},
        {"summary", text_of(&solver->summary)},
        {"notes", text_of(&solver->notes)},
        {"warnings", text_of(&solver->warnings)},
        {"warnings.accuracy", text_of(&solver->topics[WARNING_ACCURACY])},
        {"warnings.vectors", text_of(&solver->topics[WARNING_VECTORS])},
    };
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
        if (strcmp(name, texts[k][0]) == 0) {
            return texts[k][1];
        }
    }
    gbqd_error error = {0};
    solver->listing.length = 0;
    if (strcmp(name, "settings") == 0) {
        settings_echo(&solver->config, &solver->listing, &error);
    } else if (strcmp(name, "keys") == 0) {
        settings_help(&solver->listing, &error);
    }
    return solver->listing.length > 0 && error.status == GBQD_OK ? solver->listing.text : NULL;
}

double gbqd_solver_number(const gbqd_solver *solver, const char *name)
{
    const solve_counters *counters = &solver->result.counters;
    const struct {
        const char *name;
        double value;
    } numbers[] = {
        {"sweeps", (double)solver->result.sweeps},
        {"count", (double)solver->result.chosen},
        {"in_region", (double)solver->result.in_region},
        {"inaccurate", (double)solver->result.inaccurate},
        {"sensitive", (double)solver->result.sensitive},
        {"bits", solver->result.bits},
        {"eigenvectors", (double)solver->vectors[0].count},
        {"vector_length", (double)solver->vectors[0].length},
        {"real_vectors", solver->vectors[0].real},
        {"hermitian", solver->result.symmetry == SYMMETRY_EXACT},
        {"result_files", (solver->config.csv_file != NULL) + (solver->config.hdf5_file != NULL)},
        {"checkpoints", solver->checkpoints},
        {"row_steps", counters->row_steps},
        {"row_moves", counters->row_moves},
        {"messages", counters->messages},
        {"bytes", counters->bytes},
        {"evaluations", counters->evaluations},
        {"seconds.reading", solver->seconds_reading},
        {"seconds.preparation", counters->seconds[TIMER_PREPARATION]},
        {"seconds.sweeps", counters->seconds[TIMER_SWEEPS]},
        {"seconds.extraction", counters->seconds[TIMER_EXTRACTION]},
        {"seconds.probes", counters->seconds[TIMER_PROBES]},
        {"seconds.refinement", counters->seconds[TIMER_REFINEMENT]},
        {"seconds.search", counters->seconds[TIMER_SEARCH]},
        {"seconds.count", counters->seconds[TIMER_COUNTING]},
        {"seconds.eigenvectors", counters->seconds[TIMER_VECTORS]},
        {"seconds.checkpoints", solver->seconds_saving},
    };
    for (size_t k = 0; name && k < sizeof numbers / sizeof *numbers; k++) {
        if (strcmp(name, numbers[k].name) == 0) {
            return numbers[k].value;
        }
    }
    return NAN;
}

gbqd_index gbqd_solver_eigenvalues(const gbqd_solver *solver, const gbqd_spectrum *out)
{
    const spectrum *found = &solver->result.found;
    for (gbqd_index k = 0; out && k < found->count; k++) {
        out->real[k] = creal(found->values[k]);
        out->imag[k] = cimag(found->values[k]);
        if (out->error) {
            out->error[k] = found->errors[k];
        }
    }
    return found->count;
}

gbqd_index gbqd_solver_sensitivities(const gbqd_solver *solver, double *sensitivities)
{
    const spectrum *found = &solver->result.found;
    for (gbqd_index k = 0; sensitivities && k < found->count; k++) {
        sensitivities[k] = found->sensitivities[k];
    }
    return found->count;
}

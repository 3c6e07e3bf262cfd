#include "interfaces/api/moment_handle.h"

#include "base/limits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool check_range(const char *name, gbqd_index value, gbqd_index least, gbqd_index greatest,
                 gbqd_error *error)
{
    if (value < least || value > greatest) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s is %" PRId64 ", but must be from %" PRId64 " to %" PRId64, name, value,
                     least, greatest);
        return false;
    }
    return true;
}

bool check_numbers(const char *name, gbqd_numbers numbers, double count, gbqd_error *error)
{
    if (!numbers.values == !numbers.text) {
        error_record(error, GBQD_ERROR_INPUT, "set exactly one of %s.values and %s.text", name,
                     name);
    } else if (count * sizeof(double) > memory_limit()) {
        error_record(error, GBQD_ERROR_INPUT, "the %.3g numbers of %s cannot fit in memory", count,
                     name);
    }
    return error->status == GBQD_OK;
}

/* One allocation: the pointers, then the strings. */
static char **copy_strings(const char *const *strings, gbqd_index count, gbqd_error *error)
{
    size_t bytes = (size_t)count * sizeof(char *);
    for (gbqd_index k = 0; k < count; k++) {
        bytes += strlen(strings[k]) + 1;
    }
    char **copy = allocate(error, (gbqd_index)bytes, 1);
    if (copy) {
        char *next = (char *)(copy + count);
        for (gbqd_index k = 0; k < count; k++) {
            copy[k] = next;
            next = stpcpy(next, strings[k]) + 1;
        }
    }
    return copy;
}

/* Points `numbers` at a copy of themselves, and returns the copy. */
static void *own_numbers(gbqd_numbers *numbers, gbqd_index count, gbqd_error *error)
{
    void *copy = NULL;
    if (numbers->values) {
        numbers->values = copy = duplicate(error, numbers->values, count, sizeof(double));
    } else if (numbers->text) {
        numbers->text = copy = copy_strings(numbers->text, count, error);
    }
    return copy;
}

static bool check_data(const gbqd_moment_data *data, gbqd_error *error)
{
    return check_pointer("data", data, error) &&
           check_range("theta", data->theta, 1, MAX_THETA, error) &&
           check_range("p", data->p, 1, MAX_P, error) &&
           check_range("count", data->count, 1, MAX_ORDER, error) &&
           check_numbers("blocks", data->blocks, (double)data->count * data->p * data->p, error) &&
           (!is_measure(data) || check_numbers("nodes", data->nodes, data->count, error)) &&
           moment_data_check_numbers(data, error) == GBQD_OK;
}

gbqd_status gbqd_moments_create(const gbqd_moment_data *data, gbqd_moments **moments,
                                gbqd_error *error)
{
    gbqd_error spare;
    error = fresh_error(error, &spare);
    if (!check_pointer("moments", moments, error)) {
        return error->status;
    }
    gbqd_moments *made = check_data(data, error) ? allocate(error, 1, sizeof *made) : NULL;
    if (made) {
        made->data = *data;
        made->blocks = own_numbers(&made->data.blocks, data->count * data->p * data->p, error);
        made->nodes = own_numbers(&made->data.nodes, data->count, error);
    }
    if (error->status != GBQD_OK) {
        gbqd_moments_free(made);
        made = NULL;
    }
    *moments = made;
    return error->status;
}

void gbqd_moments_free(gbqd_moments *moments)
{
    if (moments) {
        free(moments->blocks);
        free(moments->nodes);
        free(moments);
    }
}

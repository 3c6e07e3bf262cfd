#include "files/results.h"
#include "files/safe_file.h"

#include <inttypes.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    BUFFER_BYTES = 1 << 16,
    LONGEST_TEXT = 128 /* of one csv_print(): three numbers of 24 characters fit */
};

typedef struct {
    safe_file file;
    gbqd_error *error;
    locale_t plain; /* this thread's locale while the file is open, for the decimal point */
    locale_t callers;
    size_t length;
    char buffer[BUFFER_BYTES];
} csv_writer;

static void csv_open(csv_writer *csv, const char *path, gbqd_error *error)
{
    csv->error = error;
    csv->length = 0;
    csv->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!csv->plain) {
        fail_to_write(path, error);
    }
    csv->callers = uselocale(csv->plain);
    safe_file_open(&csv->file, path, error);
}

__attribute__((format(printf, 2, 3))) static void csv_print(csv_writer *csv, const char *format,
                                                            ...)
{
    if (csv->length + LONGEST_TEXT > sizeof csv->buffer) {
        safe_file_append(&csv->file, csv->buffer, csv->length, csv->error);
        csv->length = 0;
    }
    va_list arguments;
    va_start(arguments, format);
    csv->length += (size_t)vsnprintf(csv->buffer + csv->length, LONGEST_TEXT, format, arguments);
    va_end(arguments);
}

static gbqd_status csv_commit(csv_writer *csv)
{
    uselocale(csv->callers);
    if (csv->plain) {
        freelocale(csv->plain);
    }
    safe_file_append(&csv->file, csv->buffer, csv->length, csv->error);
    return safe_file_commit(&csv->file, false, csv->error);
}

gbqd_status result_write_csv(const char *path, const spectrum *found, gbqd_error *error)
{
    csv_writer csv;
    csv_open(&csv, path, error);
    csv_print(&csv, "real,imag,error\n");
    for (gbqd_index k = 0; k < found->order && error->status == GBQD_OK; k++) {
        /* Adding zero turns -0 into 0. */
        csv_print(&csv, "%.17g,%.17g,%.17g\n", creal(found->values[k]) + 0.0,
                  cimag(found->values[k]) + 0.0, found->errors[k]);
    }
    return csv_commit(&csv);
}

static void print_history_header(csv_writer *csv, const lattice_shape *shape)
{
    bool first_kind = shape->kind == TODA_I;
    csv_print(csv, "sweep,m%s", first_kind ? "" : ",q");
    for (int i = 0; i < shape->theta; i++) {
        csv_print(csv, ",%s%d", first_kind ? "omega" : "e", i);
    }
    csv_print(csv, "%s\n", first_kind ? ",epsilon" : "");
}

gbqd_status history_write_csv(const char *path, const lattice_shape *shape, const double *samples,
                              gbqd_index count, gbqd_error *error)
{
    csv_writer csv;
    csv_open(&csv, path, error);
    print_history_header(&csv, shape);
    for (gbqd_index k = 0; k < count && error->status == GBQD_OK; k++) {
        gbqd_index sweep = (gbqd_index)*samples++;
        for (gbqd_index m = 1; m <= shape->n; m++) {
            csv_print(&csv, "%" PRId64 ",%" PRId64, sweep, m);
            for (int slot = 0; slot <= shape->theta; slot++, samples++) {
                if (m < shape->n || slot < lattice_uppers(shape)) {
                    csv_print(&csv, ",%.17g", *samples);
                } else {
                    csv_print(&csv, ",");
                }
            }
            csv_print(&csv, "\n");
        }
    }
    return csv_commit(&csv);
}

#include "io/files/safe_file.h"
#include "io/formats/results.h"

#include <inttypes.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    BUFFER_BYTES = 1 << 16,
    LONGEST_ROW = 80 /* and of one csv_print(): three numbers of 24 characters fit */
};

typedef struct {
    bool writes; /* otherwise it only formats, and has no file */
    safe_file file;
    gbqd_error *error;
    locale_t plain; /* this thread's locale while the file is open, for the decimal point */
    locale_t callers;
    size_t length;
    char buffer[BUFFER_BYTES];
} csv_writer;

static void csv_open(csv_writer *csv, const char *path, bool writes, gbqd_error *error)
{
    csv->writes = writes;
    csv->error = error;
    csv->length = 0;
    csv->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!csv->plain) {
        fail_to_write(path, error);
    }
    csv->callers = uselocale(csv->plain);
    if (writes) {
        safe_file_open(&csv->file, path, error);
    }
}

__attribute__((format(printf, 2, 3))) static void csv_print(csv_writer *csv, const char *format,
                                                            ...)
{
    if (csv->length + LONGEST_ROW > sizeof csv->buffer) {
        safe_file_append(&csv->file, csv->buffer, csv->length, csv->error);
        csv->length = 0;
    }
    va_list arguments;
    va_start(arguments, format);
    csv->length += (size_t)vsnprintf(csv->buffer + csv->length, LONGEST_ROW, format, arguments);
    va_end(arguments);
}

static gbqd_status csv_commit(csv_writer *csv)
{
    uselocale(csv->callers);
    if (csv->plain) {
        freelocale(csv->plain);
    }
    if (!csv->writes) {
        return csv->error->status;
    }
    safe_file_append(&csv->file, csv->buffer, csv->length, csv->error);
    return safe_file_commit(&csv->file, false, csv->error);
}

static void format_rows(const spectrum *found, span rows, char *text)
{
    size_t length = 0;
    for (gbqd_index k = rows.first; k < span_end(rows); k++) {
        /* Adding zero turns -0 into 0. */
        length += (size_t)snprintf(text + length, LONGEST_ROW, "%.17g,%.17g,%.17g\n",
                                   creal(found->values[k]) + 0.0, cimag(found->values[k]) + 0.0,
                                   found->errors[k]);
    }
}

/* Each rank formats a bufferful in turn. */
static void write_rows(const team *ranks, const spectrum *found, csv_writer *csv)
{
    const gbqd_index rows = (BUFFER_BYTES - 1) / LONGEST_ROW;
    const span all = {0, found->count};
    for (gbqd_index first = 0; first < found->count; first += rows * ranks->size) {
        for (int rank = 0; rank < ranks->size && first + rank * rows < found->count; rank++) {
            const message text = {csv->buffer, BUFFER_BYTES, .peer = ranks->rank == 0 ? rank : 0};
            if (rank == ranks->rank) {
                format_rows(found, span_overlap(all, (span){first + rank * rows, rows}),
                            csv->buffer);
            }
            if (rank > 0 && (ranks->rank == 0 || ranks->rank == rank)) {
                team_exchange(ranks, ranks->rank > 0 ? text : (message){0},
                              ranks->rank == 0 ? text : (message){0});
            }
            if (ranks->rank == 0) {
                safe_file_append(&csv->file, csv->buffer, strlen(csv->buffer), csv->error);
            }
        }
    }
}

gbqd_status result_write_csv(const team *ranks, const char *path, const spectrum *found,
                             gbqd_error *error)
{
    static const char HEADER[] = "real,imag,error\n";
    csv_writer csv;
    csv_open(&csv, path, ranks->rank == 0, error);
    if (csv.writes) {
        safe_file_append(&csv.file, HEADER, strlen(HEADER), error);
    }
    write_rows(ranks, found, &csv);
    team_agree(ranks, error);
    csv_commit(&csv);
    return team_agree(ranks, error);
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
    csv_open(&csv, path, true, error);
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

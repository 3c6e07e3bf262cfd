#include "interfaces/app/report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS_AT_EACH_END = 10
};

void print_comments(const char *text)
{
    while (text && *text) {
        int length = (int)strcspn(text, "\n");
        printf("#%s%.*s\n", length > 0 ? " " : "", length, text);
        text += length + (text[length] != '\0');
    }
}

bool print_table(const gbqd_solver *solver, bool whole)
{
    const gbqd_index count = gbqd_solver_eigenvalues(solver, NULL);
    if (count == 0) {
        return true;
    }
    double *numbers = malloc(3 * (size_t)count * sizeof *numbers);
    if (!numbers) {
        return false;
    }
    const gbqd_spectrum table = {numbers, numbers + count, numbers + 2 * count};
    gbqd_solver_eigenvalues(solver, &table);
    printf("# %22s %24s %9s\n", "real", "imag", "error");
    for (gbqd_index k = 0; k < count; k++) {
        if (!whole && k == ROWS_AT_EACH_END && count - k > ROWS_AT_EACH_END) {
            printf("# ... %lld more are in the output file\n",
                   (long long)(count - k - ROWS_AT_EACH_END));
            k = count - ROWS_AT_EACH_END;
        }
        printf("%24.17g %24.17g %9.1e\n", table.real[k], table.imag[k], table.error[k]);
    }
    free(numbers);
    return true;
}

void print_timings(const gbqd_solver *solver, double seconds, double peak_bytes)
{
    static const char *const stages[] = {
        "seconds.reading",      "seconds.preparation", "seconds.sweeps", "seconds.extraction",
        "seconds.probes",       "seconds.refinement",  "seconds.search", "seconds.count",
        "seconds.eigenvectors", "seconds.checkpoints"};
    static const char *const counts[] = {"sweeps", "row_steps",   "messages",
                                         "bytes",  "evaluations", "checkpoints"};
    fprintf(stderr, "gbqd: seconds: total %.4f", seconds);
    for (size_t k = 0; k < sizeof stages / sizeof *stages; k++) {
        double stage = gbqd_solver_number(solver, stages[k]);
        if (stage > 0) {
            fprintf(stderr, ", %s %.4f", strchr(stages[k], '.') + 1, stage);
        }
    }
    fprintf(stderr, "\ngbqd: counts: peak_MB %.1f", peak_bytes / 1e6);
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++) {
        double count = gbqd_solver_number(solver, counts[k]);
        if (count > 0) {
            fprintf(stderr, ", %s %.0f", counts[k], count);
        }
    }
    fputc('\n', stderr);
}

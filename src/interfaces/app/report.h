/* What rank 0 prints at the end. */
#ifndef GBQD_APP_REPORT_H
#define GBQD_APP_REPORT_H

#include <gbqd/solver.h>
#include <stdbool.h>

/* Each line with "# " before it, to standard output. */
void print_comments(const char *text);

/* The table, or its two ends. False if there was no memory for it. */
bool print_table(const gbqd_solver *solver, bool whole);

/* To standard error. */
void print_timings(const gbqd_solver *solver, double seconds, double peak_bytes);

#endif

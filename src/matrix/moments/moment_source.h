/* Exact moments or an exact discrete measure, and their moments in wide precision. */
#ifndef GBQD_MOMENTS_MOMENT_SOURCE_H
#define GBQD_MOMENTS_MOMENT_SOURCE_H

#include "base/team/team.h"
#include "matrix/moments/moment_text.h"
#include "matrix/moments/mp_block.h"

#include <gbqd/polynomial.h>

/* m_first, m_{first+1}, ... */
typedef struct {
    int theta;
    int p;
    gbqd_index first;
    mpfr_ptr blocks;
} moment_table;

/* A view of `text`, which must outlive it. */
gbqd_moment_data moment_data_of(const moment_text *text);

static inline bool is_measure(const gbqd_moment_data *source)
{
    return source->nodes.values || source->nodes.text;
}

/* Reads and jitters number k. One that is not finite is bad input, named as from `array`. */
bool read_number(mp_run *run, mpfr_ptr value, gbqd_numbers numbers, gbqd_index k,
                 const char *array);

/* Whether every number of `source` can be read. */
gbqd_status moment_data_check_numbers(const gbqd_moment_data *source, gbqd_error *error);

/* The moments whose indices are in `wanted`. False when the run cannot go on. */
bool moment_table_load(mp_run *run, const gbqd_moment_data *source, span wanted,
                       moment_table *table);

#endif

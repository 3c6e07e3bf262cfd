/* From the groups that discs have found to roots with their errors. */
#ifndef GBQD_LOCAL_POLISH_H
#define GBQD_LOCAL_POLISH_H

#include "roots/local/disc.h"

/* Starts as {0}; release `items` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    root_group *items;
} group_list;

void groups_add(group_list *list, const root_group *group, gbqd_error *error);

/* Closes in on those from `first` on that are not yet sharp single roots, until their errors are
 * `aim` times their moduli. A group may fall apart; they all stay after `first`. Collective. */
gbqd_status groups_sharpen(const sampler *source, group_list *list, gbqd_index first, double aim,
                           gbqd_error *error);

/* The same; and then takes the single roots as far as the precision allows. */
gbqd_status groups_polish(const sampler *source, group_list *list, gbqd_index first, double aim,
                          gbqd_error *error);

/* Of those from `first` on that have none, by an evaluator in double precision. Collective. */
gbqd_status groups_measure_sensitivities(const sampler *source, group_list *list, gbqd_index first,
                                         gbqd_error *error);

#endif

/* The discs of a round in which roots are to be counted, and a shared job over them. */
#ifndef GBQD_ROOTS_SURVEY_H
#define GBQD_ROOTS_SURVEY_H

#include "base/keyed.h"
#include "roots/jensen.h"

typedef struct {
    round_state *round;
    disc *discs;
    gbqd_index count;
    gbqd_index *members; /* of all discs */
    gbqd_index used;
    keyed_index *order; /* room for a segment's slots */
} survey;

/* With room for any discs. */
survey survey_create(round_state *round, gbqd_error *error);
void survey_free(survey *work);

double survey_seconds(const survey *work, int readings);

/* Runs a job over the discs, under a pattern of dither: the roots as computed may be closer
 * together than rounding lets us know. Collective. */
gbqd_status survey_run(survey *work, shared_job *job, int dither, void *results, gbqd_error *error);

#endif

/* A one-to-one matching of two sets of estimates that stand for as many roots. */
#ifndef GBQD_ROOTS_MATCH_H
#define GBQD_ROOTS_MATCH_H

#include "roots/estimates.h"

/* Of an estimate: the worst over the roots that it stands for. */
typedef struct {
    double distance;
    double error; /* of the partner */
    bool is_multiple;
} partner;

/* Sets a partner from `others` for each slot of `items`. */
gbqd_status match_estimates(const estimate *items, const estimate *others, gbqd_index slots,
                            partner *partners, gbqd_error *error);

#endif

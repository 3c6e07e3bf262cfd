#include "methods/checks/audit.h"

#include "roots/match.h"

#include <stdlib.h>

enum {
    NOISE_FACTOR = 10 /* an error within this factor of the noise is no fault of the method */
};

gbqd_index audit(estimate_set *own, const audit_standard *standard, gbqd_error *error)
{
    partner *partners = allocate(error, own->slots, sizeof *partners);
    gbqd_index worst = -1;
    if (partners) {
        match_estimates(own->items, standard->refined->items, own->slots, partners, error);
    }
    for (gbqd_index k = 0; partners && k < own->slots; k++) {
        estimate *item = &own->items[k];
        const double distance = partners[k].distance;
        const double noise = partners[k].error;
        item->error = distance + noise;
        item->sensitivity = noise;
        const bool wrong = item->error > goal_limit(standard->goal, item->value) &&
                           (!standard->settled || distance > NOISE_FACTOR * noise);
        worst = wrong && (worst < 0 || item->error > own->items[worst].error) ? k : worst;
    }
    free(partners);
    return worst;
}

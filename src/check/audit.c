#include "check/audit.h"

#include <stdlib.h>

enum {
    NOISE_FACTOR = 10 /* an error within this factor of the noise is no fault of the method */
};

/* Takes the nearest refined root that is left, and returns the distance to it. */
static double take_nearest(const estimate_set *refined, int *left, double complex z, double *noise)
{
    gbqd_index nearest = -1;
    double least = INFINITY;
    for (gbqd_index k = 0; k < refined->slots; k++) {
        const double distance = complex_size(refined->items[k].value - z);
        if (left[k] > 0 && (distance < least || nearest < 0)) {
            least = distance;
            nearest = k;
        }
    }
    if (nearest >= 0) {
        left[nearest]--;
        *noise = fmax(*noise, refined->items[nearest].error);
    }
    return least;
}

gbqd_index audit(estimate_set *own, const audit_standard *standard, gbqd_error *error)
{
    const estimate_set *refined = standard->refined;
    int *left = allocate(error, refined->slots, sizeof *left);
    gbqd_index worst = -1;
    for (gbqd_index k = 0; left && k < refined->slots; k++) {
        left[k] = estimate_roots(&refined->items[k]);
    }
    for (gbqd_index k = 0; left && k < own->slots; k++) {
        estimate *item = &own->items[k];
        double distance = 0;
        double noise = 0;
        for (int copy = 0; copy < estimate_roots(item); copy++) {
            distance = fmax(distance, take_nearest(refined, left, item->value, &noise));
        }
        item->error = distance + noise;
        item->sensitivity = noise;
        const bool wrong = item->error > goal_limit(standard->goal, item->value) &&
                           (!standard->settled || distance > NOISE_FACTOR * noise);
        worst = wrong && (worst < 0 || item->error > own->items[worst].error) ? k : worst;
    }
    free(left);
    return worst;
}

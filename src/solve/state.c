#include "solve/state.h"

#include <stdlib.h>

void state_forget_route(solve_state *state)
{
    reduction_state_free(&state->reduction);
    free(state->sweeps.decay.couplings);
    state->sweeps.decay = (decay_watch){0};
    estimates_free(&state->iteration.estimates);
    estimates_free(&state->kept);
    eigenvectors_free(&state->vectors[0]);
    eigenvectors_free(&state->vectors[1]);
    state->own_digits = (own_digits_state){0};
    state->step = STEP_FIND;
    state->iteration.levels_left = state->iteration.round = state->iteration.bits = 0;
}

void state_free(solve_state *state)
{
    state_forget_route(state);
    estimates_free(&state->best);
    history_free(&state->sweeps.norms);
    *state = (solve_state){0};
}

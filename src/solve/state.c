#include "solve/state.h"

#include <stdlib.h>

void reduction_state_free(reduction_state *reduction)
{
    reduce_progress_free(&reduction->part);
    free(reduction->tridiagonal);
    estimates_free(&reduction->dithered);
    estimates_free(&reduction->earlier);
    *reduction = (reduction_state){0};
}

void state_forget_route(solve_state *state)
{
    reduction_state_free(&state->reduction);
    free(state->sweeps.decay.couplings);
    state->sweeps.decay = (decay_watch){0};
    estimates_free(&state->estimates);
    estimates_free(&state->kept);
    eigenvectors_free(&state->vectors[0]);
    eigenvectors_free(&state->vectors[1]);
    state->step = STEP_START;
    state->levels_left = state->round = state->bits = 0;
}

void state_free(solve_state *state)
{
    state_forget_route(state);
    estimates_free(&state->best);
    history_free(&state->sweeps.norms);
    *state = (solve_state){0};
}

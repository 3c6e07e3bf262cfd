/* What the machine offers a rank. */
#ifndef GBQD_TEAM_CORES_H
#define GBQD_TEAM_CORES_H

#include "base/team/team.h"

/* The threads that `parallel.threads = auto` stands for. Collective. */
int threads_for_rank(const team *ranks);

#endif

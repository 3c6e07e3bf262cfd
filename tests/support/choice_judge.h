/* Holds what a search or a count has found against the whole spectrum. */
#ifndef GBQD_TESTS_SUPPORT_CHOICE_JUDGE_H
#define GBQD_TESTS_SUPPORT_CHOICE_JUDGE_H

#include "interfaces/api/handle.h"

typedef struct {
    spectrum whole; /* the finite ones */
    eigenvectors vectors;
    gbqd_index infinite; /* whose vectors come first */
} whole_answer;

typedef struct {
    const char *fault; /* NULL for none */
    long vectors;      /* that were compared */
    bool is_short;     /* a value has fewer digits of its own than the whole solve's */
} verdict;

verdict judge_search(const gbqd_solver *solver, const whole_answer *given);

/* Of the whole spectrum: those whose key is surely below a level (side -1), or may be (side 1). Low
 * keys are wanted, and those of a region are at most 0. */
gbqd_index count_below(const selection *wanted, const spectrum *whole, double level, int side);

#endif

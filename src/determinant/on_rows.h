/* Some rows of another evaluator, counted from 0. */
#ifndef GBQD_DETERMINANT_ON_ROWS_H
#define GBQD_DETERMINANT_ON_ROWS_H

#include "determinant/evaluator.h"

typedef struct {
    evaluator base;
    evaluator *whole;
    gbqd_index first;
} row_evaluator;

/* It owns nothing, and is not to be destroyed. */
row_evaluator evaluator_on_rows(evaluator *whole, span rows);

#endif

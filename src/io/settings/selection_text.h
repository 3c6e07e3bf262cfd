/* A selection in words, such as leftmost:10 or box:0,1,-inf,inf. */
#ifndef GBQD_SETTINGS_SELECTION_TEXT_H
#define GBQD_SETTINGS_SELECTION_TEXT_H

#include "methods/selection.h"

/* Takes the text apart. Returns NULL, or what is wrong with it. */
const char *selection_scan(char *text, selection *found);

const char *selection_word(selection_rule rule);

/* How many of its `numbers` a rule has. */
int selection_numbers(selection_rule rule);

#endif

/* Results of the shared jobs since the last safe point, so that a restart need not repeat them.
 * It is a cache: an entry is found by a digest of its job's name and inputs, and a job that finds
 * none is simply run. */
#ifndef GBQD_TEAM_JOURNAL_H
#define GBQD_TEAM_JOURNAL_H

#include "base/span.h"

/* Entries side by side: each a key, a count of items, a count of words, and the words. */
typedef struct {
    double *words;
    gbqd_index count;
} journal_entries;

typedef struct {
    bool recording; /* there are checkpoints to take `written` */
    journal_entries written;
    journal_entries restored; /* from a checkpoint */
} journal;

/* The first items of a job's results. */
typedef struct {
    uint64_t key;
    gbqd_index items;
    gbqd_index count; /* of words */
    const double *words;
} journal_entry;

/* `digest` extended by some 8-byte words. Without a journal to use it, this costs nothing. */
uint64_t journal_digest(const journal *log, uint64_t digest, const void *words, gbqd_index count);

/* One with no items if the checkpoint had none under this key. */
journal_entry journal_find(const journal *log, uint64_t key);

/* Makes the last entry, which begins at word `at`, hold this one; it may only have grown. */
void journal_write(journal *log, gbqd_index at, const journal_entry *entry, gbqd_error *error);

/* The solver's state now holds all that was computed so far. */
void journal_safe_point(journal *log);

void journal_free(journal *log);

#endif

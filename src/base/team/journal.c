#include "base/team/journal.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

enum {
    ENTRY_KEY,
    ENTRY_ITEMS,
    ENTRY_WORDS,
    ENTRY_HEADER,
    LONGEST_JOURNAL = 1 << 24 /* words; jobs after that are repeated by a restart */
};

uint64_t journal_digest(const journal *log, uint64_t digest, const void *words, gbqd_index count)
{
    uint64_t sum = 0;
    for (gbqd_index k = 0; (log->recording || log->restored.count > 0) && k < count; k++) {
        uint64_t word = 0;
        memcpy(&word, (const char *)words + k * sizeof word, sizeof word);
        sum += random_key(random_key(digest, (uint64_t)k), word);
    }
    return random_key(digest, sum);
}

journal_entry journal_find(const journal *log, uint64_t key)
{
    const journal_entries *saved = &log->restored;
    journal_entry found = {.key = key};
    for (gbqd_index at = 0; at + ENTRY_HEADER <= saved->count;) {
        const double *entry = saved->words + at;
        const double room = (double)(saved->count - at - ENTRY_HEADER);
        if (!(entry[ENTRY_WORDS] >= 0 && entry[ENTRY_WORDS] <= room &&
              entry[ENTRY_ITEMS] < 0x1p53)) {
            break;
        }
        if (entry[ENTRY_KEY] == random_key_as_number(key) &&
            entry[ENTRY_ITEMS] > (double)found.items) {
            found = (journal_entry){key, (gbqd_index)entry[ENTRY_ITEMS],
                                    (gbqd_index)entry[ENTRY_WORDS], entry + ENTRY_HEADER};
        }
        at += ENTRY_HEADER + (gbqd_index)entry[ENTRY_WORDS];
    }
    return found;
}

void journal_write(journal *log, gbqd_index at, const journal_entry *entry, gbqd_error *error)
{
    if (!log->recording || at >= LONGEST_JOURNAL) {
        return;
    }
    const gbqd_index kept = index_max(0, log->written.count - at - ENTRY_HEADER);
    const gbqd_index end = at + ENTRY_HEADER + entry->count;
    double *grown = reallocate(error, log->written.words, end, sizeof(double));
    if (!grown) {
        return;
    }
    log->written = (journal_entries){grown, end};
    grown[at + ENTRY_KEY] = random_key_as_number(entry->key);
    grown[at + ENTRY_ITEMS] = (double)entry->items;
    grown[at + ENTRY_WORDS] = (double)entry->count;
    memcpy(grown + at + ENTRY_HEADER + kept, entry->words + kept,
           (size_t)(entry->count - kept) * sizeof(double));
}

void journal_safe_point(journal *log)
{
    free(log->written.words);
    log->written = (journal_entries){0};
}

void journal_free(journal *log)
{
    free(log->written.words);
    free(log->restored.words);
    *log = (journal){0};
}

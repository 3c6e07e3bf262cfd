#include "base/keyed.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_BY_DIGITS = 1024, /* from here on comparisons are slower; fivefold at 100,000 */
    DIGIT_BITS = 11,
    DIGIT_VALUES = 1 << DIGIT_BITS,
    PASSES = 4 /* over the leading digits: an even number, which leaves few ties */
};

static int compare_keyed(const void *left, const void *right)
{
    const keyed_index *a = left;
    const keyed_index *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

/* The leading bits of a key, as a number that ascends with it. Adding zero turns -0 into 0. */
static uint64_t leading_digits(double key)
{
    uint64_t bits = 0;
    memcpy(&bits, &(double){key + 0.0}, sizeof bits);
    return (bits >> 63 ? ~bits : bits | (uint64_t)1 << 63) >> (64 - PASSES * DIGIT_BITS);
}

static void deal_by_digit(const keyed_index *from, keyed_index *to, gbqd_index count, int shift)
{
    gbqd_index next[DIGIT_VALUES + 1] = {0};
    for (gbqd_index k = 0; k < count; k++) {
        next[(leading_digits(from[k].key) >> shift) % DIGIT_VALUES + 1]++;
    }
    for (int digit = 1; digit < DIGIT_VALUES; digit++) {
        next[digit] += next[digit - 1];
    }
    for (gbqd_index k = 0; k < count; k++) {
        to[next[(leading_digits(from[k].key) >> shift) % DIGIT_VALUES]++] = from[k];
    }
}

void keyed_sort(keyed_index *items, gbqd_index count)
{
    keyed_index *spare = count >= SHORTEST_BY_DIGITS ? malloc((size_t)count * sizeof *spare) : NULL;
    if (!spare) {
        qsort(items, (size_t)count, sizeof *items, compare_keyed);
        return;
    }
    for (int pass = 0; pass < PASSES; pass += 2) {
        deal_by_digit(items, spare, count, pass * DIGIT_BITS);
        deal_by_digit(spare, items, count, (pass + 1) * DIGIT_BITS);
    }
    free(spare);
    for (gbqd_index first = 0, end = 1; first < count; first = end++) {
        while (end < count && leading_digits(items[end].key) == leading_digits(items[first].key)) {
            end++;
        }
        if (end - first > 1) {
            qsort(items + first, (size_t)(end - first), sizeof *items, compare_keyed);
        }
    }
}

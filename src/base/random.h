/* Counter-based random numbers: a value depends on its key alone, not on who asks or when. */
#ifndef GBQD_BASE_RANDOM_H
#define GBQD_BASE_RANDOM_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* A new key from a key and a counter. The constants are SplitMix64's (Steele, Lea, Flood). */
static inline uint64_t random_key(uint64_t key, uint64_t counter)
{
    uint64_t x = key + (counter + 1) * 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

/* `key` extended by the bits of a number. */
static inline uint64_t random_key_of(uint64_t key, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return random_key(key, bits);
}

/* `key` extended by each character of a text. */
static inline uint64_t random_key_of_text(uint64_t key, const char *text)
{
    for (; *text; text++) {
        key = random_key(key, (unsigned char)*text);
    }
    return key;
}

/* Its leading bits, as a number that a double holds exactly. */
static inline double random_key_as_number(uint64_t key)
{
    return (double)(key >> 12);
}

/* Uniform in (0, 1). */
static inline double random_uniform(uint64_t key, uint64_t counter)
{
    return ((double)(int64_t)(random_key(key, counter) >> 12) + 0.5) * 0x1p-52;
}

/* Standard normal, by Box and Muller's method. */
static inline double random_normal(uint64_t key, uint64_t counter)
{
    return sqrt(-2 * log(random_uniform(key, 2 * counter))) *
           cos(2 * M_PI * random_uniform(key, 2 * counter + 1));
}

#endif

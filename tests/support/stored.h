/* What the tests of stored files share: files as bytes, and lattices whose numbers are known. */
#ifndef GBQD_TESTS_STORED_H
#define GBQD_TESTS_STORED_H

#include "io/checkpoint/checkpoint.h"
#include "support/harness.h"

#include <sys/resource.h>

/* Asserts that a call failed with `expected` and that the message has `text`; clears `error`. */
#define ASSERT_FAILS_WITH(call, error, expected, text)                                             \
    assert_fails_with((call), (error), (expected), (text), __FILE__, __LINE__)

void assert_fails_with(gbqd_status status, gbqd_error *error, gbqd_status expected,
                       const char *text, const char *file, int line);

/* Waits for all ranks; true on rank 0, which then changes files before the next wait. */
bool first_rank_alone(void);

/* Makes a new scratch folder and returns the path of `name` in it. Collective. */
const char *path_in_new_folder(const char *folder, const char *name);

/* The number of entries in the folder of `path`. */
int files_beside(const char *path);

void store_text(const char *path, const char *text);
bool stored_text_is(const char *path, const char *text);
long stored_length(const char *path);
uint64_t stored_hash(const char *path);
void flip_stored_bits(const char *path, long offset, int mask);

/* Lowers the length of the files that this process may write, and returns the limit before. */
rlim_t limit_file_size(rlim_t bytes);

/* Entry (i, j) of a block of the lattice with this seed. */
double known_number(int seed, int slot, gbqd_index m, int i, int j);

/* Sets the numbers that this rank holds, or counts those whose bits differ. */
void known_fill(lattice *factors, int seed);
gbqd_index known_mismatches(const lattice *factors, int seed);

/* A problem that is this rank's share of such a lattice. */
problem known_problem(const team *ranks, lattice_shape shape, int seed);

#endif

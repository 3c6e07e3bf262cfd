/* Seeded lattices of many kinds: theta 1 to 5, p 1 to 12, n 1 to 60. */
#ifndef GBQD_TESTS_DRAWN_LATTICE_H
#define GBQD_TESTS_DRAWN_LATTICE_H

#include "support/oracle.h"

typedef struct {
    const char *kind;
    lattice factors;
    wide_complex *exact; /* NULL unless the spectrum is known by construction */
} drawn_lattice;

drawn_lattice draw_lattice(uint64_t seed);
void drawn_lattice_free(drawn_lattice *drawn);

/* A whole lattice of standard normal entries, with `diagonal` added to that of each q. */
lattice normal_lattice(const lattice_shape *shape, double diagonal, uint64_t seed);

#endif

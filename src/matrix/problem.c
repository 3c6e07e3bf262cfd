#include "matrix/problem.h"

/* A block's numbers are compared on the scale of its largest. */
static bool are_close(const double *a, const double *b, gbqd_index count, double tolerance)
{
    double largest = 0;
    double farthest = 0;
    if (!a || !b) {
        return a == b;
    }
    for (gbqd_index k = 0; k < count; k++) {
        largest = fmax(largest, fabs(a[k]));
        farthest = fmax(farthest, fabs(a[k] - b[k]));
    }
    return farthest <= tolerance * largest;
}

static bool lattices_are_close(const lattice *a, const lattice *b, double tolerance)
{
    bool close = a->shape.n == b->shape.n && a->shape.kind == b->shape.kind &&
                 a->shape.p == b->shape.p && a->shape.theta == b->shape.theta &&
                 a->shape.has_b == b->shape.has_b && !a->imag && !b->imag;
    const gbqd_index size = tile_size(&a->tiling);
    for (gbqd_index at = 0; close && at < lattice_size(a); at += size) {
        close = are_close(a->data + at, b->data + at, size, tolerance);
    }
    return close;
}

static bool matrices_are_close(const sparse *a, const sparse *b, double tolerance)
{
    if (a->order != b->order || a->order == 0) {
        return a->order == b->order;
    }
    const gbqd_index count = a->start[a->order];
    bool close = memcmp(a->start, b->start, (size_t)(a->order + 1) * sizeof *a->start) == 0 &&
                 memcmp(a->column, b->column, (size_t)count * sizeof *a->column) == 0;
    for (int plane = 0; close && plane < PLANES; plane++) {
        /* No generator makes the other planes. */
        close = are_close(sparse_numbers(a, plane), sparse_numbers(b, plane), count,
                          plane == 0 ? tolerance : 0);
    }
    return close;
}

/* A generator raises a rounded ratio to a power of up to n. */
bool problems_agree_to_rounding(const team *ranks, const problem *generated, const problem *other)
{
    const double roundings = 64 + 2 * (double)generated->factors.shape.n;
    const bool close =
        lattices_are_close(&generated->factors, &other->factors, roundings * DBL_EPSILON) &&
        (ranks->rank > 0 ||
         matrices_are_close(&generated->matrix, &other->matrix, roundings * DBL_EPSILON));
    return team_least(ranks, close) > 0;
}

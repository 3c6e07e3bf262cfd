#include "matrix/lattice/row_product.h"

span lattice_row_product(const lattice_shape *shape, gbqd_index m,
                         void (*step)(void *context, const row_step *next), void *context)
{
    const int uppers = lattice_uppers(shape);
    const int diagonal = lattice_lowers(shape);
    const gbqd_index origin = m - diagonal;
    const int b_slot = shape->has_b ? shape->theta + 1 : -1;
    int first = diagonal;
    int last = diagonal;
    for (int i = 0; i < lattice_lowers(shape); i++) {
        const int old_first = first;
        first -= origin + first > 0;
        for (int k = first; k < diagonal; k++) {
            step(context, &(row_step){k, k + 1 == diagonal ? -1 : k + 1, uppers + i, origin + k,
                                      false, k >= old_first});
        }
    }
    /* The diagonal block is the identity until the first upper factor has been applied. */
    for (int i = uppers - 1; i >= 0; i--) {
        for (int k = last; k >= first; k--) {
            const int from = k == diagonal && i == uppers - 1 ? -1 : k;
            if (origin + k + 1 < shape->n) {
                step(context, &(row_step){k + 1, from, b_slot, origin + k, true, k < last});
            }
            step(context, &(row_step){k, from, i, origin + k, false, false});
        }
        last += origin + last + 1 < shape->n;
    }
    return (span){origin + first, last + 1 - first};
}

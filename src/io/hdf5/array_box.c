#include "io/hdf5/array_box.h"

/* Pieces take `step` indices of `axis`, one index of each earlier axis, and all of the later. */
typedef struct {
    int axis;
    gbqd_index step;
    gbqd_index steps;
} cut;

array_box box_whole(const array_shape *shape)
{
    array_box box;
    int unused = MAX_AXES - shape->axes;
    for (int k = 0; k < MAX_AXES; k++) {
        box.axis[k] = (span){0, k < unused ? 1 : shape->size[k - unused]};
    }
    return box;
}

gbqd_index box_size(const array_box *box)
{
    gbqd_index size = 1;
    for (int k = 0; k < MAX_AXES; k++) {
        size *= box->axis[k].count;
    }
    return size;
}

static cut cut_of(const array_box *box)
{
    int axis = MAX_AXES - 1;
    gbqd_index step = PIECE_NUMBERS;
    for (; axis > 0 && box->axis[axis].count <= step; axis--) {
        step /= index_max(1, box->axis[axis].count);
    }
    return (cut){axis, step, (box->axis[axis].count + step - 1) / step};
}

gbqd_index box_piece_count(const array_box *box)
{
    cut plan = cut_of(box);
    gbqd_index count = box_size(box) > 0 ? plan.steps : 0;
    for (int k = 0; k < plan.axis; k++) {
        count *= box->axis[k].count;
    }
    return count;
}

array_box box_piece(const array_box *box, gbqd_index index)
{
    cut plan = cut_of(box);
    array_box piece = *box;
    gbqd_index before = index % plan.steps * plan.step;
    piece.axis[plan.axis].first += before;
    piece.axis[plan.axis].count = index_min(plan.step, box->axis[plan.axis].count - before);
    index /= plan.steps;
    for (int k = plan.axis - 1; k >= 0; k--) {
        piece.axis[k] = (span){box->axis[k].first + index % box->axis[k].count, 1};
        index /= box->axis[k].count;
    }
    return piece;
}

gbqd_index box_offset(const array_box *box, const array_shape *shape)
{
    array_box whole = box_whole(shape);
    gbqd_index offset = 0;
    for (int k = 0; k < MAX_AXES; k++) {
        offset = offset * whole.axis[k].count + box->axis[k].first;
    }
    return offset;
}

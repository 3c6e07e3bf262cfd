#include "io/hdf5/lattice_arrays.h"

#include <stdio.h>

static void add_array(lattice_arrays *arrays, const char *group, const char *name,
                      array_shape shape, int first_slot)
{
    lattice_array *array = &arrays->item[arrays->count++];
    *array = (lattice_array){.shape = shape, .first_slot = first_slot};
    snprintf(array->name, sizeof array->name, "%s/%s", group, name);
}

lattice_arrays lattice_arrays_of(const lattice_shape *shape, const char *group)
{
    lattice_arrays arrays = {0};
    gbqd_index n = shape->n;
    int theta = shape->theta;
    int p = shape->p;
    if (n == 0) {
        return arrays;
    }
    if (shape->kind == TODA_I) {
        add_array(&arrays, group, "omega", (array_shape){4, {theta, n, p, p}}, 0);
        add_array(&arrays, group, "epsilon", (array_shape){3, {n - 1, p, p}}, theta);
    } else {
        add_array(&arrays, group, "q", (array_shape){3, {n, p, p}}, 0);
        add_array(&arrays, group, "e", (array_shape){4, {theta, n - 1, p, p}}, 1);
    }
    if (shape->has_b) {
        add_array(&arrays, group, "b", (array_shape){3, {n - 1, p, p}}, theta + 1);
    }
    return arrays;
}

array_box lattice_array_rows(const lattice_array *array, span rows)
{
    array_box box = box_whole(&array->shape);
    box.axis[AXIS_BLOCK] = span_overlap(box.axis[AXIS_BLOCK], rows);
    return box;
}

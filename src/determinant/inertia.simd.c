/* Inertia in double precision. */
#include "determinant/lane_double.h"
#include "determinant/lane_inertia.h"

const inertia_kernel SIMD_NAME(inertia_kernel) = {count_below};

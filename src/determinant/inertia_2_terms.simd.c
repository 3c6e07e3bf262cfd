/* Inertia in sums of 2 doubles. The name of this file keeps the compiler from fusing operations. */
#define TERMS 2
#include "determinant/lane_expansion.h"
#include "determinant/lane_inertia.h"

const inertia_kernel SIMD_NAME(inertia_kernel_2_terms) = {count_below};

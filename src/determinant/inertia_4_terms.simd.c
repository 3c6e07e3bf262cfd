/* Inertia in sums of 4 doubles. The name of this file keeps the compiler from fusing operations. */
#define TERMS 4
#include "determinant/lane_expansion.h"
#include "determinant/lane_inertia.h"

const inertia_kernel SIMD_NAME(inertia_kernel_4_terms) = {count_below};

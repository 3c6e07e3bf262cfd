/* The band LU in double-double. The name of this file keeps the compiler from fusing operations. */
#define TERMS 2
#include "determinant/lane_expansion.h"
#include "determinant/lane_lu.h"

const band_kernel SIMD_NAME(band_kernel_2_terms) = {multiply};

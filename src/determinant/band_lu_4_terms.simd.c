/* The band LU in quad-double. The name of this file keeps the compiler from fusing operations. */
#define TERMS 4
#include "determinant/lane_expansion.h"
#include "determinant/lane_lu.h"

const band_kernel SIMD_NAME(band_kernel_4_terms) = {multiply};

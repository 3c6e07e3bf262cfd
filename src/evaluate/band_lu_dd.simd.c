/* The band LU in double-double. The name of this file keeps the compiler from fusing operations. */
#include "evaluate/lane_double_double.h"
#include "evaluate/lane_lu.h"

const band_kernel SIMD_NAME(band_kernel_dd) = {multiply};

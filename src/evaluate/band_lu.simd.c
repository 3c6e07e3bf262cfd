/* The band LU in double precision. */
#include "evaluate/lane_double.h"
#include "evaluate/lane_lu.h"

const band_kernel SIMD_NAME(band_kernel) = {multiply};

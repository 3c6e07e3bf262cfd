/* The band LU in double precision. */
#include "determinant/lane_double.h"
#include "determinant/lane_lu.h"

const band_kernel SIMD_NAME(band_kernel) = {multiply};

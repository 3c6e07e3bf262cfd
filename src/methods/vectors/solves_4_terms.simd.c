/* Solves in sums of 4 doubles. The name of this file keeps the compiler from fusing operations. */
#define TERMS 4
#include "methods/vectors/lane_solves.h"

const solve_kernel SIMD_NAME(solve_kernel_4_terms) = {factor, solve, take, work_size};

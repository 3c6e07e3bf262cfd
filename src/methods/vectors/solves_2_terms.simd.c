/* Solves in sums of 2 doubles. The name of this file keeps the compiler from fusing operations. */
#define TERMS 2
#include "methods/vectors/lane_solves.h"

const solve_kernel SIMD_NAME(solve_kernel_2_terms) = {factor, solve, take, work_size};

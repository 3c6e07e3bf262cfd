/* The outputs of one call of gbqd_eig. */
#ifndef GBQD_MATLAB_RESULTS_H
#define GBQD_MATLAB_RESULTS_H

#include "interfaces/matlab/call.h"

/* Running out of memory is an error of MATLAB's, which does not return. */
void results_return(const gbqd_solver *solver, const call *request, mxArray *outputs[]);

#endif

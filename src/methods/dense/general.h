/* Dense eigenvalues of a piece of a band that is complex, a pencil, or both. */
#ifndef GBQD_DENSE_GENERAL_H
#define GBQD_DENSE_GENERAL_H

#include "methods/dense/real_qr.h"

/* By complex QR, or by QZ, for a request with no core. A pencil gets no sensitivities, and each of
 * its infinite eigenvalues comes as a huge one. */
gbqd_status general_eigenvalues(const dense_request *request, dense_value *values,
                                gbqd_error *error);

#endif

/* Dense eigenvalues of a piece of a pencil. They are only starting values, and so need not be
 * backward stable. */
#ifndef GBQD_DENSE_PENCIL_H
#define GBQD_DENSE_PENCIL_H

#include "methods/dense/real_qr.h"

/* They get no sensitivities, and each infinite one comes as a huge one. */
gbqd_status pencil_eigenvalues(const dense_request *request, dense_value *values,
                               gbqd_error *error);

#endif

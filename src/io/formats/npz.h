/* NumPy's archives: dense arrays from savez, or one sparse matrix from SciPy's save_npz. */
#ifndef GBQD_FORMATS_NPZ_H
#define GBQD_FORMATS_NPZ_H

#include "io/formats/builder.h"
#include "io/formats/request.h"

void npz_read(const file_request *request, matrix_builder *builder);

#endif

#include "base/block/blas_ready.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdatomic.h>
#include <stdlib.h>

_Static_assert(sizeof(lapack_int) == sizeof(int), "gbqd needs a LAPACK with 32-bit integers");

/* Such a library may have the usual names, and be loaded in place of the one that we were built
 * for. It shows in how much of each integer it writes. */
static bool has_wide_integers(void)
{
    int version[3][2] = {{-1, -1}, {-1, -1}, {-1, -1}};
    LAPACKE_ilaver((lapack_int *)version[0], (lapack_int *)version[1], (lapack_int *)version[2]);
    return version[0][1] != -1;
}

/* OpenBLAS maps its buffer when it first needs it, and tries for ever if that fails. So we find out
 * whether there is room, and have it take the buffer now. */
static void claim_buffer(gbqd_error *error)
{
    const gbqd_index buffer_bytes = 129 << 20;      /* 128 MiB and a page on x86-64 */
    free(reallocate(error, NULL, buffer_bytes, 1)); /* allocate() would fill it */
    if (error->status == GBQD_OK) {
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, 1, 1,
                    &(double){1}, 1, &(double){1}, 1);
    }
}

gbqd_status blas_make_ready(gbqd_error *error)
{
    static atomic_bool ready;
    if (ready) {
        return error->status;
    }
    if (has_wide_integers()) {
        return fail(error, GBQD_ERROR_SYSTEM,
                    "the LAPACK that is loaded has 64-bit integers; gbqd needs one with 32");
    }
    claim_buffer(error);
    ready = error->status == GBQD_OK;
    return error->status;
}

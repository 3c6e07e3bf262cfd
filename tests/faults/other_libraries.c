/* Preloaded, this stands in for libraries that fail, or that round otherwise. GBQD_FAULT says how:
 * "lapack", "wide", "libm", "small", or the number of the reduction that MPI is to report as
 * failed. */
#include <complex.h>
#include <dlfcn.h>
#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *fault(void)
{
    const char *name = getenv("GBQD_FAULT");
    return name ? name : "";
}

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

/* One last bit in eight is another. */
static double rounded_otherwise(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits % 8 == 3 && strcmp(fault(), "libm") == 0 ? nextafter(value, 0) : value;
}

#define ROUND_OTHERWISE(name, type)                                                                \
    double name(type x)                                                                            \
    {                                                                                              \
        static __typeof__(name) *real;                                                             \
        real = real ? real : REAL(name);                                                           \
        return rounded_otherwise(real(x));                                                         \
    }

ROUND_OTHERWISE(log, double)
ROUND_OTHERWISE(log2, double)
ROUND_OTHERWISE(exp, double)
ROUND_OTHERWISE(exp2, double)
ROUND_OTHERWISE(cos, double)
ROUND_OTHERWISE(cabs, double complex)

int LAPACKE_dhseqr_work(int layout, char job, char vectors, int n, int low, int high, double *h,
                        int stride, double *real, double *imag, double *z, int z_stride,
                        double *work, int size)
{
    return strcmp(fault(), "lapack") == 0
               ? n
               : REAL(LAPACKE_dhseqr_work)(layout, job, vectors, n, low, high, h, stride, real,
                                           imag, z, z_stride, work, size);
}

int LAPACKE_dsterf_work(int n, double *diagonal, double *beside)
{
    return strcmp(fault(), "lapack") == 0 ? n : REAL(LAPACKE_dsterf_work)(n, diagonal, beside);
}

/* A machine of 160 MB. */
long sysconf(int name)
{
    return name == _SC_PHYS_PAGES && strcmp(fault(), "small") == 0 ? 160000000 / getpagesize()
                                                                   : REAL(sysconf)(name);
}

void LAPACKE_ilaver(int *major, int *minor, int *patch)
{
    REAL(LAPACKE_ilaver)(major, minor, patch);
    if (strcmp(fault(), "wide") == 0) {
        major[1] = minor[1] = patch[1] = 0;
    }
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    static long calls;
    const int code = PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
    return ++calls == strtol(fault(), NULL, 10) ? MPI_ERR_OTHER : code;
}

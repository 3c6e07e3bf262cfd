/* Preloaded, this stands in for libraries that fail, that round otherwise, or whose time goes by
 * the work done. GBQD_FAULT says how: "lapack", "wide", "libm", "small", "clock", "slow blas",
 * "fast blas", "signal N", "freeze N", or the number of the reduction that MPI is to report as
 * failed. */
#include <complex.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <math.h>
#include <mpi.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const char *fault(void)
{
    const char *name = getenv("GBQD_FAULT");
    return name ? name : "";
}

/* The N of a fault "kind N", or 0. */
static long fault_number(const char *kind)
{
    const size_t length = strlen(kind);
    return strncmp(fault(), kind, length) == 0 ? strtol(fault() + length, NULL, 10) : 0;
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
    if (++calls == fault_number("signal")) {
        raise(SIGUSR1);
    }
    return calls == fault_number("") ? MPI_ERR_OTHER : code;
}

/* The clock of the progress display: ten seconds pass at each look. */
double MPI_Wtime(void)
{
    static double seconds;
    return strcmp(fault(), "clock") == 0 ? (seconds += 10) : PMPI_Wtime();
}

/* A thread's own clock ticks at each look, and ten times in each product of a slow BLAS. */
static _Thread_local time_t ticks;

int clock_gettime(clockid_t clock, struct timespec *now)
{
    static __typeof__(clock_gettime) *real;
    if (clock == CLOCK_THREAD_CPUTIME_ID && strstr(fault(), " blas")) {
        *now = (struct timespec){.tv_sec = ++ticks};
        return 0;
    }
    real = real ? real : REAL(clock_gettime);
    return real(clock, now);
}

void cblas_dgemm(int layout, int a_form, int b_form, int m, int n, int k, double alpha,
                 const double *a, int a_stride, const double *b, int b_stride, double beta,
                 double *c, int c_stride)
{
    static __typeof__(cblas_dgemm) *real;
    real = real ? real : REAL(cblas_dgemm);
    ticks += strcmp(fault(), "slow blas") == 0 ? 10 : 0;
    real(layout, a_form, b_form, m, n, k, alpha, a, a_stride, b, b_stride, beta, c, c_stride);
}

/* The ranks count their changes to files together, as the bytes of the file "changes". They wait
 * for ever before change N and all later ones. */
static void count_change(void)
{
    const long last = fault_number("freeze");
    const int tally = last > 0 ? open("changes", O_WRONLY | O_CREAT | O_APPEND, 0600) : -1;
    if (tally >= 0) {
        while (write(tally, ".", 1) == 1 && lseek(tally, 0, SEEK_CUR) >= last) {
            pause();
        }
        close(tally);
    }
}

#define COUNTED(type, name, parameters, ...)                                                       \
    type name parameters                                                                           \
    {                                                                                              \
        count_change();                                                                            \
        return REAL(name)(__VA_ARGS__);                                                            \
    }

COUNTED(ssize_t, pwrite, (int file, const void *data, size_t size, off_t at), file, data, size, at)
COUNTED(int, fsync, (int file), file)
COUNTED(int, link, (const char *from, const char *to), from, to)
COUNTED(int, rename, (const char *from, const char *to), from, to)

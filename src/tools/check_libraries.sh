#!/usr/bin/env bash
# Usage: check_libraries.sh core|cluster
# Run by libraries.mk, which passes its variables in the environment. Names each library of that
# part that cannot be compiled against or linked, and fails if there is one.
set -uo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
status=0

# Usage: builds HEADER FUNCTION FLAGS
# The function is declared apart from its header, which spares us its type. The flags are read by a
# shell, as in a recipe of make.
builds() {
    printf '#include <%s>\n' "$1" >"$work/header.c"
    printf 'char %s(void);\nint main(void) { return %s(); }\n' "$2" "$2" >"$work/call.c"
    sh -c "$compiler ${CPPFLAGS-} $headers -E '$work/header.c' -o '$work/header.i' &&
        $compiler ${LDFLAGS-} '$work/call.c' $3 -o '$work/call'" >"$work/log" 2>&1
}

# Usage: report NAME DEBIAN_PACKAGE CONDA_PACKAGE VARIABLES [PKG_CONFIG_NAME]
report() {
    status=1
    echo "gbqd needs $1, which is missing or unusable:"
    {
        head -n 4 "$work/log"
        [ -z "${5-}" ] || sh -c "$PKG_CONFIG --short-errors --print-errors --exists $5" 2>&1
    } | sed 's/^/    | /'
    echo "    Install $2 (Debian) or $3 (conda-forge), or set $4."
} >&2

check_core() {
    local lapack="LAPACK_CFLAGS and LAPACK_LIBS" other="OTHER_CFLAGS and OTHER_LIBS"
    compiler=$CC headers="$LAPACK_CFLAGS $OTHER_CFLAGS"
    if ! builds stdio.h getpid ""; then
        report "a C compiler" build-essential c-compiler CC
        return
    fi
    builds cblas.h cblas_dgemm "$LAPACK_LIBS -lm" ||
        report "OpenBLAS or another CBLAS" libopenblas-dev openblas "$lapack" openblas
    builds lapacke.h LAPACKE_dhseqr_work "$LAPACK_LIBS -lm" ||
        report LAPACKE liblapacke-dev openblas "$lapack" lapacke
    builds mpfr.h mpfr_sub "$OTHER_LIBS" || report MPFR libmpfr-dev mpfr "$other" mpfr
    builds zlib.h gzread "$OTHER_LIBS" || report zlib zlib1g-dev zlib "$other" zlib
    builds minizip/unzip.h unzLocateFile "$OTHER_LIBS" ||
        report minizip libminizip-dev minizip "$other" minizip
}

check_cluster() {
    compiler=$MPICC headers="$HDF5_CFLAGS $OTHER_CFLAGS"
    if ! builds mpi.h MPI_Init ""; then
        report MPI "lib$MPI_PACKAGE-dev" "$MPI_PACKAGE" MPICC
        return
    fi
    builds hdf5.h H5Pset_fapl_mpio "$HDF5_LIBS $OTHER_LIBS -lm" ||
        report "parallel HDF5" "libhdf5-$MPI_PACKAGE-dev" "'hdf5=*=mpi_$MPI_PACKAGE*'" \
            "HDF5_CFLAGS and HDF5_LIBS" hdf5
    builds matio.h Mat_Open "$MATIO_LIBS $HDF5_LIBS $OTHER_LIBS -lm" ||
        report matio libmatio-dev libmatio MATIO_LIBS
    builds mpi.h pdgehrd_ "$SCALAPACK_LIBS $LAPACK_LIBS -lm" ||
        report ScaLAPACK "libscalapack-$MPI_PACKAGE-dev" scalapack SCALAPACK_LIBS scalapack
}

case $1 in
core) check_core ;;
cluster) check_cluster ;;
esac
exit "$status"

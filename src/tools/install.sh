#!/usr/bin/env bash
# Usage: install.sh install|uninstall
# Run by install.mk, which passes its variables in the environment. One list serves both ways.
set -euo pipefail
umask 022
action=$1

# Not every shell expands the ~ of PREFIX=~/x, and gbqd.pc needs whole paths.
absolute() {
    realpath --canonicalize-missing --no-symlinks -- "${1/#\~/$HOME}"
}
prefix=$(absolute "${PREFIX:-/}")
libdir=$(absolute "${LIBDIR:?}")
stage=${DESTDIR:+$(absolute "$DESTDIR")}

# Usage: place MODE FOLDER FILE...
place() {
    local mode=$1 folder=$stage$2 file
    shift 2
    for file in "$@"; do
        if [ "$action" = uninstall ]; then
            rm -f "$folder/${file##*/}"
        elif [ "$mode" = link ]; then
            cp --no-dereference --remove-destination "$file" "$folder"
        else
            install -D -m "$mode" -t "$folder" "$file"
        fi
    done
}

# Usage: place_tree FOLDER SOURCE_FOLDER
place_tree() {
    local file
    while IFS= read -r -d '' file; do
        place "$([ -x "$file" ] && echo 755 || echo 644)" "$1/${file%/*}" "$file"
    done < <(find "$2" -type f ! -name '.*' -print0)
}

pkg_config_file() {
    # The loader searches /usr/lib by itself, and distributions forbid a run path to it.
    local text name run_path="-Wl,-rpath,\${libdir}"
    [ "$prefix" != /usr ] || run_path=
    local -x PREFIX=${prefix// /\\ } LIBDIR=${libdir// /\\ } RUN_PATH=$run_path
    text=$(<"src/tools/$1.pc.in")
    for name in PREFIX LIBDIR VERSION RUN_PATH MPI_CFLAGS MPI_LIBS LIBS; do
        text=${text//@$name@/"${!name}"}
    done
    printf '%s\n' "$text"
}

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
for package in gbqd gbqd-core; do
    [ "$action" = uninstall ] || pkg_config_file "$package" >"$scratch/$package.pc"
done

shopt -s nullglob
place 755 "$prefix/bin" "${BUILD:?}/gbqd_mpi" "$BUILD/gbqd-plot"
place 644 "$libdir" "$BUILD/libgbqd.a" "$BUILD"/libgbqd{,-core}.so."${VERSION:?}"
place link "$libdir" "$BUILD"/libgbqd{,-core}.so{."${MAJOR:?}",}
place 644 "$libdir/pkgconfig" "$scratch"/gbqd{,-core}.pc
place 644 "$prefix/include/gbqd" include/gbqd/*.h
place 644 "$prefix/share/man/man1" "$BUILD/gbqd_mpi.1" "$BUILD/gbqd-plot.1"
place 644 "$prefix/share/doc/gbqd" README* LICENSE*
place_tree "$prefix/share/doc/gbqd" docs
place_tree "$prefix/share/gbqd" configs
place_tree "$prefix/share/gbqd" jobs
(cd src/interfaces && place_tree "$prefix/share/gbqd" julia)

if [ "$action" = uninstall ]; then
    for folder in "$stage$prefix"/{include,share,share/doc}/gbqd; do
        [ ! -d "$folder" ] || find "$folder" -type d -empty -delete
    done
fi
echo "gbqd $VERSION ${action}ed: $stage$prefix"

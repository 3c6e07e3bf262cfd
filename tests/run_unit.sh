#!/usr/bin/env bash
# Usage: run_unit.sh BUILD_FOLDER SOURCE...
# Runs the CUnit program of each source, under mpirun at each count of its "// ranks:" line, and as
# many at a time as there are cores.
set -u
build=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Two of mpirun would race for a folder that they share.
run() {
    local source=$1 count=$2 folder launch
    folder=$(mktemp -d -p "$work")
    launch=(mpirun --oversubscribe -n "$count")
    [ "$count" != 1 ] || launch=(env OMPI_MCA_ess_singleton_isolated=1)
    echo "== $source on $count rank(s)" >"$folder/log"
    OMPI_MCA_orte_tmpdir_base=$folder timeout --foreground 600 "${launch[@]}" \
        "$build/${source%.c}" </dev/null >>"$folder/log" 2>&1 ||
        echo "FAILED: $source on $count" >>"$work/failed"
    cat "$folder/log"
}
export -f run
export build work

# The drawn problems take longest. Begun last, they would leave the other cores idle.
{
    printf '%s\n' "$@" | grep test_property
    printf '%s\n' "$@" | grep -v test_property
} | while read -r source; do
    ranks=$(sed -n 's|^// ranks: ||p' "$source")
    for count in ${ranks:-1}; do
        echo "$source $count"
    done
done | xargs -n 2 -P "$(nproc)" bash -c 'run "$@"' run || exit 1
[ ! -e "$work/failed" ] || { cat "$work/failed"; exit 1; }

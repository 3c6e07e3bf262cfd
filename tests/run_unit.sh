#!/usr/bin/env bash
# Usage: run_unit.sh BUILD_FOLDER SOURCE...
# Runs the CUnit program of each source, under mpirun at each count of its "// ranks:" line.
set -u
build=$1
shift
failed=()
for source in "$@"; do
    program=$build/${source%.c}
    ranks=$(sed -n 's|^// ranks: ||p' "$source")
    for count in ${ranks:-1}; do
        launch=(mpirun --oversubscribe -n "$count")
        [ "$count" != 1 ] || launch=(env OMPI_MCA_ess_singleton_isolated=1)
        echo "== $source on $count rank(s)"
        timeout 600 "${launch[@]}" "$program" </dev/null || failed+=("$source on $count")
    done
done
[ ${#failed[@]} -eq 0 ] || printf 'FAILED: %s\n' "${failed[@]}"
[ ${#failed[@]} -eq 0 ]

#!/bin/bash
# A solve that outlasts the time limit:  sbatch jobs/requeue.sbatch run.ini [options of gbqd_mpi]
# On Slurm's warning it writes a checkpoint and goes back into the queue, until it is done.
#SBATCH --job-name=gbqd
#SBATCH --output=gbqd-%j.out
#SBATCH --error=gbqd-%j.log
#SBATCH --open-mode=append
#SBATCH --ntasks=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
# EDIT: your account and partition; remove one # to make a line count.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION

# This comes first, because without it the warning would end the script.
warned=false
trap 'warned=true; echo "job: warned by Slurm" >&2' USR1

# module load openmpi hdf5 openblas scalapack # EDIT: the modules that gbqd was built with

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PATH=$PATH:$SLURM_SUBMIT_DIR/build:$SLURM_SUBMIT_DIR/../build
most_requeues=${GBQD_MAX_REQUEUES:-20}
requeues=${SLURM_RESTART_COUNT:-0}
stopped=75
ended_by_warning=$((128 + $(kill -l USR1)))

config_names_checkpoint() {
    [[ -f $1 ]] && head -c 65536 -- "$1" |
        sed -En '/^\s*\[\s*checkpoint\s*\]/I,/^\s*\[/ s/^\s*file/checkpoint.file/I; p' |
        grep -aiE '^\s*checkpoint\.file\s*[=:]' | grep -aqvE '[=:]\s*(none)?\s*([#;].*)?$'
}

# The user's options come after these, and so override them.
checkpoint=(--set checkpoint.resume=true)
config_names_checkpoint "$1" || checkpoint+=(--set "checkpoint.file=gbqd-$SLURM_JOB_ID.h5")

# The warning reaches only this shell, which passes it on. mpirun loses a signal that comes before
# it has started the ranks, so the signal is repeated.
(
    trap '' USR1
    exec mpirun -n "$SLURM_NTASKS" "${GBQD:-gbqd_mpi}" "${checkpoint[@]}" "$@"
) &
solver=$!
for ((second = 0; ; second++)); do
    sleep 1
    kill -0 "$solver" 2>/dev/null || break
    if $warned && ((second % 5 == 0)); then
        kill -USR1 "$solver" 2>/dev/null
    fi
done
wait "$solver"
code=$?

# A rank that is still being loaded dies of the signal, but then it has no work to lose.
if $warned && ((code == ended_by_warning)); then
    code=$stopped
fi
if ((code != stopped)); then
    exit "$code"
elif ((requeues >= most_requeues)); then
    echo "job: not finished after $requeues requeues; docs/cluster.md says how to go on" >&2
    exit "$stopped"
fi
echo "job: requeue $((requeues + 1)) of at most $most_requeues" >&2
scontrol requeue "$SLURM_JOB_ID" || exit "$stopped"

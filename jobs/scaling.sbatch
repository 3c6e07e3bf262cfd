#!/bin/bash
# The same solve on several rank counts:  sbatch jobs/scaling.sbatch run.ini [options of gbqd_mpi]
# The array's indices are the rank counts. Each task gets the whole allocation, so that all are
# timed on the same kind of quiet node; --ntasks must be at least the largest index.
#SBATCH --job-name=gbqd-scaling
#SBATCH --output=gbqd-%A-%a.out
#SBATCH --error=gbqd-%A-%a.log
#SBATCH --array=1,2,4,8,16,32
#SBATCH --ntasks=32
#SBATCH --exclusive
#SBATCH --time=01:00:00
# EDIT: your account and partition; remove one # to make a line count.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION

# module load openmpi hdf5 openblas scalapack # EDIT: the modules that gbqd was built with

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PATH=$PATH:$SLURM_SUBMIT_DIR/build:$SLURM_SUBMIT_DIR/../build
ranks=$SLURM_ARRAY_TASK_ID
if ((ranks < 1 || ranks > SLURM_NTASKS)); then
    echo "job: the index $ranks is no rank count for an allocation of $SLURM_NTASKS tasks" >&2
    exit 2
fi

# The tasks must not share files, least of all resume from each other's checkpoints.
own_files=(--set "output.hdf5=gbqd-$SLURM_ARRAY_JOB_ID-$ranks.h5" --set checkpoint.resume=false)
for key in checkpoint.{file,every_sweeps,wall_limit} output.{csv,history,polynomials}; do
    own_files+=(--set "$key=none")
done
exec mpirun -n "$ranks" "${GBQD:-gbqd_mpi}" "$@" "${own_files[@]}"

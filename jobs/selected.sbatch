#!/bin/bash
# Many eigenvalues of a very long band:  sbatch jobs/selected.sbatch [FILE [options of gbqd_mpi]]
# Without a file it solves a random tridiagonal of order a million. It stops before the time limit
# with exit 75; to go on, submit it again with --set checkpoint.file=gbqd-JOB-checkpoint.h5.
#SBATCH --job-name=gbqd-selected
#SBATCH --output=gbqd-%j.out
#SBATCH --error=gbqd-%j.log
#SBATCH --open-mode=append
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --requeue
# EDIT: your account and partition; remove one # to make a line count.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION

# module load openmpi hdf5 openblas scalapack # EDIT: the modules that gbqd was built with

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PATH=$PATH:$SLURM_SUBMIT_DIR/build:$SLURM_SUBMIT_DIR/../build
(($# > 0)) || set -- --set problem.generator=tridiagonal --set problem.n=1000000

# These override a config. The user's options come after them, and so override them in turn.
settings=(
    --set "solver.select=nearest:1,0.5:2000" # EDIT: the eigenvalues that you want
    --set "output.hdf5=gbqd-$SLURM_JOB_ID.h5"
    --set "checkpoint.file=gbqd-$SLURM_JOB_ID-checkpoint.h5"
    --set checkpoint.resume=true
    --set checkpoint.every_seconds=120
    --set checkpoint.wall_limit=3300 # EDIT: five minutes less than --time
)
exec mpirun -n "$SLURM_NTASKS" "${GBQD:-gbqd_mpi}" "${settings[@]}" "$@"

#!/bin/bash
# One solve on one node:  sbatch jobs/one_node.sbatch run.ini [options of gbqd_mpi]
#SBATCH --job-name=gbqd
#SBATCH --output=gbqd-%j.out
#SBATCH --error=gbqd-%j.log
#SBATCH --nodes=1
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
# EDIT: your account and partition; remove one # to make a line count.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION

# module load openmpi hdf5 openblas scalapack # EDIT: the modules that gbqd was built with

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PATH=$PATH:$SLURM_SUBMIT_DIR/build:$SLURM_SUBMIT_DIR/../build
exec mpirun -n "$SLURM_NTASKS" "${GBQD:-gbqd_mpi}" "$@"

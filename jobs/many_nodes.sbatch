#!/bin/bash
# One solve on several nodes:  sbatch jobs/many_nodes.sbatch run.ini [options of gbqd_mpi]
#SBATCH --job-name=gbqd
#SBATCH --output=gbqd-%j.out
#SBATCH --error=gbqd-%j.log
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --time=04:00:00
# EDIT: your account and partition; remove one # to make a line count.
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION

# module load openmpi hdf5 openblas scalapack # EDIT: the modules that gbqd was built with

export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
PATH=$PATH:$SLURM_SUBMIT_DIR/build:$SLURM_SUBMIT_DIR/../build
# Ranks talk mostly to their neighbours, so fill one node after the other.
exec mpirun -n "$SLURM_NTASKS" --map-by slot -x OPENBLAS_NUM_THREADS -x OMP_NUM_THREADS \
    "${GBQD:-gbqd_mpi}" "$@"

#!/usr/bin/env bash
# Weak scaling: a grid that grows with the ranks, on 1, 2, 4 ... ranks up to the job's. It writes weak-JOBID/bench.{json,png}.
#
#   sbatch -A ACCOUNT -p PARTITION jobs/weak.sbatch [CASE] [options of pyom bench]
#
# With no arguments it runs the box at 128 x 128 for each rank.
# PYOM_PYTHON names the interpreter (default: python), and PYOM_LAUNCHER the launcher (default: srun --mpi=pmi2).
#SBATCH --job-name=pyom-weak
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --time=00:30:00
set -euo pipefail

(($#)) || set -- box --set grid.nx=128 --set grid.ny=128
ranks=()
for ((n = 1; n < SLURM_NTASKS; n *= 2)); do ranks+=("$n"); done

exec "${PYOM_PYTHON:-python}" -m pyom bench --out "weak-$SLURM_JOB_ID" --launcher "${PYOM_LAUNCHER:-srun --mpi=pmi2}" \
    "$@" --weak "${ranks[@]}" "$SLURM_NTASKS"

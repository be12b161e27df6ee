#!/usr/bin/env bash
# Strong scaling: the same grid, on 1, 2, 4 ... ranks up to the job's. It writes strong-JOBID/bench.{json,png}.
#
#   sbatch -A ACCOUNT -p PARTITION jobs/strong.sbatch [CASE] [options of pyom bench]
#
# With no arguments it runs the box at 512 x 512.
# PYOM_PYTHON names the interpreter (default: python), and PYOM_LAUNCHER the launcher (default: srun --mpi=pmi2).
#SBATCH --job-name=pyom-strong
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --time=00:30:00
set -euo pipefail

(($#)) || set -- box --set grid.nx=512 --set grid.ny=512 --set time.step=300
ranks=()
for ((n = 1; n < SLURM_NTASKS; n *= 2)); do ranks+=("$n"); done

exec "${PYOM_PYTHON:-python}" -m pyom bench --out "strong-$SLURM_JOB_ID" --launcher "${PYOM_LAUNCHER:-srun --mpi=pmi2}" \
    "$@" --strong "${ranks[@]}" "$SLURM_NTASKS"

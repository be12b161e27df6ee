#!/usr/bin/env bash
# One run on 64 ranks. It stops with a checkpoint, and exit status 75, before its time is up.
#
#   sbatch -A ACCOUNT -p PARTITION jobs/run.sbatch [CASE] [options of pyom run]
#
# PYOM_PYTHON names the interpreter (default: python), and PYOM_LAUNCHER the launcher (default: srun --mpi=pmi2).
#SBATCH --job-name=pyom
#SBATCH --ntasks=64
#SBATCH --time=12:00:00
#SBATCH --open-mode=append
set -euo pipefail

read -ra launcher <<<"${PYOM_LAUNCHER:-srun --mpi=pmi2}"

# When SLURM starts a job again, after a node has failed, it must not throw away what the first try did.
arguments=()
for argument in "$@"; do
    [[ $argument == --overwrite && ${SLURM_RESTART_COUNT:-0} != 0 ]] || arguments+=("$argument")
done

left=$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %L) || left=
[[ $left == *:* ]] && arguments=(--wall-time "$left" "${arguments[@]}")

# SLURM signals the ranks itself. This shell has only to outlive them.
trap : TERM USR1
"${launcher[@]}" -n "$SLURM_NTASKS" "${PYOM_PYTHON:-python}" -m pyom run "${arguments[@]}"

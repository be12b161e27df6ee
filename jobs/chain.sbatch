#!/usr/bin/env bash
# A run on 64 ranks that submits itself again until it is done. A failure, or scancel, ends the chain.
#
#   sbatch -A ACCOUNT -p PARTITION jobs/chain.sbatch FOLDER [CASE] [options of pyom run]
#
# The next job has this one's account, partition, QOS, name, tasks, nodes and time. Put any other option below.
# PYOM_PYTHON names the interpreter (default: python), and PYOM_LAUNCHER the launcher (default: srun --mpi=pmi2).
#SBATCH --job-name=pyom-chain
#SBATCH --ntasks=64
#SBATCH --time=12:00:00
#SBATCH --open-mode=append
set -euo pipefail

read -ra launcher <<<"${PYOM_LAUNCHER:-srun --mpi=pmi2}"
folder=${1:?Name the folder of the run: sbatch chain.sbatch FOLDER [CASE] [options]}
shift

ask() { squeue --noheader --jobs "$SLURM_JOB_ID" --format "$1"; }
checkpoints() { ls -i -- "$folder/checkpoints" 2>/dev/null || true; }
end_chain() {
    echo "The chain ends here: $1" >&2
    exit "$status"
}

# Only the first try of the first job may overwrite.
later=()
for argument in "$@"; do
    [[ $argument == --overwrite ]] || later+=("$argument")
done
[[ ${SLURM_RESTART_COUNT:-0} == 0 ]] || set -- "${later[@]}"

limit=$(ask %l) left=$(ask %L) before=$(checkpoints)
[[ $left == *:* ]] && set -- --wall-time "$left" "$@"

# SLURM signals the ranks itself. This shell has only to outlive them.
terminated=false status=0
trap terminated=true TERM
trap : USR1
"${launcher[@]}" -n "$SLURM_NTASKS" "${PYOM_PYTHON:-python}" -m pyom run "$@" --out "$folder" || status=$?

# SIGTERM comes from scancel, from the time limit, or from preemption, after which SLURM itself may requeue.
if $terminated; then
    [[ $(scontrol --oneliner show job "$SLURM_JOB_ID") == *" Reason=TimeLimit "* ]] || end_chain "the job was cancelled."
elif ((status == 0)); then
    end_chain "the run is finished."
elif ((status != 75)); then
    end_chain "the run failed with status $status."
fi
[[ $(checkpoints) != "$before" ]] || end_chain "this job made no checkpoint. Give it more time."

sbatch --dependency "afterany:$SLURM_JOB_ID" --job-name "$SLURM_JOB_NAME" --partition "$SLURM_JOB_PARTITION" \
    ${SLURM_JOB_ACCOUNT:+--account "$SLURM_JOB_ACCOUNT"} ${SLURM_JOB_QOS:+--qos "$SLURM_JOB_QOS"} \
    --ntasks "$SLURM_NTASKS" --nodes "$SLURM_JOB_NUM_NODES" --time "$limit" "$0" "$folder" "${later[@]}"

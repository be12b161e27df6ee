#!/usr/bin/env bash
# Start a real SLURM on this machine, test the job scripts on it, and stop it. It needs root.
#
#   sudo apt-get install slurm-wlm munge iproute2
#   sudo PYOM_PYTHON="$(command -v python)" jobs/test-slurm.sh [pytest options]
#
# The daemons have their own key, configuration and state in a temporary folder. They run in a network namespace
# that has only loopback, and in a process namespace that ends with this script.
set -euo pipefail

if ((EUID != 0)) || ! type slurmctld slurmd munged ip >/dev/null 2>&1; then
    echo "Run this as root, with Debian's slurm-wlm, munge and iproute2 installed." >&2
    exit 2
fi
if (($$ != 1)) || [[ -z ${PYOM_OWN_NAMESPACES:-} ]]; then
    PYOM_OWN_NAMESPACES=1 exec unshare --net --uts --pid --mount-proc --kill-child bash "$0" "$@"
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # SLURM resolves no name while 127.0.0.1 is the only address
hostname localhost

PYOM_PYTHON=$(command -v "${PYOM_PYTHON:-python}")
scratch=$(mktemp -d)
daemons=()
stop() {
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
}
trap stop EXIT
trap 'exit 130' INT TERM

chmod 755 "$scratch"
mkdir "$scratch/state" "$scratch/spool"
(umask 077 && head -c 1024 /dev/urandom >"$scratch/munge.key")
export PYOM_PYTHON SLURM_CONF=$scratch/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=pyom
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
MessageTimeout=60
KillWait=120
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=64 State=UNKNOWN
PartitionName=ocean Nodes=localhost MaxTime=INFINITE State=UP
END

# Wait up to a minute for a command to succeed.
await() {
    for _ in {1..120}; do
        "$@" && return
        sleep 0.5
    done
    tail "$scratch"/*.log >&2
    echo "SLURM did not start." >&2
    exit 1
}

munged --foreground --force --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munged.pid" --seed-file "$scratch/munged.seed" &>"$scratch/munged.log" &
daemons+=($!)
await test -S "$scratch/munge.socket"
slurmctld -D &>"$scratch/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost &>"$scratch/slurmd.log" &
daemons+=($!)
await bash -c 'sinfo --noheader --format %t 2>/dev/null | grep -qx idle'

cd "$(dirname "${BASH_SOURCE[0]}")/.."
"$PYOM_PYTHON" -m pytest -p no:cacheprovider tests/jobs/on_slurm.py "$@"

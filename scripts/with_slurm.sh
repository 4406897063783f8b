#!/usr/bin/env bash
# Run a command beside a real single-node SLURM with accounting, as root on Debian:
#   apt-get install slurm-wlm slurmdbd munge mariadb-server iproute2
#   scripts/with_slurm.sh .venv/bin/pytest tests/workflow/test_slurm.py
# Everything runs in namespaces of its own, so the only network is loopback, nothing clashes with
# a SLURM that the machine already has, and every daemon ends with the command.
set -euo pipefail

if [[ $$ != 1 ]]; then
    exec unshare --net --uts --pid --mount-proc --fork --kill-child bash "$0" "$@"
fi

state=$(mktemp -d /tmp/slurm.XXXXXX)
chmod 755 "$state"
trap 'rm -rf "$state"' EXIT
export PATH=$PATH:/usr/sbin:/sbin SUPERFAM_TEST_SLURM=1
# Seen only in here. SLURM_CONF would not do: Snakemake's plugin hides it from srun.
mount --bind "$state" /etc/slurm

wait_until() {
    for _ in $(seq 300); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.2
    done
    echo "SLURM did not start; waited in vain for: $*" >&2
    tail -n 20 "$state"/*.log >&2
    exit 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

hostname localhost
ip link set lo up
# SLURM resolves no name while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

mungekey --create --keyfile="$state/munge.key"
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" >"$state/munge.log" 2>&1 &

database=(--no-defaults --user=root --datadir="$state/mariadb")
mariadb-install-db "${database[@]}" --skip-test-db >"$state/mariadb.log" 2>&1
mariadbd "${database[@]}" --socket="$state/mariadb.socket" --bind-address=127.0.0.1 \
    --skip-grant-tables --innodb-flush-log-at-trx-commit=0 >>"$state/mariadb.log" 2>&1 &

cat >"$state/slurmdbd.conf" <<CONF
AuthInfo=socket=$state/munge.socket
DbdHost=localhost
PidFile=$state/slurmdbd.pid
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
CONF
chmod 600 "$state/slurmdbd.conf"

mkdir "$state/controller" "$state/node"
cat >"$state/slurm.conf" <<CONF
ClusterName=local
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=localhost
AccountingStoragePass=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
# The node claims the size that the workflow's default jobs ask for, whatever the machine has.
SlurmdParameters=config_overrides
NodeName=localhost CPUs=16 RealMemory=32000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

wait_until mariadb-admin --no-defaults --socket="$state/mariadb.socket" ping
slurmdbd -D >"$state/slurmdbd.log" 2>&1 &
wait_until sacctmgr --immediate add cluster local
slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D -N localhost >"$state/slurmd.log" 2>&1 &
wait_until node_is_idle

"$@"

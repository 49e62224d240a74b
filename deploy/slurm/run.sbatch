#!/bin/bash
# Fits a spec on several nodes, and carries on after each time limit or preemption.
#
#     sbatch [--nodes 4 --cpus-per-task 32 --mem 64G ...] run.sbatch SPEC DIR [FLAG...]
#
# The flags go to "coordinator run", and --model and --model-timeout to the workers too.
# DIR must be on a file system that the nodes share, and coordinator and chainworker on
# the PATH. No memory is asked for here, since sbatch refuses --mem beside --mem-per-cpu.

#SBATCH --job-name=arealmc
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --no-kill

set -u
if (($# < 2)); then
	echo "usage: sbatch run.sbatch SPEC DIR [FLAG...]" >&2
	exit 2
fi
spec=$1 dir=$2 join=$2/join.json
shift 2

flags=("$@")
worker=(chainworker --join "$join" --slots "$SLURM_CPUS_PER_TASK" --timeout "${AREALMC_TIMEOUT:-5m}")
for i in "${!flags[@]}"; do
	case ${flags[i]} in
	--model | --model-timeout) worker+=("${flags[@]:i:2}") ;;
	--model=* | --model-timeout=*) worker+=("${flags[i]}") ;;
	esac
done

say() { echo "run.sbatch: $*" >&2; }
# Each coordinator puts a new file in place, so the inode tells its own from a stale one.
join_inode() { stat -c %i -- "$join" 2>/dev/null; }

# A worker that cannot reach the coordinator gives up, and this file keeps what it says.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
cut_off() { grep -c '^chainworker: no coordinator of' "$log"; }

# work runs a worker on each node, and stops the coordinator if they all end before it.
work() {
	while [[ $(join_inode) == "$stale" ]]; do sleep 1; done
	# Some releases of srun do not inherit --cpus-per-task.
	srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --no-kill --kill-on-bad-exit=0 --wait=0 "${worker[@]}" 2>&1 |
		tee -a "$log" >&2
	local status=${PIPESTATUS[0]}
	sleep 10 # after a whole run, the coordinator is about to end by itself
	say "no worker is left"
	# Workers that a signal ended can do better elsewhere. Those that failed cannot.
	if ((status > 128)); then kill -USR1 $$; else kill "$coordinator"; fi
}

again=false coordinator=
trap 'again=true; kill "$coordinator"' USR1

stale=$(join_inode)
coordinator run "$spec" --out "$dir" --workers 0 --listen 0.0.0.0:0 --join-file "$join" "$@" &
coordinator=$!
work &
workers=$!

# A trap ends the first wait early. The second gives the coordinator's own status.
wait "$coordinator"
wait "$coordinator"
status=$?
kill "$workers" 2>/dev/null

# Slurm requeues a job that is preempted, but not one that runs out of time.
if $again && ((status > 128)); then
	restarts=${SLURM_RESTART_COUNT:-0}
	if ((2 * $(cut_off) >= SLURM_JOB_NUM_NODES)); then
		say "not requeueing, since the workers of $(cut_off) of $SLURM_JOB_NUM_NODES nodes could not reach the" \
			"coordinator; see their messages above, and submit the job again to resume the run"
	elif ((restarts < ${AREALMC_MAX_RESTARTS:-20})); then
		say "out of time or of workers; requeueing"
		scontrol requeue "$SLURM_JOB_ID"
	else
		say "stopping after $restarts restarts; submit the job again to resume the run"
	fi
fi
exit "$status"

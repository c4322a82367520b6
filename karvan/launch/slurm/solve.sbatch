#!/bin/bash
# One search on several nodes, with an island on each GPU. It saves itself before the time limit, is put
# back in the queue, and goes on until its own budget is spent.
#
#     sbatch solve.sbatch INSTANCE [options of karvan solve]
#
# The checkpoint and result.json go into the folder karvan-JOBID, or into the one that KARVAN_RUN names.
#
#SBATCH --job-name=karvan-solve
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=2
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=karvan-%j.out

# Load the cluster's MPI and activate Karvan's environment here, unless sbatch is called with both in place.

if (($# == 0)); then
    echo "usage: sbatch solve.sbatch INSTANCE [options of karvan solve]" >&2
    exit 2
fi
folder=${KARVAN_RUN:-karvan-$SLURM_JOB_ID} # a requeued job keeps its number
[[ $folder == /* ]] || folder=./$folder
mkdir -p "$folder" || exit 2

if [[ -s $folder/run.h5 ]]; then
    # The checkpoint holds the instance and the settings, but not where the result is to go.
    command=(resume "$folder/run.h5" --out "$folder/result.json")
    while (($#)); do
        case $1 in
        --out | --plot) command+=("$1" "$2") && shift ;;
        --out=* | --plot=* | --stops | --quiet) command+=("$1") ;;
        esac
        shift
    done
else
    command=(solve "$@" --checkpoint "$folder/run.h5" --out "$folder/result.json")
fi

# Slurm warns this shell alone, which passes the warning on through srun. At a cancellation Slurm signals
# the ranks itself, and the shell only has to stay until they have written their checkpoints.
warned=false cancelled=false step=
trap 'warned=true; kill -USR1 "$step" 2>/dev/null' USR1
trap 'cancelled=true' TERM

# In the background, or the shell would hold the signal until the step is over. Some releases of srun do not
# inherit --cpus-per-task.
srun --kill-on-bad-exit=1 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" karvan "${command[@]}" &
step=$!
while kill -0 "$step" 2>/dev/null; do wait "$step"; done
wait "$step"
status=$?

# Karvan exits with 138 after the warning, but srun may report the signal by which it ended a slower rank.
if ! $cancelled && { ((status == 138)) || { $warned && ((status > 128)); }; }; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"

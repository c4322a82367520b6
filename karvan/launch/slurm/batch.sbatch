#!/bin/bash
# A batch on several nodes, with a job on each core. It saves its running jobs before the time limit, is put
# back in the queue, and goes on until all are done.
#
#     sbatch batch.sbatch JOBS.toml [options of karvan batch]
#
# For a job on each GPU, give sbatch --gpus-per-node=N --ntasks-per-node=N --cpus-per-task=2.
#
#SBATCH --job-name=karvan-batch
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=karvan-%j.out

# Load the cluster's MPI and activate Karvan's environment here, unless sbatch is called with both in place.

if (($# == 0)); then
    echo "usage: sbatch batch.sbatch JOBS.toml [options of karvan batch]" >&2
    exit 2
fi
command=(batch "$@")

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

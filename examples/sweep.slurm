#!/bin/sh
# One sweep as a Slurm job array. When every task has ended:
#
#   beamlink merge curves.shard-*.json --out curves
#
# A task that is requeued goes on from the points that it had finished.
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --time=1:00:00
#SBATCH --requeue

exec beamlink sweep --over snr=0:2:20 --over scheme=open-loop,stale,predictive --mcs qpsk --out curves \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --workers "$SLURM_CPUS_PER_TASK" "$@"

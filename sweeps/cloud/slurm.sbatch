#!/bin/bash
# A sweep as a Slurm array, one shard and one GPU to a task. With jaxgrid's environment active, give the
# arguments of `jaxgrid run` after this file's name, and an output that every node can reach:
#
#   sbatch sweeps/cloud/slurm.sbatch study=farm sweep=limits output=/scratch/me/limits
#
# sbatch's own options override those below, as in `sbatch --array=0-63 --partition=gpu ...`.
# After a time-out, submit the same command again: only what is missing is computed.
#SBATCH --job-name=jaxgrid
#SBATCH --array=0-7
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@120
#SBATCH --output=jaxgrid-%A_%a.log
#SBATCH --open-mode=append
set -euo pipefail

# With --array=3,5, the number of tasks is not the number of shards.
if [[ -z ${SHARDS:-} ]] && ((SLURM_ARRAY_TASK_MIN != 0 || SLURM_ARRAY_TASK_MAX + 1 != SLURM_ARRAY_TASK_COUNT)); then
    echo "Number the tasks from 0 with no gaps, or set SHARDS to the size of the whole array." >&2
    exit 2
fi

# exec lets the SIGTERM before a time-out reach jaxgrid, which then saves its finished work.
exec jaxgrid run "$@" shard="$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}"

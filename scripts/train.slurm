#!/usr/bin/env bash
# Train on two nodes with four GPUs each. A job that is requeued resumes by itself.
# From the checkout: sbatch scripts/train.slurm text --source FILE --links FILE --output DIR
#SBATCH --job-name=tartib-train
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gres=gpu:4
#SBATCH --cpus-per-task=5
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

srun tartib train "$@" --config configs/hardware/multi-gpu.yaml \
    --set trainer.num_nodes="$SLURM_NNODES" --set trainer.devices="$SLURM_NTASKS_PER_NODE"

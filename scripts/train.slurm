#!/usr/bin/env bash
# Train on two nodes with four GPUs each. A job that is requeued resumes by itself.
# From the checkout: sbatch scripts/train.slurm text --source FILE --links FILE --output DIR
#SBATCH --job-name=tartib-train
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --gres=gpu:4
#SBATCH --cpus-per-task=20
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

first_node=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
srun torchrun --nnodes "$SLURM_NNODES" --nproc-per-node gpu \
    --rdzv-backend c10d --rdzv-endpoint "$first_node:29500" --rdzv-id "$SLURM_JOB_ID" \
    -m tartib train --config configs/hardware/multi-gpu.yaml "$@"

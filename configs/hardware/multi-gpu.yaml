# Every GPU of one machine, for any log-linear method. Each takes batches of `batch_cost`, so a
# step sees as many times more sentences as there are GPUs. scripts/train.slurm adds nodes.
device: cuda
precision: bf16
loader_workers: 4
trainer:
  devices: -1         # under torchrun or srun, their processes and nodes count instead
  gradient_clip_val: 5.0

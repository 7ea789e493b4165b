# One GPU, for any log-linear method:
#   tartib train text --config configs/hardware/gpu.yaml --source ... --links ... --output ...
device: cuda
precision: bf16       # 16 on GPUs without bfloat16
loader_workers: 4     # the host makes batches while the GPU works
trainer:
  gradient_clip_val: 5.0

# `segmenter` with its defaults. configs/tree.yaml explains the options that are not explained here.
# tartib train segmenter --config configs/segmenter.yaml --source TREEBANK --language ar --output ...

max_features: 300000   # only so many of the largest weights are kept; each takes 8 bytes
l2: 1.0
learning_rate: 0.05
learning_rate_decay: 0.7
damping: 0.001
max_epochs: 6
final_epochs: 2

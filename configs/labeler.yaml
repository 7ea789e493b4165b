# `labeler` with its defaults. configs/tree.yaml explains these options and the others.
# tartib train labeler --config configs/labeler.yaml --source TREEBANK --output ...

l2: 1.0
learning_rate: 0.1
encoder:
  columns: [word, suffix, shape, tag]   # for `lstm`; never the relations, which are the answers

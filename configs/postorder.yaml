# `postorder` with its defaults:
#   tartib train postorder --config configs/postorder.yaml --source ... --target ... --output ...
# The last three sections take any option of the config of that name, but for `seed`.

seed: 1
heuristic: borrow-inherit     # min, inherit, borrow, borrow-inherit or inherit-borrow
move_ending: false            # true moves final punctuation with its constituent, as in the paper
max_parser_sentences: 10000   # the parser learns from the first so many

translator: {}

parser:
  nodes: constituents
  hash_bits: 20
  l2: 2.0
  learning_rate: 0.1
  learning_rate_decay: 0.65
  batch_cost: 4000
  max_epochs: 5
  final_epochs: 0
  encoder:
    name: null

ltom:                         # the paper's has estimator: counts and source_weight: 0
  nodes: constituents
  max_epochs: 3
  final_epochs: 0

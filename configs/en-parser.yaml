# The recipe of the shipped en-parser: a larger encoder than configs/parser.yaml, trained longer.
#   tartib train parser --config configs/en-parser.yaml --source en_ewt-ud-train.conllu --output ...

precision: bf16       # on a CPU without bf16 instructions, --precision 32 is faster

learning_rate_decay: 0.9
batch_cost: 1400
max_epochs: 28
patience: 28

encoder:
  learning_rate: 0.006
  dense_size: 96
  dropout: 0.25
  hidden_size: 128
  layers: 3

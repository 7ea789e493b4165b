# The shipped ud-parser-large: a small LSTM on the frozen states of XLM-R.
# scripts/shipping/ud_parsers.py lists its treebanks, each with its language, and trains it.

precision: bf16       # on a CPU without bf16 instructions, --precision 32 is faster
vowel_marks: ignore

schedule: linear
batch_cost: 1600
max_epochs: 6
patience: 6
l2: 50

encoder:
  pretrained_states: FacebookAI/xlm-roberta-base
  first_layer: 4
  pretrained_layers: 8
  by_name: true
  quantized: true
  learning_rate: 0.003
  weight_decay: 0.04
  dense_size: 192
  dropout: 0.2
  word_dropout: 0.1
  vocabulary_size: 3000
  embedding_size: 256
  hidden_size: 192
  layers: 2

# The shipped en-parser: a larger encoder than that of configs/parser.yaml, with pretrained word
# vectors. scripts/shipping/parser.py makes its corpus and trains it.

source_languages: [en]
precision: bf16       # on a CPU without bf16 instructions, --precision 32 is faster

schedule: linear
batch_cost: 1600
max_epochs: 10        # each holds several variants of every tree
patience: 10
l2: 50

encoder:
  learning_rate: 0.005
  weight_decay: 0.04
  dense_size: 128
  dropout: 0.27
  word_vectors: google-bert/bert-base-uncased
  vocabulary_size: 19000    # about the values that the treebanks have twice; the vectors add theirs
  embedding_size: 128
  hidden_size: 160
  layers: 3
  word_dropout: 0.15
  quantized: true

# The shipped ud-parser: an LSTM on vectors that it makes from XLM-R's subword embeddings.
# scripts/shipping/ud_parsers.py lists its treebanks, each with its language, and trains it.

precision: bf16       # on a CPU without bf16 instructions, --precision 32 is faster
vowel_marks: ignore

hash_bits: 17
schedule: linear
batch_cost: 1600
max_epochs: 5
patience: 5
l2: 50

encoder:
  subword_vectors: FacebookAI/xlm-roberta-base
  subword_size: 112
  max_subwords: 110000
  quantized: true
  learning_rate: 0.004
  weight_decay: 0.04
  dense_size: 128
  dropout: 0.15
  word_dropout: 0.1
  vocabulary_size: 3000
  embedding_size: 160
  hidden_size: 160
  layers: 3

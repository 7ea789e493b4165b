# `text` with its defaults: tartib train text --config configs/text.yaml --source ... --output ...
# configs/tree.yaml explains the job's keys, and the options that all log-linear methods share.
seed: 1

# The text method.
max_units: 64         # the longest piece that gets a chart; longer sentences are cut at pauses
min_link_rate: 0.1    # a word that is linked less often moves with its neighbour
margin: 5.0           # how strongly training shuns wrong pairs; 0 is plain maximum likelihood
encoder_share: 0.4    # the encoder's part of a score; the features have the rest

# Features and optimisation.
hash_bits: 21         # 2^N weights each for words, tags and trees
l2: 30.0
learning_rate: 0.03
learning_rate_decay: 0.7
batch_cost: 5000      # a sentence of 8 words costs 18, and one of 20 words 86
max_epochs: 7
final_epochs: 3

# The encoder. Without one (name: null), the model is faster and less accurate.
encoder:
  name: lstm          # or a Hugging Face encoder's name or folder
  learning_rate: 0.015
  dense_size: 64
  dropout: 0.1
  columns: [word, suffix, tag]
  embedding_size: 64
  hidden_size: 96
  layers: 1
  word_dropout: 0.1

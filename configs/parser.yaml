# `parser` with its defaults: tartib train parser --config configs/parser.yaml --source ... --output ...
# configs/tree.yaml explains the options that are not listed.

nodes: words          # or constituents, which adds a chunker
vowel_marks: read     # or ignore, which takes them off Arabic and Hebrew words

hash_bits: null       # null picks 18 beside an encoder, and 20 to 22 without one
learning_rate_decay: 0.88
batch_cost: 1000      # a word costs 1, and so do 64 arcs

max_validation_sentences: 400
max_epochs: 21
patience: 6
final_epochs: 2

encoder:
  name: lstm          # a Hugging Face encoder, or null for features alone
  learning_rate: 0.008
  columns: [word, prefix, suffix, ending, shape]   # a parser reads nothing but the words
  embedding_size: 96
  hidden_size: 96
  word_dropout: 0.15

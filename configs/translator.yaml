# `translator` with its defaults:
#   tartib train translator --config configs/translator.yaml --source ... --target ... --output ...
# configs/tree.yaml explains the keys of the job. Without `links`, the pairs are aligned first.
seed: 1

# Reordering.
preorder: null              # a model that reorders; it is copied into the translator's folder
reorder_training: phrases   # what sees the reordered source: phrases, alignment, both or none
reorder_input: best         # the best order, a lattice, or none
lattice_weights: source     # none (NO), source (SO), or for `swaps` target (TO)
lattice:                    # as in `tartib lattice`
  arcs_per_word: 4.0
  max_jump: 20
  keep_original: false

# The phrase table and the language model.
max_source_words: 7         # in a phrase
max_target_words: 7
ngram_order: 5
phrase_table: null          # read this Moses table, and extract none
language_model: null        # read this ARPA file, and estimate none

# The search.
distortion_limit: 0         # the longest jump in words, up to 100; 0 is monotone
boundary: null              # a `boundary` model, copied too: leaving its likely spans unfinished costs
beam: 200                   # steps into each stack; null searches exactly
max_translations: 20        # of each source phrase

# Tuning.
validation_share: 0.1       # set aside unless validation files are given
max_validation_sentences: 1000
tuning:
  max_rounds: 8             # of decoding and optimising; 0 keeps the weights below
  n_best: 100
  restarts: 6               # simplexes in each round
weights:                    # where tuning starts
  inverse_phrase: 0.2
  inverse_lexical: 0.2
  direct_phrase: 0.2
  direct_lexical: 0.2
  words: 1.0
  phrases: 0.2
  unknown_words: -5.0
  language_model: 0.5
  distortion: -0.1
  order: 0.3
  boundary: 0.5

# `tree` for many target languages at once: shared weights, and a short vector for each language.
#   tartib train tree --config configs/multilingual.yaml --output model
#   tartib reorder dev.en.conllu --model model:ja
# The lists have an entry for each corpus. A language may have several corpora. The options of
# configs/tree.yaml apply too, but for the encoder and min_link_rate.

source: [examples/en-ja/train.en.conllu, examples/en-ja/train.en.conllu]
target: [examples/en-ja/train.ja, examples/en-ja/train.en]   # or `links`, with confidences if any
languages: [ja, en]
corpus_weights: []    # how much each corpus counts; all 1 if empty

rank: 16              # the length of a language's vector, or the number of languages if that is less
min_count: 3          # a feature must be in so many source sentences
link_trust: 5.0       # the log odds that many links, all agreeing, show a pair's true order
straight_weight: 1.0  # what a vote to stay on the same side of a head counts for; less gives steadier sides

# These defaults differ from those of one language.
attached_words: [a, an, the, and, or, but, nor, "&"]
keep_whole: [names, hyphens, clitics, contractions]
batch_cost: 1200
damping: 0.04
l2: 30.0
learning_rate_decay: 0.7

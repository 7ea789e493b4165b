# `tree` for many languages at once: shared weights, and a short vector for each language.
#   tartib train tree --config configs/multilingual.yaml --output model
#   tartib reorder dev.en.conllu --model model:ja   # With several sources, model:en-ja
# The lists have an entry for each corpus. A language may have several corpora. The options of
# configs/tree.yaml apply too, but for the encoder and min_link_rate.

source: [examples/en-ja/train.en.conllu, examples/en-ja/train.en.conllu]
target: [examples/en-ja/train.ja, examples/en-ja/train.en]   # or `links`, with confidences if any
source_languages: [en, en]
target_languages: [ja, en]
corpus_weights: []    # how much each corpus counts; all 1 if empty

rank: 16              # how many numbers describe a target language; at most the number of targets
source_rank: 4        # the same for a source language, if there are several
min_count: 3          # a feature must be in so many source sentences
max_weights: null     # bounds the model's size by raising min_count; a weight takes about `rank` bytes
link_trust: 5.0       # the log odds that many links, all agreeing, show a pair's true order
straight_weight: 1.0  # what a vote to stay on the same side of a head counts for; less gives steadier sides

# These defaults differ from those of one language.
attached_words: [a, an, the, and, or, but, nor, "&"]
attached_relations: [cc, fixed]
keep_whole: [names, hyphens, clitics, contractions]
batch_cost: 1200
damping: 0.04
l2: 30.0
learning_rate_decay: 0.7

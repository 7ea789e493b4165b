# `boundary` for many languages at once; configs/multilingual.yaml explains these keys.
#   tartib train boundary --config configs/boundary-multilingual.yaml --output model
#   tartib predict dev.en.conllu --model model:ja
# The options of configs/boundary.yaml apply too, but for the encoder.

source: [examples/en-ja/train.en.conllu, examples/en-ja/train.en.conllu]
target: [examples/en-ja/train.ja, examples/en-ja/train.en]
target_languages: [ja, en]
corpus_weights: []

rank: 12
source_rank: 4
min_count: 2
max_weights: null

# These defaults differ from those of one language.
batch_cost: 2000
learning_rate: 0.02
l2: 30.0

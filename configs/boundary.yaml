# `boundary` with its defaults. configs/tree.yaml explains the options that are not listed here.
# tartib train boundary --config configs/boundary.yaml --source ... --links ... --output ...

max_span_words: 10    # without trees, every span of two to this many words is judged

l2: 25.0
learning_rate_decay: 0.8
min_gain: 0.002       # in the validation loss

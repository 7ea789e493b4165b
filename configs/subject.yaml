# `subject` with its defaults. configs/tree.yaml explains the options that are not listed here.
# tartib train subject --config configs/subject.yaml --source PARSED --gold TREES --output ...

# base keeps the order, force moves the parser's span, opt offers both, and span adds the
# fuzzified spans.
strategy: span

# The correction model, which is trained only if there are --gold trees.
hash_bits: 18
l2: 2.0
learning_rate: 0.1
learning_rate_decay: 0.8
min_gain: 0.002       # in the validation loss

# `swaps` with its defaults: tartib train swaps --config configs/swaps.yaml --source ... --output ...
# tree.yaml explains the keys of the job, and the other options of the log-linear learner.
seed: 1

learner: ripper       # readable rules, or loglinear for a scorer over the same features
min_probability: 0.3  # a swap that is less likely is not worth proposing

# Only for ripper.
optimisations: 2      # passes that try to replace or revise each rule
max_words: 100000     # rules are learned on a sample of this size, and counted on everything

# Only for loglinear. RIPPER refuses other values of these, and of the options in tree.yaml.
l2: 3.0
batch_cost: 2000

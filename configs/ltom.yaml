# `ltom` with its defaults: tartib train ltom --config configs/ltom.yaml --source ... --output ...
# configs/tree.yaml explains the options that are not listed.

estimator: loglinear  # or counts, the paper's relative frequencies
nodes: words          # known by tags and relations, in any language; or constituents, known by
                      # their function words too, in the treebank's own language
source_weight: 0.5    # how strongly dependents keep the input's distances from their head;
                      # the paper has 0

hash_bits: 18

encoder:              # for the log-linear estimator; it reads each word alone
  name: null
  columns: [tag, relation]   # for lstm; add `word` where the input is in the treebank's language
  layers: 1

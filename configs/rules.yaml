# `rules` with its defaults: tartib train rules --config configs/rules.yaml --source ... --output ...
# tree.yaml explains the keys of the job, such as `source`, `links` and `symmetrize`.
seed: 1

dependency: WLDEP     # what a condition shows: DEP tags only, L relations too, W childless words too
tags: tag             # tag (UPOS) or fine_tag (XPOS)
labeler: null         # a `labeler` model, whose relations replace the input's; also --labeler
max_units: 9          # the widest condition; wider families are nested
min_link_rate: 0.1    # a function word that is linked less often moves with its head
move_punctuation: false   # true makes punctuation a dependent like any other, as in the paper

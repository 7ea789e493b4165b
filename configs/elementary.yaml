# `elementary` with its defaults. configs/tree.yaml explains the options that are not listed here.
# tartib train elementary --config configs/elementary.yaml --source ... --links ... --output ...

# The untransformed tree and the glue rule are always there.
operators:
  - left            # the four binarisations
  - right
  - head_left
  - head_right
  - regroup         # move a verb into its sibling phrase, below the upper node
  - regroup_flat    # the same, without the upper node
  - cut_unary       # cut one unary interior node
  - unlabel         # drop the interior and all labels
contexts:
  - sentence        # L, R or B: the span touches the sentence's edges
  - clause          # SBAR, IP, PP and FRAG as siblings or parent of the root
  - boundary        # the boundary probability of each variable, as a cost
regroup_under: any    # the label above a verb that is regrouped; VP follows the paper
preference: plain     # p_b from all counts of a tree; marked, as in the paper, from those in its context
min_count: 2          # a labelled tree with three or more frontier nodes is pruned if it is rarer
boundary: null        # a `boundary` model, in place of the small one inside; it is copied
boundary_weight: 1.0  # the exponent of the boundary probability in reordering

l2: 10.0
learning_rate: 0.05
batch_cost: 15000     # a word costs 5
min_gain: 0.1
final_epochs: 1

# With --target.
translation:
  enabled: true       # false uses the target only to make links
  max_phrase_words: 7 # on each side of a phrase pair
  max_rule_words: 5   # on each side of a rule with variables
  min_rule_count: 2   # rarer lexicalised rules are dropped
  ngram_order: 5
  max_translations: 20   # of one source side
  beam: 30            # the different translations that each span keeps
  tuning:             # on the validation files, or on the validation share; see translator.yaml
    max_rounds: 8
    n_best: 100
    restarts: 6
  weights:            # where tuning starts
    inverse_phrase: 0.3    # the relative frequencies and lexical scores of phrases and rules
    inverse_lexical: 0.15
    direct_phrase: 0.5
    direct_lexical: 0.1
    words: 1.0
    phrases: 0.8
    unknown_words: -1.0
    transformation: 0.05   # log p_c + log p_b
    order: 0.2             # log p_a of the frontier's order
    boundary: 1.0
    lexicalised: 1.0       # counts of four kinds of rule
    abstract: 0.0
    glue: -1.0
    unlabelled: -0.1
    language_model: 0.5

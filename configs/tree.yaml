# `tree` with its defaults: tartib train tree --config configs/tree.yaml --source ... --output ...
# This file is also the reference for the options that all log-linear methods share.
# A flag wins over this file, and `--set KEY=VALUE` reaches any key in it.

# The job. Each of these has a flag; a list stands for several corpora.
# source: train.en.conllu
# links: train.en-ja.links
# target: train.ja    # without links, training aligns the two by itself
# validation_source: valid.en.conllu
# validation_links: valid.en-ja.links
# output: model
# init: other-model   # fine-tune this one; auto takes the shipped language that fits best
# parser: en-parser   # parse the sentences that have no tree, and keep this parser in the model
# device: auto        # cpu, cuda, cuda:N or mps; auto takes CUDA where there is one
# precision: 32       # of an encoder: 32, bf16 or 16
seed: 1
# symmetrize: intersection   # how links made from `target` join their two directions

# The tree method.
max_units: 9          # the widest family that is ordered exactly; wider ones are nested
min_link_rate: 0.1    # a function word that is linked less often moves with its head
margin: 10.0          # how strongly training favours pairs that decide many words
attached_words: []    # words that move with their heads however often they are linked
attached_relations: []  # the same for the words with these relations, such as cc and fixed
lift_crossing_arcs: false  # attach such words higher up, so that the tree forces no move
keep_whole: []        # runs that never come apart: names (numbers too), hyphens, clitics, contractions

# Features and optimisation.
hash_bits: null       # 2^N weights for each kind of candidate; null picks 20 to 22 by corpus size
l2: 15.0              # the prior's pull towards zero, or towards the weights of --init
learning_rate: 0.03
learning_rate_decay: 0.65   # each epoch, for the encoder too
schedule: exponential # by that decay; or linear: a short warm-up, then down to 0 at max_epochs
damping: 0.01         # Adam's epsilon for feature weights; it keeps rare features small
batch_cost: 8000      # about in words; a small corpus still gets 16 batches
loader_workers: 0     # processes that make batches; a GPU wants a few
cache_folder: null    # keep prepared data here for later runs; null deletes it after this one

# Stopping.
validation_share: 0.1           # set aside unless validation files are given
max_validation_sentences: 1000
max_epochs: 30
patience: 2           # epochs without a gain before stopping
min_gain: 0.02
final_epochs: 4       # then go on over all sentences, those set aside included
init_step: null       # with --init, the share of training's change to keep, from 0 to 1. auto chooses
                      # it on held-out sentences, and so does null unless you change l2 or
                      # learning_rate, or set validation_share to 0

# An optional encoder, which adds a dense term to the same scores.
encoder:
  name: null          # lstm, or a Hugging Face encoder's name or folder
  learning_rate: 0.01         # of the dense term, and of lstm
  weight_decay: 0             # AdamW's, of the dense term and the encoder
  dense_size: 64
  dropout: 0.2                # 0 also turns off the dropout within a Hugging Face encoder
  # Only for a Hugging Face encoder:
  fine_tune: false            # true trains its own weights too
  pretrained_learning_rate: 0.00005
  pretrained_layers: null     # how many of its first layers to keep; null keeps two thirds
  first_layer: 1              # a state is the mean of this layer and those above it
  by_name: false              # true saves a frozen encoder's name and revision, and not its weights
  frozen_layers: null         # with fine_tune, fix the embeddings and so many layers, to save time
  apart: null         # train the dense term and the features as two models, and average them;
                      # null does so unless the method has an encoder by default
  # Only for lstm:
  columns: [word, suffix, shape, tag, relation]
  word_vectors: null  # a Hugging Face encoder, whose embeddings give vectors to unseen words too
  subword_vectors: null       # a Hugging Face encoder, whose subword embeddings the model keeps
  subword_size: 96            # numbers for each of those, in 8 bits
  max_subwords: 100000
  pretrained_states: null     # a frozen Hugging Face encoder, whose states the LSTM reads
  vocabulary_size: 50000
  embedding_size: 64
  hidden_size: 64
  layers: 2
  word_dropout: 0.1
  quantized: false    # true stores it in 16 bits and, on a CPU, runs it in 8, as it does
                      # an encoder that is saved by_name

# Arguments of Lightning's Trainer, such as devices, accumulate_grad_batches or max_time.
trainer: {}

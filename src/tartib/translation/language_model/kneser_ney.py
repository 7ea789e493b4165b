"""Estimating an interpolated, modified Kneser-Ney model (Chen and Goodman), as KenLM does."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.translation.language_model.ngrams import BEGIN, END, MARKS, UNKNOWN, LanguageModel
from tartib.translation.text import Text, Vocabulary
from tartib.translation.trie import EMPTY, Trie

_FALLBACK_DISCOUNTS = (0.0, 0.5, 1.0, 1.5)  # For text too small to estimate them from.
_NEVER = -99 * np.log(10)  # What ARPA files give as the probability of `<s>`.


def estimate_language_model(text: Text, order: int) -> LanguageModel:
    """A model of all the n-grams of a text, up to `order` words long."""
    vocabulary, offsets, words = _marked(text)
    starts = np.arange(len(words))
    lengths = np.minimum(offsets[1:][row_numbers(offsets)] - starts, order)
    ngrams, nodes = Trie.build(words, starts, lengths, len(vocabulary))
    probs, backoffs = _interpolate(ngrams, _adjusted_counts(ngrams, nodes, offsets[:-1], order))
    log_probs = np.log(probs)
    log_probs[BEGIN + 1] = _NEVER
    return LanguageModel(
        vocabulary, ngrams, log_probs.astype(np.float32), np.log(backoffs).astype(np.float32)
    )


def _marked(text: Text) -> tuple[Vocabulary, Ints, Ints]:
    """The words that occur, and the sentences between `<s>` and `</s>`."""
    used = Vocabulary(tuple(text.vocabulary.spellings[word] for word in np.unique(text.words)))
    vocabulary, _ = Vocabulary(MARKS).extended(used)
    numbers = text.numbered_in(vocabulary)
    offsets = text.offsets + 2 * np.arange(len(text) + 1)
    words = np.full(offsets[-1], END)
    words[offsets[:-1]] = BEGIN
    places = np.arange(len(numbers)) + 2 * row_numbers(text.offsets) + 1
    words[places] = np.where(numbers < len(MARKS), UNKNOWN, numbers)
    return vocabulary, offsets, words


def _adjusted_counts(ngrams: Trie, nodes: Ints, sentence_starts: Ints, order: int) -> Ints:
    """`[nodes]`: how many words each n-gram follows, or its frequency where none can be seen."""
    counts = np.bincount(ngrams.suffixes, minlength=len(ngrams))
    frequencies = np.bincount(nodes[1:].ravel(), minlength=len(ngrams))
    plain = ngrams.lengths == order
    plain[nodes[:, sentence_starts]] = True
    counts[plain] = frequencies[plain]
    counts[[EMPTY, BEGIN + 1]] = 0
    return counts


def _interpolate(ngrams: Trie, counts: Ints) -> tuple[Floats, Floats]:
    """`[nodes]` twice: probabilities, and the mass that each context leaves to shorter ones."""
    probs, backoffs = np.empty(len(ngrams)), np.ones(len(ngrams))
    probs[EMPTY] = 1 / (ngrams.child_offsets[1] - 2)  # Uniform over all words but `<s>`.
    for start, end in pairwise(ngrams.level_offsets[1:]):
        level, contexts = counts[start:end], ngrams.parents[start:end]
        discounts = _discounts(level)[np.minimum(level, 3)]
        totals = np.bincount(contexts, level)[contexts]
        backoffs[contexts] = np.bincount(contexts, discounts)[contexts] / totals
        shorter = probs[ngrams.suffixes[start:end]]
        probs[start:end] = (level - discounts) / totals + backoffs[contexts] * shorter
    backoffs[EMPTY] = 1
    return probs, backoffs


def _discounts(counts: Ints) -> Floats:
    """What is taken from a count of 0, 1, 2, and 3 or more."""
    with_count, sizes = np.bincount(np.minimum(counts, 5), minlength=5)[1:5], np.arange(1, 4)
    if with_count.all():
        scale = with_count[0] / (with_count[0] + 2 * with_count[1])
        discounts = sizes - (sizes + 1) * scale * with_count[1:] / with_count[:-1]
        if (discounts > 0).all():
            return np.append(0.0, discounts)
    return np.array(_FALLBACK_DISCOUNTS)

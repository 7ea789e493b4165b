"""A back-off n-gram model, as a machine that reads a word at a time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.translation.stored_arrays import Arrays, stored_scores
from tartib.translation.text import ABSENT, Text, Vocabulary
from tartib.translation.trie import EMPTY, Trie, find_child

MARKS = ("<unk>", "<s>", "</s>")  # The first words of every model's vocabulary.
UNKNOWN, BEGIN, END = range(len(MARKS))


class Automaton(NamedTuple):
    """A language model for kernels. A state is the node of the words that still matter.

    Attributes:
        states: `[nodes]`, the state after each n-gram.
        start: the state at the beginning of a sentence. `EMPTY` is the one without any context.
    """

    child_offsets: Ints
    words: Ints
    log_probs: Floats
    backoffs: Floats
    suffixes: Ints
    states: Ints
    start: int


@dataclass(frozen=True)
class LanguageModel:
    """N-grams with natural logarithms of their probabilities and back-off weights, `[nodes]`."""

    vocabulary: Vocabulary
    ngrams: Trie
    log_probs: Floats
    backoffs: Floats

    @property
    def sizes(self) -> list[int]:
        """How many n-grams there are of each order, from 1."""
        return [int(size) for size in np.diff(self.ngrams.level_offsets)[1:]]

    @cached_property
    def automaton(self) -> Automaton:
        trie = self.ngrams
        matters = (np.diff(trie.child_offsets) > 0) | (self.backoffs != 0)
        states: Ints = np.arange(len(trie))
        while len(idle := np.flatnonzero(~matters[states])):
            states[idle] = trie.suffixes[states[idle]]
        # Decoding waits on the processor's cache, so here narrow indices pay.
        offsets, words, suffixes, states = (
            array.astype(np.int32)
            for array in (trie.child_offsets, trie.words, trie.suffixes, states)
        )
        start = int(states[BEGIN + 1])
        return Automaton(offsets, words, self.log_probs, self.backoffs, suffixes, states, start)

    def numbers(self, text: Text) -> Ints:
        """`[words]`, as the model numbers them. A word spelled like a mark is unknown."""
        numbers = text.numbered_in(self.vocabulary)
        return np.where(numbers < len(MARKS), UNKNOWN, numbers)

    def score(self, text: Text, *, whole: bool = True) -> Floats:
        """`[sentences]`, log probabilities; unless `whole`, without a sentence's start and end."""
        return _score_all(self.automaton, text.offsets, self.numbers(text), whole)

    def export(self) -> Arrays:
        return {
            "language_model.vocabulary": self.vocabulary.to_array(),
            "language_model.log_probs": self.log_probs,
            "language_model.backoffs": self.backoffs,
            **self.ngrams.export("language_model.ngrams"),
        }

    @staticmethod
    def restore(arrays: Arrays) -> LanguageModel:
        vocabulary = Vocabulary.from_array(arrays["language_model.vocabulary"])
        if vocabulary.spellings[: len(MARKS)] != MARKS:
            raise ValueError("the language model lacks its marks")
        ngrams = Trie.restore(arrays, "language_model.ngrams", len(vocabulary))
        log_probs = stored_scores(arrays, "language_model.log_probs", (len(ngrams),))
        backoffs = stored_scores(arrays, "language_model.backoffs", (len(ngrams),))
        return LanguageModel(vocabulary, ngrams, log_probs, backoffs)


@helper
def score_word(model: Automaton, state: int, word: int) -> tuple[float, int]:
    """The log probability of one of the model's words, and the state after it."""
    log_prob = 0.0
    node = find_child(model.child_offsets, model.words, state, word)
    while node == ABSENT:
        log_prob += model.backoffs[state]
        state = model.suffixes[state]
        node = find_child(model.child_offsets, model.words, state, word)
    return log_prob + model.log_probs[node], int(np.int64(model.states[node]))


@helper
def score_words(
    model: Automaton, state: int, words: Ints, start: int, end: int
) -> tuple[float, int]:
    """`score_word` over `words[start:end]`."""
    total = 0.0
    for place in range(start, end):
        log_prob, state = score_word(model, state, words[place])
        total += log_prob
    return total, state


@kernel
def _score_all(model: Automaton, offsets: Ints, words: Ints, whole: bool) -> Floats:
    scores = np.empty(len(offsets) - 1)
    first = model.start if whole else EMPTY
    for row in range(len(scores)):
        scores[row], state = score_words(model, first, words, offsets[row], offsets[row + 1])
        if whole:
            scores[row] += score_word(model, state, END)[0]
    return scores

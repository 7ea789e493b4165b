"""Projecting phrases from a dependency tree. The labels are part of the model format."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.syntax.labels import VERB_TAGS, has_relation, has_tag
from tartib.syntax.trees import bottom_up, subtrees

FUNCTIONS = {  # The relations that each function tag stands for.
    "SBJ": ("nsubj", "csubj", "SBJ"),
    "OBJ": ("obj", "iobj", "OBJ"),
    "TPC": ("dislocated", "TPC"),
}

_NOUN_TAGS = ("NOUN", "PROPN", "PRON", "NOM", "PROP")
_PARTS_OF_WORDS = ("compound", "flat", "fixed", "goeswith", "det", "case", "mark", "---")
_BY_TAG = {
    "NP": (*_NOUN_TAGS, "DET", "SYM"),
    "VP": VERB_TAGS,
    "ADJP": ("ADJ",),
    "ADVP": ("ADV",),
    "QP": ("NUM",),
    "PP": ("ADP", "PRT"),
    "SBAR": ("SCONJ",),
}
_CATEGORIES = ("X", "S", *_BY_TAG)
_NAMES = [f"{c}-{function}".rstrip("-") for c in _CATEGORIES for function in ("", *FUNCTIONS)]


class LabelledSpans(NamedTuple):
    """Labelled spans of a batch's words: `[spans]` arrays, with `labels` into `names`."""

    starts: Ints
    ends: Ints
    labels: Ints
    names: list[str]


def project(batch: Batch, chosen: Bools) -> LabelledSpans:
    """The phrases of the `[sentences]` chosen ones.

    A root, a word with dependents and a noun on its own each head one flat phrase. It reaches as
    far as the word's descendants are adjacent, so a non-projective dependent joins a higher one.
    """
    heads, sentences = batch.heads, batch.sentence_of_word
    starts, ends = _extents(heads, subtrees(heads).size)
    lone_noun = has_tag(batch, *_NOUN_TAGS) & ~has_relation(batch, *_PARTS_OF_WORDS)
    whole = ends - starts == batch.lengths[sentences]
    words = np.flatnonzero(chosen[sentences] & ((ends - starts > 1) | lone_noun | whole))
    rootless = chosen & (batch.lengths > 0)
    rootless[sentences[whole]] = False
    return LabelledSpans(
        np.concatenate([batch.offsets[:-1][rootless], starts[words]]),
        np.concatenate([batch.offsets[1:][rootless], ends[words]]),
        np.concatenate([np.zeros(rootless.sum(), np.int64), _labels(batch)[words]]),
        _NAMES,
    )


def _labels(batch: Batch) -> Ints:
    """`[words]`, into `_NAMES`."""
    categories, functions = np.zeros((2, batch.n_words), np.int64)
    for category, tags in _BY_TAG.items():
        categories[has_tag(batch, *tags)] = _CATEGORIES.index(category)
    for category, relations in (("PP", ("case",)), ("S", FUNCTIONS["SBJ"]), ("SBAR", ("mark",))):
        dependents = has_relation(batch, *relations) & (batch.heads >= 0)
        categories[batch.heads[dependents]] = _CATEGORIES.index(category)
    for number, function in enumerate(FUNCTIONS.values(), 1):
        functions[has_relation(batch, *function)] = number
    labels: Ints = categories * (len(FUNCTIONS) + 1) + functions
    return labels


@kernel
def _extents(heads: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """For each word, the widest run around it that holds only its descendants."""
    order = bottom_up(heads)
    # Numbered in preorder, a word's descendants are the next `size - 1` numbers.
    numbers, free, n_numbered = np.empty(len(heads), np.int64), np.empty(len(heads), np.int64), 0
    for place in range(len(order) - 1, -1, -1):
        word = order[place]
        if heads[word] < 0:
            numbers[word], n_numbered = n_numbered, n_numbered + sizes[word]
        else:
            numbers[word] = free[heads[word]]
            free[heads[word]] += sizes[word]
        free[word] = numbers[word] + 1
    starts, ends = np.empty(len(heads), np.int64), np.empty(len(heads), np.int64)
    for word in order:
        start, end = word, word + 1
        while start > 0 and 0 < numbers[start - 1] - numbers[word] < sizes[word]:
            start = starts[start - 1]
        while end < len(heads) and 0 < numbers[end] - numbers[word] < sizes[word]:
            end = ends[end]
        starts[word], ends[word] = start, end
    return starts, ends

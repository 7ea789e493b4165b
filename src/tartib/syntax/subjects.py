"""Subjects that follow their verb, and their fuzzified spans (Andreas, Habash and Rambow 2011)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints, row_numbers, select_rows
from tartib.corpus.batch import ROOT, Batch
from tartib.syntax.labels import has_relation, has_tag
from tartib.syntax.trees import Subtrees, group_by, subtrees

ORIGINAL, CONTRACTED, EXPANDED = range(3)


@dataclass(frozen=True)
class FuzzySpans:
    """Candidate spans for some words: the word's own subtree first, then by their right edge.

    Attributes:
        words: `[words]`, the chosen ones, in order.
        starts: `[words]`, the left edge that all of a word's candidates share.
        offsets: `[words + 1]`, each word's candidates.
        ends: `[candidates]`, the word after the last.
        kinds: `[candidates]`, `ORIGINAL`, `CONTRACTED` or `EXPANDED`.
        extents: the subtrees of all the batch's words.
    """

    words: Ints
    starts: Ints
    offsets: Ints
    ends: Ints
    kinds: Ints
    extents: Subtrees

    @cached_property
    def owners(self) -> Ints:
        """`[candidates]`, into `words`."""
        return row_numbers(self.offsets)


def is_subject(batch: Batch) -> Bools:
    """`[words]`: nominal subjects, by UD's or CATiB's label."""
    return has_relation(batch, "nsubj", "SBJ") & (batch.heads >= 0)


def follows_verb(batch: Batch) -> Bools:
    """`[words]`, those that depend on a verb before them."""
    is_verb = has_tag(batch, "VERB", "VRB", "VRB-PASS")
    heads = np.maximum(batch.heads, 0)
    found: Bools = (batch.heads >= 0) & (heads < np.arange(batch.n_words)) & is_verb[heads]
    return found


def matrix_subjects(batch: Batch) -> Ints:
    """The subjects that follow a verb that is a root."""
    words = np.flatnonzero(is_subject(batch) & follows_verb(batch))
    return words.compress(batch.heads[batch.heads[words]] == ROOT)


def fuzzify(batch: Batch, words: Ints) -> FuzzySpans:
    """Add to or take from the right edge of each word's subtree one other subtree.

    A span keeps its own word, and never reaches back over that word's head.
    """
    extents = subtrees(batch.heads)
    own_ends = extents.last[words] + 1
    removers, removed = _having(extents.last, own_ends - 1)
    adders, added = _having(extents.first, own_ends)
    inside = extents.first[removed] > words[removers]
    within = own_ends[adders] < batch.offsets[batch.sentence_of_word[words[adders]] + 1]
    owners = [np.arange(len(words)), removers[inside], adders[within]]
    ends = np.concatenate(
        [own_ends, extents.first[removed[inside]], extents.last[added[within]] + 1]
    )
    kinds = np.repeat([ORIGINAL, CONTRACTED, EXPANDED], [len(part) for part in owners])
    keys = np.concatenate(owners) * (batch.n_words + 1)
    _, chosen = np.unique(keys + ends * (kinds != ORIGINAL), return_index=True)
    offsets = np.searchsorted(keys[chosen], np.arange(len(words) + 1) * (batch.n_words + 1))
    starts = np.where(extents.first[words] > batch.heads[words], extents.first[words], words)
    return FuzzySpans(words, starts, offsets, ends[chosen], kinds[chosen], extents)


def _having(values: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of an index into `wanted` and a word that has that one of the `[words]` values."""
    offsets, grouped = group_by(values, len(values) + 1)
    found_offsets, found = select_rows(offsets, wanted)
    return row_numbers(found_offsets), grouped[found]

"""Constituents: runs of content words with their function words, like Japanese bunsetsu."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Floats, Ints, row_numbers, row_positions
from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.writing.annotation import bunsetsu_labels
from tartib.mixing import MULTIPLIER
from tartib.syntax.labels import has_relation, has_tag
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.trees import depths

_FUNCTION_RELATIONS = ("aux", "case", "cc", "clf", "cop", "det", "fixed", "mark", "punct")
_FUNCTION_TAGS = ("ADP", "AUX", "CCONJ", "DET", "PART", "PUNCT", "SCONJ")
_COMPOUNDING_RELATIONS = ("compound", "flat", "goeswith", "nummod")


@dataclass(frozen=True)
class Constituents:
    """A division of a batch's sentences into runs of words.

    Attributes:
        offsets: `[sentences + 1]`, each sentence's constituents.
        bounds: `[constituents + 1]`, each one's words.
        head_words: `[constituents]`, the word that stands for each in a tree of words.
    """

    offsets: Ints
    bounds: Ints
    head_words: Ints

    def __len__(self) -> int:
        return len(self.head_words)

    @staticmethod
    def of_words(batch: Batch) -> Constituents:
        """Every word by itself."""
        return Constituents(batch.offsets, np.arange(batch.n_words + 1), np.arange(batch.n_words))

    @staticmethod
    def beginning_at(batch: Batch, begins: Bools, priorities: Ints | Floats) -> Constituents:
        """From `[words]` arrays. In each run, the last word of the highest priority is the head."""
        begins = begins | (row_positions(batch.offsets) == 0)
        bounds = np.append(np.flatnonzero(begins), batch.n_words)
        head_words = np.lexsort((priorities, np.cumsum(begins)))[bounds[1:] - 1]
        return Constituents(np.searchsorted(bounds, batch.offsets), bounds, head_words)

    @staticmethod
    def of_trees(
        batch: Batch, apart: Bools | None = None, treeless: Bools | None = None
    ) -> Constituents:
        """By `BunsetuBILabel` in the sentences that have it, and by UD relations in the others.

        Args:
            apart: `[words]`; each run of these is made a constituent of its own.
            treeless: `[words]`, where they begin in the sentences without a tree or labels.
        """
        labelled, begins = labelled_beginnings(batch)
        if not labelled.all():
            begins = np.where(labelled, begins, _beginnings_by_relation(batch))
        if treeless is not None:
            begins = np.where(batch.unparsed[batch.sentence_of_word] & ~labelled, treeless, begins)
        if apart is not None:
            begins = begins & ~apart | (apart != np.roll(apart, 1))
        priorities = -2 * depths(batch.heads) - has_function(batch)
        return Constituents.beginning_at(batch, begins, priorities)

    @cached_property
    def of_word(self) -> Ints:
        """`[words]`, the constituent that each word is in."""
        return row_numbers(self.bounds)

    @property
    def begins(self) -> Bools:
        """`[words]`, the first of each constituent."""
        first: Bools = row_positions(self.bounds) == 0
        return first

    @property
    def is_head_word(self) -> Bools:
        """`[words]`."""
        found: Bools = self.head_words[self.of_word] == np.arange(self.bounds[-1])
        return found

    def heads(self, word_heads: Ints) -> Ints:
        """`[constituents]`, the tree of constituents within a tree of words."""
        above = word_heads[self.head_words]
        return np.where(above < 0, ROOT, self.of_word[np.maximum(above, 0)])

    def word_heads(self, heads: Ints) -> Ints:
        """`[words]`, the tree in which every word hangs from its constituent's head word."""
        word_heads = self.head_words[self.of_word]
        word_heads[self.head_words] = np.where(heads < 0, ROOT, self.head_words[heads])
        return word_heads

    def function_words(self, batch: Batch) -> Bools:
        """`[words]`, by relation or tag. Punctuation counts, and a head word never does."""
        return has_function(batch) & ~self.is_head_word

    def function_keys(self, batch: Batch) -> Ints:
        """`[constituents]`, the `keys` of the function words, without punctuation."""
        return self.keys(batch, self.function_words(batch) & ~is_punctuation(batch))

    def keys(self, batch: Batch, chosen: Bools) -> Ints:
        """`[constituents]`, a hash of the `[words]` chosen ones in order; models store these."""
        owners = self.of_word[chosen]
        places = np.arange(len(owners)) - np.searchsorted(owners, owners)
        keys = np.zeros(len(self), np.int64)
        np.add.at(keys, owners, batch.columns["word"][chosen] * np.int64(MULTIPLIER) ** places)
        return keys


def labelled_beginnings(batch: Batch) -> tuple[Bools, Bools]:
    """`[words]` twice: whether the whole sentence has `BunsetuBILabel`, and which words have B."""
    has_label, begins = bunsetsu_labels(batch)
    return ~np.isin(batch.sentence_of_word, batch.sentence_of_word[~has_label]), begins


def has_function(batch: Batch) -> Bools:
    """`[words]`, function words and punctuation, by relation or tag."""
    return has_relation(batch, *_FUNCTION_RELATIONS) | has_tag(batch, *_FUNCTION_TAGS)


def _beginnings_by_relation(batch: Batch) -> Bools:
    """Neighbours stay together if function words and compounding tie them to one word."""
    joins = has_relation(batch, *_FUNCTION_RELATIONS, *_COMPOUNDING_RELATIONS) & (batch.heads >= 0)
    anchors = np.where(joins, batch.heads, np.arange(batch.n_words))
    while (anchors != anchors[anchors]).any():
        anchors = anchors[anchors]
    # Wherever it hangs, punctuation goes with the word before it, or with the next if it opens.
    punctuation, is_first = is_punctuation(batch), row_positions(batch.offsets) == 0
    opens = punctuation & is_first
    opens[enclosed_spans(batch, punctuation)[:, 0]] = True
    anchors = anchors[np.maximum.accumulate(np.arange(batch.n_words) * ~punctuation)]
    begins: Bools = ((anchors != np.roll(anchors, 1)) | opens) & ~np.roll(opens, 1)
    return begins

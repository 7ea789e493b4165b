"""The word sequences that can be described, and the pairs of them that might swap.

Each sentence is padded with a mark at either border, and a *place* is an index into the padded
batch. The levels and their limits are those of Elming and Habash (2009, section 4.2); they and
the hashing are part of the model format.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_numbers, select_rows
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import UPOS, XPOS
from tartib.corpus.hashing import MISSING, hash_labels, hash_words
from tartib.corpus.writing.annotation import field_text
from tartib.mixing import extended
from tartib.syntax.phrases import Phrases, phrases_of
from tartib.syntax.trees import group_by

MAX_WORDS, MAX_UNITS = 4, 3
NO_VALUE = 0  # A sequence is too long for the level.

# POS and PS have a second value where finer labels differ: `VBD` for `VERB`, `NP-SBJ` for `NP`.
WORD, POS, FINE_POS, PS, FINE_PS, SUBORD = range(6)
LEVELS = ("WORD", "POS", "POS", "PS", "PS", "SUBORD")

_WORD_BORDERS, _TAG_BORDERS = ("<s>", "</s>"), ("<S>", "</S>")
_CLAUSES = ("MAIN", "MIXED", "SUB")


class SequencePairs(NamedTuple):
    """`[candidates]` twice: two adjacent sequences, by the place where they meet."""

    left: Ints
    right: Ints


class _Nodes(NamedTuple):
    """The highest node over each span that has one, by start and then longest first.

    Attributes:
        limits: a sequence that begins with the node must end before this, or a higher node fits.
        offsets: `[places + 2]`, the nodes that start at each place.
    """

    starts: Ints
    ends: Ints
    limits: Ints
    categories: Ints
    labels: Ints
    offsets: Ints


@dataclass(frozen=True)
class Sequences:
    """Every run of at most `MAX_WORDS` words, or of at most `MAX_UNITS` highest phrases.

    Attributes:
        starts, ends: `[sequences]` places.
        units: `[sequences, MAX_WORDS]`, the nodes that make up each, then -1.
    """

    batch: Batch
    phrases: Phrases
    nodes: _Nodes
    starts: Ints
    ends: Ints
    units: Ints

    @staticmethod
    def of(batch: Batch) -> Sequences:
        phrases = phrases_of(batch)
        nodes = _highest_nodes(batch, phrases)
        units = _covers(nodes)
        lasts = units[np.arange(len(units)), (units >= 0).sum(axis=1) - 1]
        return Sequences(batch, phrases, nodes, nodes.starts[units[:, 0]], nodes.ends[lasts], units)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def n_places(self) -> int:
        return self.batch.n_words + 2 * len(self.batch)

    @cached_property
    def n_units(self) -> Ints:
        n_units: Ints = (self.units >= 0).sum(axis=1)
        return n_units

    @cached_property
    def is_word(self) -> Bools:
        """`[places]`, false for the borders."""
        return self._padded(np.ones(self.batch.n_words, np.int64), (0, 0)) > 0

    @cached_property
    def words_before(self) -> Ints:
        """`[places + 1]`, which turns places into indices of the batch's words."""
        return offsets_of(self.is_word.astype(np.int64))

    @cached_property
    def values(self) -> Ints:
        """`[sequences, levels]` hashes, or `NO_VALUE`."""
        sizes, columns = self.ends - self.starts, self.batch.columns
        words = self._padded(columns["word"], hash_words(*_WORD_BORDERS))
        tags = self._padded(columns["tag"], hash_labels(*_TAG_BORDERS))
        fine_tags = self._padded(columns["fine_tag"], (MISSING, MISSING))
        fine_tags = np.where(fine_tags == MISSING, tags, fine_tags)
        values = np.zeros((len(self), len(LEVELS)), np.int64)
        for level, symbols in ((WORD, words), (POS, tags), (FINE_POS, fine_tags)):
            steps = (symbols.take(self.starts + k, mode="clip") for k in range(MAX_WORDS))
            values[:, level] = _hashed(LEVELS[level], steps, sizes)
        for level, symbols in ((PS, self.nodes.categories), (FINE_PS, self.nodes.labels)):
            values[:, level] = _hashed("PS", symbols[self.units.T[:MAX_UNITS]], self.n_units)
        for coarse, fine in ((POS, FINE_POS), (PS, FINE_PS)):
            values[values[:, fine] == values[:, coarse], fine] = NO_VALUE
        values[:, SUBORD] = np.array([value_of("SUBORD", [c]) for c in _CLAUSES])[self._clauses]
        return values

    def candidates(self) -> SequencePairs:
        """All pairs of adjacent sequences of words."""
        covered = self.words_before[self.ends] - self.words_before[self.starts]
        inner = covered == self.ends - self.starts
        _, left = group_by(np.where(inner, self.ends, -1), self.n_places)
        offsets, by_start = group_by(np.where(inner, self.starts, -1), self.n_places)
        pair_offsets, right = select_rows(offsets, self.ends[left])
        return SequencePairs(left[row_numbers(pair_offsets)], by_start[right])

    def word_bounds(self, candidates: SequencePairs) -> tuple[Ints, Ints, Ints]:
        """Where each candidate starts, turns and ends, among the batch's words."""
        (left, right), words = candidates, self.words_before
        return words[self.starts[left]], words[self.ends[left]], words[self.ends[right]]

    def spell(self, sequence: int, level: int) -> tuple[str, ...]:
        """The names whose `value_of` a sequence has at a level. Not for the fast path."""
        if level == SUBORD:
            return (_CLAUSES[self._clauses[sequence]],)
        if level in (WORD, POS, FINE_POS):
            places = range(self.starts[sequence], self.ends[sequence])
            return tuple(self._name(place, level) for place in places)
        hashes = self.nodes.categories if level == PS else self.nodes.labels
        return tuple(
            self.phrases.names.get(int(hashes[node])) or self._name(self.nodes.starts[node], POS)
            for node in self.units[sequence, : self.n_units[sequence]]
        )

    def _name(self, place: int, level: int) -> str:
        batch, word = self.batch, self.words_before[place]
        if not self.is_word[place]:
            closes = place + 1 in batch.offsets + 2 * np.arange(len(batch) + 1)
            return (_WORD_BORDERS if level == WORD else _TAG_BORDERS)[closes]
        if level != WORD:
            is_fine = level == FINE_POS and batch.columns["fine_tag"][word] != MISSING
            return unicodedata.normalize("NFC", field_text(batch, word, XPOS if is_fine else UPOS))
        form = batch.data[batch.forms[word, 0] : batch.forms[word, 1]].decode()
        return form.lower() if hash_words(form.lower()) == hash_words(form) else form

    @cached_property
    def _clauses(self) -> Ints:
        """`[sequences]`, into `_CLAUSES`: whether none, some or all words are inside an SBAR."""
        clauses, n_words = self.phrases.categories == hash_labels("SBAR"), self.batch.n_words
        opened, closed = (
            np.bincount(bounds[clauses], minlength=n_words + 1)
            for bounds in (self.phrases.starts, self.phrases.ends)
        )
        before = offsets_of(np.minimum(np.cumsum(opened - closed), 1))[self.words_before]
        n_inside = before[self.ends] - before[self.starts]
        kinds: Ints = np.minimum(n_inside, 1) + (n_inside == self.ends - self.starts)
        return kinds

    def _padded(self, column: Ints, borders: Ints | tuple[int, int]) -> Ints:
        offsets = self.batch.offsets
        marks = np.tile(borders, len(self.batch))
        return np.insert(column, np.column_stack([offsets[:-1], offsets[1:]]).ravel(), marks)


def value_of(level: str, names: Sequence[str]) -> int:
    """The value that a sequence of these words, tags or labels has at a level."""
    symbols = hash_words(*names) if level == "WORD" else hash_labels(*names)
    return int(_hashed(level, symbols[:, None], np.array([len(names)]))[0])


def _hashed(level: str, steps: Iterable[Ints], sizes: Ints) -> Ints:
    """Hash the first `sizes` of the `[sequences]` symbols; a size past the last is too long."""
    values, n_steps = np.full(len(sizes), LEVELS.index(level) + 1), 0
    for n_steps, symbols in enumerate(steps, 1):
        values = np.where(sizes >= n_steps, extended(values, symbols), values)
    return np.where(sizes <= n_steps, values, NO_VALUE)


def _highest_nodes(batch: Batch, phrases: Phrases) -> _Nodes:
    bounds = batch.offsets + 2 * np.arange(len(batch) + 1)
    borders, shifts = np.concatenate([bounds[:-1], bounds[1:] - 1]), 2 * phrases.sentences + 1
    starts = np.concatenate([phrases.starts + shifts, borders])
    ends = np.concatenate([phrases.ends + shifts, borders + 1])
    marks = hash_labels(*_TAG_BORDERS).repeat(len(batch))
    _, highest = np.unique(starts * (bounds[-1] + 1) - ends, return_index=True)
    starts, ends = starts[highest], ends[highest]
    limits = bounds[np.searchsorted(bounds, starts, "right")] + 1
    lower = np.flatnonzero(starts[1:] == starts[:-1]) + 1
    limits[lower] = ends[lower - 1]
    categories, labels = (
        np.concatenate([column, marks])[highest] for column in (phrases.categories, phrases.labels)
    )
    offsets = np.searchsorted(starts, np.arange(bounds[-1] + 2))
    return _Nodes(starts, ends, limits, categories, labels, offsets)


def _covers(nodes: _Nodes) -> Ints:
    """`[sequences, MAX_WORDS]`: each sequence's highest nodes, found by adding one at a time."""
    units, limits = np.full((len(nodes.starts), MAX_WORDS), -1), nodes.limits
    units[:, 0] = np.arange(len(units))
    found = [units]
    for n_units in range(1, MAX_WORDS):
        offsets, added = select_rows(nodes.offsets, nodes.ends[units[:, n_units - 1]])
        shorter = row_numbers(offsets)
        fits = nodes.ends[added] < limits[shorter]
        if n_units >= MAX_UNITS:
            fits &= nodes.ends[added] - nodes.starts[units[shorter, 0]] <= MAX_WORDS
        shorter, added = shorter[fits], added[fits]
        units, limits = units[shorter], np.minimum(limits[shorter], nodes.limits[added])
        units[:, n_units] = added
        found.append(units)
    return np.concatenate(found)

"""From words to what the chart orders: units, in pieces of bounded length.

A unit is a word with the rarely linked words that lean on it. Punctuation that is rarely linked,
or that stands at the edge of a sentence or a bracket, is in no unit. It lies in the gap between
two, and stays between the two spans that meet there, whichever of them comes first.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import MISSING, hash_words
from tartib.syntax.punctuation import enclosed_spans, is_punctuation

_SIGNS = "%％‰&＆#@§"  # Punctuation to Unicode, but they stand for words.
_STOPS = ".!?;。．！？；؟؛।"


@dataclass(frozen=True)
class Units:
    """The units of a batch, in source order.

    Attributes:
        starts: `[units]`, each one's first word in the batch.
        ends: `[units]`, the word after its last.
        words: `[units]`, the word that the others lean on.
        enclosures: `[words + 1]`, a number for the innermost brackets or quotes around the place
            before each word. A span may move only if it starts and ends within the same ones.
        piece_offsets: `[pieces + 1]`, the units of each piece. A piece has a chart of its own,
            and is a whole sentence unless that is too long.
    """

    batch: Batch
    starts: Ints
    ends: Ints
    words: Ints
    enclosures: Ints
    piece_offsets: Ints

    def may_move(self, first: Ints, last: Ints) -> Bools:
        """Whether the spans between these units hold both marks of a pair, or neither."""
        movable: Bools = self.enclosures[self.starts][first] == self.enclosures[self.ends][last]
        return movable


def build_units(batch: Batch, rare: Bools, forwards: Bools, max_units: int) -> Units:
    """Group words, given the `[words]` that are rarely linked and those that lean forwards."""
    untagged = batch.columns["tag"] == MISSING
    punctuation = is_punctuation(batch) & ~np.isin(batch.columns["word"], _hashes(_SIGNS))
    pairs = enclosed_spans(batch, punctuation | untagged)  # `&quot;` does not look like a mark.
    enclosures = _enclosures(pairs, batch.n_words)
    is_mark = enclosures[1:] != enclosures[:-1]
    loose = punctuation & ~is_mark
    in_gap = loose & (rare | _at_an_edge(batch, loose, pairs))
    attached = rare & ~punctuation & ~is_mark
    forwards = np.where(batch.heads >= 0, batch.heads > np.arange(batch.n_words), forwards)
    starts, ends, words = _join(batch.sentence_of_word, in_gap, attached, forwards)
    offsets = np.unique(np.searchsorted(starts, batch.offsets))
    if np.diff(offsets).max(initial=0) > max_units:
        pauses = _pauses(batch, loose, enclosures)[starts]
        offsets = np.union1d(offsets, _cuts(offsets, pauses, max_units))
    return Units(batch, starts, ends, words, enclosures, offsets)


def _at_an_edge(batch: Batch, loose: Bools, pairs: Ints) -> Bools:
    """`[words]`: with only `loose` words between them and the edge of their sentence or pair."""
    edges = np.zeros(batch.n_words + 1, np.bool_)
    edges[batch.offsets] = edges[pairs[:, 0] + 1] = edges[pairs[:, 1]] = True
    runs = np.append(0, np.cumsum(~loose))  # Places that only loose words part share a number.
    touches = np.zeros(runs[-1] + 1, np.bool_)
    touches[runs[edges]] = True
    at_an_edge: Bools = touches[runs[:-1]]
    return at_an_edge


def _pauses(batch: Batch, loose: Bools, enclosures: Ints) -> Ints:
    """`[words]`, how good a cut is before each: outside brackets, after a stop or a comma."""
    strengths = np.roll(loose + 2 * np.isin(batch.columns["word"], _hashes(_STOPS)), 1)
    pauses: Ints = strengths + 4 * (enclosures[:-1] == 0)
    return pauses


@cache
def _hashes(characters: str) -> Ints:
    return hash_words(*characters)


@kernel
def _enclosures(pairs: Ints, n_words: int) -> Ints:
    enclosures = np.zeros(n_words + 1, np.int64)
    for pair in range(len(pairs) - 1, -1, -1):  # An outer pair is listed after its inner ones.
        for place in range(pairs[pair, 0] + 1, pairs[pair, 1] + 1):
            enclosures[place] = pair + 1
    return enclosures


@kernel
def _join(
    sentences: Ints, in_gap: Bools, attached: Bools, forwards: Bools
) -> tuple[Ints, Ints, Ints]:
    units, n_units = np.empty((3, len(sentences)), np.int64), 0
    for word in range(len(sentences)):
        if in_gap[word]:
            continue
        touches = word > 0 and sentences[word - 1] == sentences[word] and not in_gap[word - 1]
        carried = touches and attached[word - 1] and forwards[word - 1]
        if not carried and not (touches and attached[word] and not forwards[word]):
            units[0, n_units] = units[2, n_units] = word
            n_units += 1
        units[1, n_units - 1] = word + 1
        if not attached[word]:
            units[2, n_units - 1] = word
    return units[0, :n_units], units[1, :n_units], units[2, :n_units]


@kernel
def _cuts(offsets: Ints, pauses: Ints, max_units: int) -> Ints:
    """The units that begin further pieces: each at the last of the best pauses within reach."""
    cuts, n_cuts = np.empty(len(pauses), np.int64), 0
    for sentence in range(len(offsets) - 1):
        start = offsets[sentence]
        while offsets[sentence + 1] - start > max_units:
            best = start + max_units // 4 + 1
            for unit in range(best, start + max_units + 1):
                if pauses[unit] >= pauses[best]:
                    best = unit
            cuts[n_cuts] = start = best
            n_cuts += 1
    return cuts[:n_cuts]

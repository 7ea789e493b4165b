"""An aligned corpus, and the links that can be read from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tartib.alignment.heuristics import Heuristic
from tartib.alignment.symmetrization import symmetrize
from tartib.arrays import Floats, Ints, offsets_of, row_numbers, split_by_cost
from tartib.corpus.links.word_links import UNLINKED, Links

CONFIDENT = 0.5
MIN_COVERAGE = 0.4  # Unrelated sentences reach about 0.3, and translations over a half.
_WORDS_PER_BATCH = 200_000


class Findings(NamedTuple):
    """Each word's partner, as an index into all words or units of the other side, or `UNLINKED`.

    Attributes:
        n_units: `[target words]`, into how many units each was split.
        forward: `[target words]`, the source word that the forward model chose for its stem.
        reverse: `[source words]`, the unit that the reverse model chose.
        agreed: `[source words]`, the unit that both agree on most.
        confidences: `[source words]`, how much.
    """

    n_units: Ints
    forward: Ints
    reverse: Ints
    agreed: Ints
    confidences: Floats

    @staticmethod
    def join(parts: list[Findings]) -> Findings:
        none = np.empty(0, np.int8)
        moved, n_words, n_units = [Findings(none, none, none, none, np.empty(0, np.float32))], 0, 0
        for part in parts:
            reverse, agreed = shifted(part.reverse, n_units), shifted(part.agreed, n_units)
            forward = shifted(part.forward, n_words)
            moved.append(Findings(part.n_units, forward, reverse, agreed, part.confidences))
            n_words, n_units = n_words + len(part.agreed), n_units + int(part.n_units.sum())
        return Findings(*map(np.concatenate, zip(*moved, strict=True)))


def shifted(partners: Ints, starts: Ints | int) -> Ints:
    return np.where(partners == UNLINKED, UNLINKED, partners + starts).astype(np.int32)


@dataclass(frozen=True)
class Alignment:
    """What the aligner found, with the `[pairs + 1]` offsets of each side's words."""

    source_offsets: Ints
    target_offsets: Ints
    findings: Findings

    def __len__(self) -> int:
        return len(self.source_offsets) - 1

    def word_links(self, heuristic: Heuristic) -> Links:
        """Links between whole words, from the choices of the two directions."""
        found = self.findings
        targets, sources = np.flatnonzero(found.forward >= 0), np.flatnonzero(found.reverse >= 0)
        partners = row_numbers(offsets_of(found.n_units))[found.reverse[sources]]
        forward = _links(found.forward[targets], targets, self.source_offsets, self.target_offsets)
        reverse = _links(sources, partners, self.source_offsets, self.target_offsets)
        runs = split_by_cost(np.diff(self.source_offsets + self.target_offsets), _WORDS_PER_BATCH)
        parts = [symmetrize(forward.select(run), reverse.select(run), heuristic) for run in runs]
        return replace(Links.join(parts or [forward]), lines=forward.lines)

    def unit_links(self, above: float = CONFIDENT) -> Links:
        """Each source word's best link, with its confidence, if that is above a value.

        Target positions count prefixes, stems and suffixes, so that a preposition which is linked
        to a case ending ranks after its noun. These are the links to learn word order from.
        """
        found = self.findings
        words = np.flatnonzero(found.confidences > above)
        links = _links(words, found.agreed[words], self.source_offsets, self._unit_offsets)
        return replace(links, weights=np.minimum(found.confidences[words], 1))

    @property
    def coverage(self) -> float:
        """The confident links, as a share of the words or units on each pair's shorter side."""
        most = np.minimum(np.diff(self.source_offsets), np.diff(self._unit_offsets)).sum()
        return np.count_nonzero(self.findings.confidences > CONFIDENT) / max(int(most), 1)

    @property
    def _unit_offsets(self) -> Ints:
        return offsets_of(self.findings.n_units)[self.target_offsets]


def _links(sources: Ints, targets: Ints, source_offsets: Ints, target_offsets: Ints) -> Links:
    """From `[links]` indices into the whole sides, pair by pair."""
    n_pairs, pairs = len(source_offsets) - 1, row_numbers(source_offsets)[sources]
    positions = np.column_stack([sources - source_offsets[pairs], targets - target_offsets[pairs]])
    offsets = offsets_of(np.bincount(pairs, minlength=n_pairs))
    return Links(
        offsets, positions, np.ones(len(pairs), np.bool_), "<links>", 1 + np.arange(n_pairs)
    )

"""Pieces grouped by length, and their spans' scores arranged for the chart."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints, offsets_of
from tartib.loglinear.encoders.recurrent import length_groups
from tartib.methods.text.templates import FIRST, PAIR, REST, WHOLE
from tartib.methods.text.units import Units
from tartib.structures.bracketings import INVERTED, BracketingScores, span_ends

_MAX_PADDING, _FREE_PADDING = 0.1, 2000  # In spans; filling one more chart costs about as much.
_FREE_SHARE = (
    32  # A GPU's larger batch may pad by this part of itself, and so fills no more charts.
)


@dataclass(frozen=True)
class Group:
    """Pieces that are padded to `n_units` and share a chart.

    Attributes:
        pieces: `[pieces]`, on the host.
        spans: their slice of the candidates, which lie as `[spans, pieces]`.
        lengths: `[pieces]`, in units.
        pinned: `[spans, pieces]`, those that cannot be a part of an inversion.
    """

    n_units: int
    pieces: Ints
    spans: slice
    lengths: Tensor
    pinned: Tensor

    def scores(self, outputs: Tensor) -> BracketingScores:
        """Arrange `[variants, candidates, outputs]` scores as a batch of `[variants * pieces]`."""
        own = torch.unflatten(outputs[:, self.spans], 1, self.pinned.shape)
        own = own.permute(3, 1, 0, 2).contiguous().flatten(2)
        barred = own.new_zeros(2, *own.shape[1:])
        barred[INVERTED].masked_fill_(self.pinned.repeat(1, len(outputs)), -math.inf)
        scores = BracketingScores(self.n_units, own[WHOLE], own[FIRST] + barred, own[REST] + barred)
        return scores.with_pairs(own[PAIR])

    def log_partitions(self, outputs: Tensor) -> Tensor:
        """`[variants]`, summed over the pieces."""
        totals = self.scores(outputs).log_partition(self.lengths.repeat(len(outputs)))
        return totals.view(len(outputs), -1).sum(dim=1)


@dataclass(frozen=True)
class ChartSpans:
    """The candidates of a batch: every span of every piece that has a choice.

    Attributes:
        first: `[candidates]`, units. Padding is the span of a piece's first unit alone.
        last: `[candidates]`, likewise.
    """

    groups: list[Group]
    first: Ints
    last: Ints


def list_spans(units: Units) -> ChartSpans:
    lengths = np.diff(units.piece_offsets)
    n_spans = lengths * (lengths + 1) // 2 * (lengths > 1)
    free = max(_FREE_PADDING, int(n_spans.sum()) // _FREE_SHARE)
    members = length_groups(n_spans, _MAX_PADDING, free)
    offsets = offsets_of([n_spans[pieces[0]] * len(pieces) for pieces in members]).tolist()
    groups, ends = [], np.empty((2, offsets[-1]), np.int64)
    for pieces, spans in zip(members, map(slice, offsets, offsets[1:]), strict=False):
        own = lengths[pieces]
        places = np.stack(span_ends(int(own[0])))[..., None]
        first, last = units.piece_offsets[pieces] + places * (places[1] < own)
        ends[:, spans] = first.ravel(), last.ravel()
        pinned = torch.from_numpy(~units.may_move(first, last))
        groups.append(Group(int(own[0]), pieces, spans, torch.from_numpy(own), pinned))
    return ChartSpans(groups, *ends)

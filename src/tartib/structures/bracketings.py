"""Log-linear distributions over the orders that a bracketing grammar allows (BTG).

A span is built from two adjacent spans, straight or inverted. In the normal form used here, the
first of the two is never built the same way as its parent, so each order has exactly one
derivation, and a sum over derivations is a sum over orders. Filling a chart takes O(n^3).

Spans are listed by width and then by start. The batch is the last dimension throughout, and
shorter sequences are padded: a span past a sequence's end may have any score but NaN or +inf.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions
from tartib.structures.tensors import constant

STRAIGHT, INVERTED = range(2)


class Chart(NamedTuple):
    """`[2, spans, batch]` totals over the derivations of each span, straight and inverted.

    Attributes:
        built: of those that build the span that way; zero for a single unit.
        as_first: of those that let it be the first part of a span built that way.
        as_rest: of those that let it be the second part of one.
    """

    built: Tensor
    as_first: Tensor
    as_rest: Tensor


@dataclass(frozen=True)
class BracketingScores:
    """`[2, spans, batch]` scores, straight and inverted, for sequences of up to `n_units`.

    Attributes:
        whole: for building a span that way.
        first: for a span that is the first part, in source order, of one built that way.
        rest: likewise for the second part. Minus infinity in either forbids an inversion.
    """

    n_units: int
    whole: Tensor
    first: Tensor
    rest: Tensor

    def with_pairs(self, inverted: Tensor) -> BracketingScores:
        """Add `[spans, batch]` scores for each span's two end units changing places.

        An inversion turns the pairs within its span but within neither part, so the scores of
        all pairs fold into those of spans.
        """
        n, places = self.n_units, constant(_grid_places, self.n_units, like=inverted)
        grid = inverted.new_zeros(n * n, inverted.shape[1]).index_copy(0, places, inverted)
        within = grid.view(n, n, -1).cumsum(0).cumsum(1).flatten(0, 1).index_select(0, places)
        shift = torch.stack([torch.zeros_like(within), within])
        return BracketingScores(n, self.whole + shift, self.first - shift, self.rest - shift)

    def log_partition(self, lengths: Tensor) -> Tensor:
        """`[batch]`, the log sum over the orders of sequences of these lengths, each 2 or more."""
        built = _Inside.apply(self.n_units, self.whole, self.first, self.rest)  # type: ignore[no-untyped-call]
        roots = constant(_width_offsets, self.n_units, like=lengths)[lengths - 1]
        total: Tensor = built.gather(1, roots.expand(2, 1, -1)).logsumexp(dim=0)[0]
        return total

    def chart(self, *, best: bool) -> Chart:
        """The best derivations' scores, or else the log sums over all. It has no gradient."""
        built = _fill(self, best)[0]
        either = _either(built, best)
        either[: self.n_units] = 0
        return Chart(built, self.first + built.flip(0), self.rest + either)


@cache
def span_ends(n_units: int) -> tuple[Ints, Ints]:
    """`[spans]` twice: the first and the last unit of each span."""
    offsets = _width_offsets(n_units)
    starts = row_positions(offsets)
    return starts, starts + row_numbers(offsets)


class _Parts:
    """A `[2, width, place, batch]` value for each span as a first part, and as a second.

    First parts lie by rising width and by start, second ones by falling width and by end. So the
    parts of all the spans of one width are two plain slices, with no index to gather by.
    """

    def __init__(self, n_units: int, like: Tensor) -> None:
        self.n_units = n_units
        self.firsts, self.rests = like.new_zeros(2, 2, n_units, n_units, like.shape[2])

    def own(self, width: int) -> tuple[Tensor, Tensor]:
        """`[2, spans, batch]` twice: the values of the spans of a width."""
        firsts = self.firsts[:, width - 1, : self.n_units - width + 1]
        return firsts, self.rests[:, -width, width - 1 :]

    def below(self, width: int) -> tuple[Tensor, Tensor]:
        """`[2, splits, spans, batch]` twice: the values of their parts."""
        firsts = self.firsts[:, : width - 1, : self.n_units - width + 1]
        return firsts, self.rests[:, self.n_units - width + 1 :, width - 1 :]


def _fill(scores: BracketingScores, best: bool) -> tuple[Tensor, _Parts]:
    built, parts = torch.zeros_like(scores.whole), _Parts(scores.n_units, scores.whole)
    for width, spans in _widths(scores.n_units):
        as_first, as_rest = parts.own(width)
        as_first.copy_(scores.first[:, spans])
        as_rest.copy_(scores.rest[:, spans])
        if width > 1:
            splits = torch.add(*parts.below(width))
            total = splits.amax(dim=1) if best else splits.logsumexp(dim=1)
            built[:, spans] = total.add_(scores.whole[:, spans])
            as_first += total.flip(0)
            as_rest += _either(total, best)
    return built, parts


class _Inside(torch.autograd.Function):
    """The log sums of a chart. Autograd would copy the whole chart for each slice of it."""

    @staticmethod
    def forward(context: Any, n_units: int, whole: Tensor, first: Tensor, rest: Tensor) -> Tensor:
        built, context.parts = _fill(BracketingScores(n_units, whole, first, rest), best=False)
        context.save_for_backward(built, whole)
        return built

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, Tensor, Tensor, Tensor]:
        """The outside pass: each span hands its gradient down to its parts."""
        (built, whole), parts = context.saved_tensors, context.parts
        shares, totals = built.softmax(dim=0), (built - whole).nan_to_num(neginf=0.0)
        of_whole, of_first, of_rest = built.new_zeros(3, *built.shape)
        of_parts = _Parts(parts.n_units, built)
        for width, spans in reversed(list(_widths(parts.n_units))):
            as_first, as_rest = of_parts.own(width)
            of_first[:, spans], of_rest[:, spans] = as_first, as_rest
            if width > 1:
                own = as_first.flip(0).addcmul_(shares[:, spans], as_rest.sum(dim=0))
                of_whole[:, spans] = own.add_(gradient[:, spans])
                splits = torch.add(*parts.below(width)).sub_(totals[:, None, spans]).exp_()
                for of_part in of_parts.below(width):
                    of_part.addcmul_(splits, own[:, None])
        return None, of_whole, of_first, of_rest


def _either(built: Tensor, best: bool) -> Tensor:
    return (torch.maximum if best else torch.logaddexp)(built[STRAIGHT], built[INVERTED])


def _widths(n_units: int) -> Iterator[tuple[int, slice]]:
    """Each width from 1 up, and its spans."""
    offsets = _width_offsets(n_units).tolist()
    return enumerate(map(slice, offsets, offsets[1:]), start=1)


def _width_offsets(n_units: int) -> Ints:
    return offsets_of(np.arange(n_units, 0, -1))


def _grid_places(n_units: int) -> Ints:
    """Where each span lies in a square in which the spans within it lie above and before it."""
    starts, ends = span_ends(n_units)
    return (n_units - 1 - starts) * n_units + ends

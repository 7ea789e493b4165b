"""The picture of a lattice: the best path in the first lane, and detours in the lanes below."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.report.markup import Markup, number, percent, tag
from tartib.report.pictures.canvas import CHIP_HEIGHT, MARGIN, Canvas, Point, Row, chip_width, curve
from tartib.report.words import direction

_LANE, _GAP = CHIP_HEIGHT + 16, 26


@dataclass(frozen=True)
class LatticeLayout:
    """Where the arcs of one sentence's lattice lie."""

    lattice: Lattices

    @cached_property
    def columns(self) -> Ints:
        """`[states]`, the number of words on any path to each."""
        columns = np.zeros(self.lattice.offsets[-1], np.int64)
        for source, target in zip(self.lattice.sources, self.lattice.targets, strict=True):
            columns[target] = columns[source] + 1
        return columns

    @cached_property
    def shares(self) -> Floats:
        """`[arcs]`, the share of the lattice's probability that passes through each."""
        ahead, behind = self._ahead(np.logaddexp), np.full(len(self.columns), -np.inf)
        lattice, behind[0] = self.lattice, 0
        for source, target, weight in self._arcs:
            behind[target] = np.logaddexp(behind[target], behind[source] + weight)
        through = behind[lattice.sources] + lattice.log_probs + ahead[lattice.targets]
        shares: Floats = np.exp(through - ahead[0])
        return shares

    @cached_property
    def lanes(self) -> tuple[Ints, Ints]:
        """Those of the `[arcs]` and of the `[states]`. A detour keeps to one lane."""
        lattice = self.lattice
        of_arcs, of_states = np.full(len(lattice.words), -1), np.full(len(self.columns), -1)
        of_states[[0, -1]] = 0
        best = lattice.log_probs + self._ahead(np.maximum)[lattice.targets]
        taken = np.zeros((len(of_arcs), self.columns[-1]), np.bool_)
        while len(waiting := np.flatnonzero((of_arcs < 0) & (of_states[lattice.sources] >= 0))):
            path = [waiting[np.argmax((self.shares if taken.any() else best)[waiting])]]
            while of_states[state := lattice.targets[path[-1]]] < 0:
                first, end = lattice.arc_offsets[state : state + 2]
                path.append(first + np.argmax(best[first:end]))
            columns = self.columns[lattice.sources[path]]
            lane = np.argmin(taken[:, columns].any(axis=1))
            of_arcs[path] = of_states[lattice.targets[path[:-1]]] = lane
            taken[lane, columns] = True
        return of_arcs, of_states

    @cached_property
    def _arcs(self) -> list[tuple[int, int, float]]:
        columns = self.lattice.sources, self.lattice.targets, self.lattice.log_probs
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def _ahead(self, combine: np.ufunc) -> Floats:
        """`[states]`, the paths from each to the end, summed or the best."""
        ahead = np.full(len(self.columns), -np.inf)
        ahead[-1] = 0
        for source, target, weight in reversed(self._arcs):
            ahead[source] = combine(ahead[source], weight + ahead[target])
        return ahead


def draw_lattice(words: Sequence[str], lattice: Lattices) -> Markup:
    """SVG of the lattice of one sentence, which has words."""
    layout, widths = LatticeLayout(lattice), np.zeros(len(words))
    (arc_lanes, state_lanes), columns = layout.lanes, layout.columns[lattice.sources]
    own_widths = np.array([chip_width(word) for word in words])[lattice.words]
    np.maximum.at(widths, columns, own_widths)
    row = Row.of((widths + _GAP).tolist(), gap=0)
    canvas = Canvas(row.width, _LANE * int(arc_lanes.max() + 1) + MARGIN, direction(words))
    borders = [*map(row.start, range(len(words))), row.end(-1)]
    states = [_point(borders[c], lane) for c, lane in zip(layout.columns, state_lanes, strict=True)]
    lines, chips = [], []
    for arc, share in enumerate(layout.shares.tolist()):
        source, target = lattice.sources[arc], lattice.targets[arc]
        x, y = at = _point(row.centres[columns[arc]], arc_lanes[arc])
        start, end = (x - widths[columns[arc]] / 2, y), (x + widths[columns[arc]] / 2, y)
        line = canvas.path(
            *("M", states[source], *curve(states[source], start, sideways=True)),
            *("L", end, *curve(end, states[target], sideways=True)),
        )
        lines.append(tag("path", d=line, class_="way", stroke_width=0.8 + 2.2 * share))
        chip = canvas.chip(words[lattice.words[arc]], at, own_widths[arc], kind="weighted")
        forks = lattice.arc_offsets[source + 1] - lattice.arc_offsets[source] > 1
        label = canvas.text(percent(share), (x, y - 20), small=True) if forks else None
        chips.append(tag("g", chip, label, style=f"--share:{number(share)}"))
    dots = [tag("circle", cx=canvas.x(x), cy=y, r=3, class_="state") for x, y in states]
    return canvas.svg(lines, chips, dots, label="The lattice of probable orders", words=words)


def _point(x: float, lane: int) -> Point:
    return x, _LANE * (int(lane) + 1) - CHIP_HEIGHT / 2

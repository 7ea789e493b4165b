"""The picture of word links: the translation between the source before and after reordering."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.links.word_links import UNLINKED
from tartib.report.markup import Markup, tag
from tartib.report.pictures.canvas import CHIP_HEIGHT, MARGIN, Canvas, Point, Row, chip_width, curve
from tartib.report.words import direction

MAX_DRAWN_LINKS = 500

_NAMES = ("before", "target", "after")
_NAME_ROOM, _ROW_STEP, _COLUMN_GAP, _LINE = 48, 104, 230, CHIP_HEIGHT + 2


@dataclass(frozen=True)
class _Lane:
    """A row or a column of words, with its name's place and each word's place and width."""

    name_at: Point
    centres: list[Point]
    widths: list[float]

    def edge(self, place: int, side: int, upright: bool) -> Point:
        """Where a link meets a word; `side` is 1 towards the next lane and -1 away from it."""
        x, y = self.centres[place]
        return (
            (x + side * self.widths[place] / 2, y) if upright else (x, y + side * CHIP_HEIGHT / 2)
        )


def inverted_pairs(midpoints: Ints) -> Bools:
    """`[words, words]`, the pairs i < j of linked words that the target has the other way round."""
    inverted: Bools = np.triu((midpoints[:, None] > midpoints) & (midpoints != UNLINKED))
    return inverted


def draw_links(
    words: Sequence[str], order: Ints, target: Sequence[str] | None, pairs: Ints, midpoints: Ints
) -> Markup:
    """SVG of `[links, 2]` pairs. A word's links are red if it is in a pair that tau counts wrong.

    Without a target, its linked positions stand for it. Two languages that run in opposite
    directions are set in columns, since in rows every link would cross.
    """
    way, ends = direction(words), pairs[:, 1]
    if target is None:
        positions, ends = np.unique(ends, return_inverse=True)
        target = [str(position) for position in positions.tolist()]
    texts = [list(words), list(target), [words[word] for word in order.tolist()]]
    upright = direction(target, way) != way
    canvas, lanes = (_columns if upright else _rows)(texts, way)
    lines, kinds = [], [_kinds(len(target), ends, np.zeros(len(target), np.bool_))] * 3
    for lane, side, arranged in ((0, 1, np.arange(len(words))), (2, -1, order)):
        inverted, places = inverted_pairs(midpoints[arranged]), np.argsort(arranged)[pairs[:, 0]]
        crosses = np.isin(np.arange(len(words)), np.nonzero(inverted))
        kinds[lane] = _kinds(len(words), places, crosses)
        for place, end in zip(places.tolist(), ends.tolist(), strict=True):
            a, b = lanes[lane].edge(place, side, upright), lanes[1].edge(end, -side, upright)
            line = canvas.path("M", a, *curve(a, b, sideways=upright))
            lines.append(tag("path", d=line, class_="link wrong" if crosses[place] else "link"))
    chips = [
        canvas.chip(word, at, width, kind=kind)
        for lane, text, own in zip(lanes, texts, kinds, strict=True)
        for word, at, width, kind in zip(text, lane.centres, lane.widths, own, strict=True)
    ]
    names = [
        canvas.text(n, lane.name_at, small=True) for n, lane in zip(_NAMES, lanes, strict=True)
    ]
    kind = "upright" if upright else None
    label = "Links to the translation, before and after reordering"
    return canvas.svg(lines, chips, names, label=label, words=[*words, *target], kind=kind)


def _kinds(n_words: int, linked: Ints, crosses: Bools) -> list[str]:
    kinds = np.where(np.isin(np.arange(n_words), linked), "plain", "unlinked")
    return list(np.where(crosses, "wrong", kinds))


def _rows(texts: list[list[str]], way: str) -> tuple[Canvas, list[_Lane]]:
    rows = [Row.of([chip_width(word) for word in text]) for text in texts]
    width, lanes = max(row.width for row in rows), []
    for level, row in enumerate(rows):
        y = MARGIN + CHIP_HEIGHT / 2 + level * _ROW_STEP
        centres = [(_NAME_ROOM + x * width / row.width, y) for x in row.centres]
        lanes.append(_Lane((_NAME_ROOM / 2, y), centres, row.widths))
    return Canvas(_NAME_ROOM + width, 2 * (_ROW_STEP + MARGIN) + CHIP_HEIGHT, way), lanes


def _columns(texts: list[list[str]], way: str) -> tuple[Canvas, list[_Lane]]:
    columns = Row.of([max(map(chip_width, text), default=0) for text in texts], _COLUMN_GAP)
    height, lanes = _LINE * max(map(len, texts)), []
    for text, x, width in zip(texts, columns.centres, columns.widths, strict=True):
        centres = [(x, _LINE + (place + 0.5) * height / len(text)) for place in range(len(text))]
        lanes.append(_Lane((x, _LINE / 2), centres, [width] * len(text)))
    return Canvas(columns.width, _LINE + height + MARGIN, way), lanes

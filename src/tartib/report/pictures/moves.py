"""The picture of an order: the words before and after, joined by ribbons. It needs no PyTorch."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, cycle

from tartib.report.markup import Markup, tag
from tartib.report.pictures.canvas import (
    CHIP_HEIGHT,
    MARGIN,
    MUTED,
    PLAIN_FILL,
    Canvas,
    Row,
    chip_width,
    curve,
)
from tartib.report.words import MAX_DRAWN_WORDS, direction, shown

# For a chip and for its ribbon.
_COLOURS = (
    ("#b5d4ff", "#4c8dea"),
    ("#ffd3a1", "#f0912e"),
    ("#aee6cb", "#2fb380"),
    ("#f7c0d8", "#e3629b"),
    ("#d4c6fa", "#9174e8"),
    ("#f0e39b", "#c9ab1c"),
    ("#a9e3ee", "#2aafc9"),
)
_OVERVIEW_WIDTH, _OVERVIEW_HEIGHT, _OVERVIEW_LINES = 900, 140, 400


def draw_order(words: Sequence[str], order: Sequence[int]) -> Markup:
    """SVG of `words` above the same words in `order`; too long a sentence gets only lines.

    Words that move together share a colour, and those that pass no other are grey.
    """
    if len(words) > MAX_DRAWN_WORDS:
        return _overview(order, direction(words))
    widths = [chip_width(word) for word in words]
    before, after = Row.of(widths), Row.of([widths[word] for word in order])
    rise = min(max(before.width / 10, 64), 120)
    canvas = Canvas(before.width, 2 * (CHIP_HEIGHT + MARGIN) + rise, direction(words))
    top, bottom = MARGIN + CHIP_HEIGHT / 2, canvas.height - MARGIN - CHIP_HEIGHT / 2
    colours, passing, groups = cycle(_COLOURS), _passing(order), []
    for places in sorted(_runs(order), key=lambda places: order[places[0]]):
        first, last = order[places[0]], order[places[-1]]
        fill, tint = next(colours) if passing[places[0]] else (PLAIN_FILL, MUTED)
        upper = before.start(first), before.end(last), top + CHIP_HEIGHT / 2 + 2
        lower = after.start(places[0]), after.end(places[-1]), bottom - CHIP_HEIGHT / 2 - 2
        kind = "moved" if passing[places[0]] else "plain"
        chips = [
            canvas.chip(words[order[place]], at, after.widths[place], fill, kind)
            for place in places
            for at in ((before.centres[order[place]], top), (after.centres[place], bottom))
        ]
        groups.append(tag("g", _ribbon(canvas, upper, lower, tint), chips, class_="run"))
    label = " ".join(shown(words[word]) for word in order)
    return canvas.svg(groups, label=f"Reordered: {label}", words=words)


def _runs(order: Sequence[int]) -> list[range]:
    """The places of each longest run of words that stay neighbours."""
    starts = [p for p in range(len(order)) if not p or order[p] != order[p - 1] + 1]
    return list(map(range, starts, [*starts[1:], len(order)]))


def _passing(order: Sequence[int]) -> list[bool]:
    """For each place, whether its word changes sides with any other."""
    highest = accumulate(order, max)
    return [not word == top == p for p, (word, top) in enumerate(zip(order, highest, strict=True))]


def _ribbon(
    canvas: Canvas, upper: tuple[float, float, float], lower: tuple[float, float, float], tint: str
) -> Markup:
    """A band between two edges, each a start, an end and a height."""
    a, b = (upper[0] + 3, upper[2]), (upper[1] - 3, upper[2])
    c, d = (lower[1] - 3, lower[2]), (lower[0] + 3, lower[2])
    outline = canvas.path("M", a, "L", b, *curve(b, c), "L", d, *curve(d, a), "Z")
    return tag("path", d=outline, fill=tint, fill_opacity=0.16 if tint == MUTED else 0.36)


def _overview(order: Sequence[int], way: str) -> Markup:
    canvas, step = Canvas(_OVERVIEW_WIDTH, _OVERVIEW_HEIGHT, way), _OVERVIEW_WIDTH / len(order)
    lines: list[list[str]] = [[] for _ in _COLOURS]
    for place in range(0, len(order), -(-len(order) // _OVERVIEW_LINES)):
        start, end = ((order[place] + 0.5) * step, 0), ((place + 0.5) * step, canvas.height)
        band = order[place] * len(_COLOURS) // len(order)
        lines[band].append(canvas.path("M", start, *curve(start, end)))
    paths = [
        tag("path", d=" ".join(own), fill="none", stroke=tint, stroke_opacity=0.6)
        for own, (_, tint) in zip(lines, _COLOURS, strict=True)
    ]
    return canvas.svg(paths, label=f"The moves of {len(order):,} words")

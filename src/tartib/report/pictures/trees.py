"""The picture of a dependency tree: arcs over the words, with relations and tags below."""

from __future__ import annotations

from collections.abc import Sequence

from tartib.report.markup import Markup, tag
from tartib.report.pictures.canvas import CHIP_HEIGHT, MARGIN, Canvas, Row, chip_width, stack
from tartib.report.words import direction, shown

_LEVEL, _MAX_RISE, _LABEL, _CORNER, _ARROW = 15, 300, 15, 9, 3.5


def draw_tree(
    words: Sequence[str],
    heads: Sequence[int],
    labels: Sequence[Sequence[str]],
    kinds: Sequence[str],
) -> Markup:
    """SVG of a tree, given each word's head (negative for a root), labels and arc's class."""
    row = Row.of([chip_width(word, *own) for word, own in zip(words, labels, strict=True)], gap=7)
    arcs = [(word, head) for word, head in enumerate(heads) if head >= 0]
    levels = stack([(min(arc), max(arc)) for arc in arcs])
    step = min(_LEVEL, _MAX_RISE / max(levels, default=1))
    base = MARGIN + step * max(levels, default=0) + 8
    canvas = Canvas(row.width, base + CHIP_HEIGHT + 2 * _LABEL + 2 * MARGIN, direction(words))
    drawn = [
        tag(
            "g",
            tag("title", f"{shown(words[head])} → {shown(words[word])}"),
            _arc(canvas, row.centres[head], row.centres[word], base, base - 6 - step * level),
            class_=f"arc {kinds[word]}",
        )
        for (word, head), level in zip(arcs, levels, strict=True)
    ]
    for word, x, width, own in zip(words, row.centres, row.widths, labels, strict=True):
        drawn.append(canvas.chip(word, (x, base + CHIP_HEIGHT / 2), width))
        drawn += [
            canvas.text(label, (x, base + CHIP_HEIGHT + _LABEL * (line + 0.75)), small=True)
            for line, label in enumerate(own)
        ]
    return canvas.svg(drawn, label="The dependency tree", words=words)


def _arc(canvas: Canvas, start: float, end: float, base: float, top: float) -> list[Markup]:
    corner = _CORNER if start < end else -_CORNER
    start += corner * 0.7  # Clear of the arrow that points at the head.
    line = canvas.path(
        *("M", (start, base), "L", (start, top + _CORNER)),
        *("Q", (start, top), (start + corner, top), "L", (end - corner, top)),
        *("Q", (end, top), (end, top + _CORNER), "L", (end, base - _ARROW)),
    )
    wings = (end - _ARROW, base - 2 * _ARROW), (end + _ARROW, base - 2 * _ARROW)
    return [tag("path", d=line), tag("path", d=canvas.path("M", (end, base), *wings), class_="tip")]

"""The picture of spans with probabilities: a bar under the words of each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from tartib.report.markup import Markup, number, percent, tag
from tartib.report.pictures.canvas import (
    CHIP_HEIGHT,
    MARGIN,
    SMALL_FONT_SIZE,
    Canvas,
    Row,
    chip_width,
    stack,
)
from tartib.report.words import direction, shown, text_width

_BAR, _LEVEL = 18, 22


class Span(NamedTuple):
    """`whole` is whether the links make it one piece of the translation, if they tell."""

    start: int
    end: int
    label: str
    probability: float
    whole: bool | None = None


def draw_spans(words: Sequence[str], spans: Sequence[Span]) -> Markup:
    row, levels = Row.of([chip_width(word) for word in words]), stack([s[:2] for s in spans])
    base = MARGIN + CHIP_HEIGHT
    canvas = Canvas(row.width, base + _LEVEL * max(levels, default=0) + MARGIN, direction(words))
    drawn = [
        canvas.chip(word, (x, base - CHIP_HEIGHT / 2), width)
        for word, x, width in zip(words, row.centres, row.widths, strict=True)
    ]
    for span, level in zip(spans, levels, strict=True):
        start, end = row.start(span.start), row.end(span.end - 1)
        at = (start + end) / 2, base + _LEVEL * level - _BAR / 2
        figure = percent(span.probability) + {True: " ✓", False: " ✗", None: ""}[span.whole]
        full = f"{shown(span.label)} {figure}"
        text = full if text_width(full, SMALL_FONT_SIZE) < end - start else figure
        drawn.append(
            tag(
                "g",
                tag("title", full),
                canvas.box(at, end - start, _BAR),
                canvas.text(text, at, small=True),
                class_="span" if span.probability >= 0.5 else "span unlikely",
                style=f"--share:{number(abs(2 * span.probability - 1))}",
            )
        )
    return canvas.svg(drawn, label="The probability that each span is a boundary", words=words)

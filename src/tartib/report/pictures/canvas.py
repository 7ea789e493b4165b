"""What all pictures are made of: a canvas in reading direction, and rows of words on it.

Colours are attributes, chosen to be legible on any background, so a picture stands alone. The
page's style sheet overrides them by class.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from tartib.report.markup import Content, Markup, number, tag
from tartib.report.words import direction, language, shown, text_width

FONT_SIZE, SMALL_FONT_SIZE, CHIP_HEIGHT, MARGIN = 14, 11, 26, 4
PLAIN_FILL, MUTED = "#e3e7ed", "#7d8794"

_INK = "#1b2330"
_FONTS = "system-ui, 'Segoe UI', 'Noto Sans', Helvetica, Arial, sans-serif"
_PADDING, _GAP = 6, 4
_LEAST_SCALE = 0.8  # A picture that would have to shrink further scrolls instead.

Point = tuple[float, float]


@dataclass(frozen=True)
class Row:
    """Where chips lie side by side."""

    centres: list[float]
    widths: list[float]

    @staticmethod
    def of(widths: Sequence[float], gap: float = _GAP) -> Row:
        starts = accumulate((width + gap for width in widths), initial=MARGIN)
        return Row([s + width / 2 for s, width in zip(starts, widths, strict=False)], list(widths))

    @property
    def width(self) -> float:
        return (self.end(-1) if self.widths else MARGIN) + MARGIN

    def start(self, place: int) -> float:
        return self.centres[place] - self.widths[place] / 2

    def end(self, place: int) -> float:
        return self.centres[place] + self.widths[place] / 2


def chip_width(word: str, *labels: str) -> float:
    """The room for a word, and for the small labels that stand under it."""
    of_labels = (text_width(shown(label), SMALL_FONT_SIZE) for label in labels)
    return max(text_width(shown(word), FONT_SIZE) + 2 * _PADDING, 20, *of_labels)


@dataclass(frozen=True)
class Canvas:
    """A picture's area. `x` counts from where reading begins, so right-to-left mirrors it."""

    width: float
    height: float
    direction: str = "ltr"

    def x(self, x: float) -> float:
        return self.width - x if self.direction == "rtl" else x

    def path(self, *steps: str | Point) -> str:
        """Path data from commands and points."""
        return " ".join(
            step if isinstance(step, str) else f"{number(self.x(step[0]))},{number(step[1])}"
            for step in steps
        )

    def text(
        self, text: str, at: Point, *, small: bool = False, class_: str | None = None
    ) -> Markup:
        """Text centred on a point."""
        size = SMALL_FONT_SIZE if small else FONT_SIZE
        return tag(
            "text",
            shown(text),
            x=self.x(at[0]),
            y=at[1] + 0.35 * size,
            direction="rtl"
            if direction([text], "ltr" if small else self.direction) == "rtl"
            else None,
            font_size=size if small else None,
            fill=MUTED if small else None,
            class_=class_ or ("small" if small else None),
        )

    def box(self, at: Point, width: float, height: float, **attributes: str | float) -> Markup:
        """A rounded rectangle centred on a point."""
        x, y = self.x(at[0]) - width / 2, at[1] - height / 2
        return tag("rect", x=x, y=y, width=width, height=height, rx=5, **attributes)

    def chip(
        self, word: str, at: Point, width: float, fill: str = PLAIN_FILL, kind: str = "plain"
    ) -> Markup:
        box = self.box(at, width, CHIP_HEIGHT, fill=fill)
        return tag("g", box, self.text(word, at), class_=f"chip {kind}")

    def svg(
        self, *contents: Content, label: str, words: Sequence[str] = (), kind: str | None = None
    ) -> Markup:
        """The finished picture; `label` describes it to those who cannot see it."""
        return tag(
            "svg",
            *contents,
            xmlns="http://www.w3.org/2000/svg",
            width=self.width,
            height=self.height,
            viewBox=f"0 0 {number(self.width)} {number(self.height)}",
            class_=kind,
            role="img",
            aria_label=label,
            lang=language(words),
            direction="ltr",
            font_family=_FONTS,
            font_size=FONT_SIZE,
            text_anchor="middle",
            fill=_INK,
            style=f"--least:{number(_LEAST_SCALE * self.width)}px",
        )


def curve(start: Point, end: Point, *, sideways: bool = False) -> tuple[str | Point, ...]:
    """The path steps of an S from `start`, where the pen is, to `end`."""
    if sideways:
        middle = (start[0] + end[0]) / 2
        return "C", (middle, start[1]), (middle, end[1]), end
    middle = (start[1] + end[1]) / 2
    return "C", (start[0], middle), (end[0], middle), end


def stack(spans: Sequence[tuple[int, int]]) -> list[int]:
    """A level from 1 for each range `start:end`, above all the shorter ones that it overlaps."""
    skyline = [0] * max((end for _, end in spans), default=0)
    levels = [0] * len(spans)
    for index in sorted(range(len(spans)), key=lambda index: spans[index][1] - spans[index][0]):
        start, end = spans[index]
        levels[index] = 1 + max(skyline[start:end])
        skyline[start:end] = [levels[index]] * (end - start)
    return levels

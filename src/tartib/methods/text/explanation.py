"""Why `text` prefers a sentence's best order to each of the next best."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

import numpy as np
from torch import Tensor

from tartib.arrays import Ints
from tartib.corpus.orders import Orders
from tartib.explanation.decisions import Decision, rivals
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, Spelling, size_names
from tartib.loglinear.features import Items
from tartib.loglinear.scorer import ScoredProblem, Scores
from tartib.methods.text.atoms import WIDTH_CLASSES
from tartib.methods.text.groups import ChartSpans, Group
from tartib.methods.text.units import Units
from tartib.structures.bracketings import INVERTED, STRAIGHT, BracketingScores, span_ends

_FITS = ("cuts both branches", "holds its left branch", "holds its right branch", "holds both")


def explain_orders(
    units: Units,
    spans: ChartSpans,
    problem: ScoredProblem[list[Group]],
    pooled: Callable[[Scores], Tensor],
    best: list[int],
    ranked: Orders,
) -> Iterator[Decision]:
    """`pooled` joins the features' and the encoder's scores; `ranked` holds the rivals."""
    glossary = _glossary(units, next(iter(problem.candidates.values()))["left"].items)
    evidence = Evidence(problem, glossary)
    charts = [group.scores(pooled(evidence.scores)[None]) for group in evidence.structure]
    names = [glossary.words[word] for word in units.words.tolist()]
    for decision, other in rivals(best, ranked):
        places = [np.argsort(order)[units.words] for order in (best, other)]
        chosen, rival = (_score(charts, spans, units, own) for own in places)
        claim = partial(_claim, names, spans, places)
        yield decision.because(evidence.reasons(chosen - rival, claim))


def _glossary(units: Units, items: Items) -> Glossary:
    words, markers = units.batch.words(0), {}
    for unit, marker in enumerate(
        items.atoms["marker"].tolist() if "marker" in items.atoms else ()
    ):
        start, own, last = units.starts[unit], units.words[unit], units.ends[unit] - 1
        outermost = [words[word].lower() for word in (start, last) if word != own]
        markers[marker] = ", ".join(outermost) or "none"
    width = size_names(WIDTH_CLASSES, "unit", shift=1)
    spellings: dict[str, Spelling] = {
        "marker": markers.get,
        "width": width,
        "fit": _FITS.__getitem__,
    }
    return Glossary(units.batch, spellings | {"opening": lambda _: words[0].lower()})


def _score(charts: list[BracketingScores], spans: ChartSpans, units: Units, places: Ints) -> Tensor:
    """The score of the one derivation that puts the `[units]` in these places."""
    terms = []
    for group, chart in zip(spans.groups, charts, strict=True):
        firsts, lasts = span_ends(group.n_units)
        rows = {span: row for row, span in enumerate(zip(firsts, lasts + 1, strict=True))}
        for column, piece in enumerate(group.pieces.tolist()):
            own = places[units.piece_offsets[piece] : units.piece_offsets[piece + 1]]
            for start, middle, end, way in _derivation(np.argsort(np.argsort(own)).tolist()):
                terms.append(chart.whole[way, rows[start, end], column])
                terms.append(chart.first[way, rows[start, middle], column])
                terms.append(chart.rest[way, rows[middle, end], column])
    return sum(terms[1:], terms[0])


def _derivation(ranks: Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
    """Each node's start, split, end and way. In the normal form, the split is the earliest."""
    waiting = [(0, len(ranks))]
    while waiting:
        start, end = waiting.pop()
        if end - start < 2:
            continue
        own = ranks[start:end]
        extremes = zip(accumulate(own, min), accumulate(own, max), strict=True)
        size, low = next(
            (size, low)
            for size, (low, high) in enumerate(extremes, 1)
            if high - low < size and (low == min(own) or high == max(own))
        )
        yield start, start + size, end, STRAIGHT if low == min(own) else INVERTED
        waiting += [(start, start + size), (start + size, end)]


def _claim(names: list[str], spans: ChartSpans, places: list[Ints], _: str, row: int) -> Claim:
    left, right = int(spans.first[row]), int(spans.last[row])
    roles = {"left": names[left], "right": names[right]}
    if left == right:
        return Claim("How {} joins its neighbours", (names[left],), roles)
    kept, kept_by_rival = (own[left] < own[right] for own in places)
    if kept == kept_by_rival:
        return Claim("How the span from {} to {} is built", (names[left], names[right]), roles)
    return Claim("{} before {}", (names[left], names[right])[:: 1 if kept else -1], roles)

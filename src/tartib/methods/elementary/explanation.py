"""Why `elementary` gave each transformed tree of the best derivation its order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from tartib.explanation.decisions import Decision
from tartib.explanation.evidence import Claim, Evidence
from tartib.explanation.glossary import Glossary, Spelling, size_names
from tartib.loglinear.scorer import ScoredProblem
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.choices import Choices
from tartib.methods.elementary.decoding import ScoredChart
from tartib.methods.word_atoms import SIZE_CLASSES
from tartib.structures.permutations import listed_orders
from tartib.syntax.trees import group_by

_EDGES = ("inside the sentence", "at its start", "at its end", "the whole sentence")
_NAMES = {"first": "first word", "clause": "this clause context", "label": "phrase"}
_NOTE = "The probabilities are those of the orders of this transformed tree."


def explain_rules(
    scored: ScoredChart, problem: ScoredProblem[Choices], boundary_weight: float
) -> Iterator[Decision]:
    chart = scored.chart
    glossary = _glossary(chart)
    evidence = Evidence(problem, glossary)
    chosen = {scored.edges[r]: scored.orders[r] for r in _best(scored, boundary_weight)}
    for rules in evidence.structure.rules:
        log_probs, listed = rules.log_probs(evidence.scores), listed_orders(rules.width)
        for row in np.flatnonzero(np.isin(rules.edges, list(chosen))).tolist():
            best, own = int(chosen[rules.edges[row]]), log_probs[row].tolist()
            other = max((k for k in range(len(own)) if k != best), key=own.__getitem__)
            cells, orders = chart.parts[rules.edges[row], : rules.width], listed[[best, other]]
            parts = [tuple(range(chart.starts[cell], chart.ends[cell])) for cell in cells]
            names = [glossary.words[word] for word in chart.heads[cells].tolist()]
            claim = partial(_claim, names, rules.pairs[row].tolist(), orders[0].tolist())
            reasons = evidence.reasons(log_probs[row, best] - log_probs[row, other], claim)
            decision = Decision.between(parts, orders.tolist(), [own[best], own[other]])
            yield replace(decision.because(reasons), note=_NOTE)


def _best(scored: ScoredChart, boundary_weight: float) -> Iterator[int]:
    """The rules of the best derivation."""
    chart = scored.chart
    scores = scored.transforming[scored.edges] + scored.ordering
    scores += boundary_weight * scored.boundaries[scored.parts].sum(axis=1)
    offsets, rules = group_by(chart.cells[scored.edges], chart.n_cells)
    totals, best = np.zeros(chart.n_cells + 1), {}
    for cell in chart.bottom_up.tolist():
        if len(own := rules[offsets[cell] : offsets[cell + 1]]):
            candidates = scores[own] + totals[scored.parts[own]].sum(axis=1)
            totals[cell], best[cell] = candidates.max(), int(own[candidates.argmax()])
    waiting = [int(chart.goals[0])]
    while waiting:
        if (cell := waiting.pop()) in best:
            yield best[cell]
            waiting += scored.parts[best[cell]].tolist()


def _glossary(chart: Chart) -> Glossary:
    plain = Glossary(chart.batch)
    tag = plain.column("tag")
    own: dict[str, Spelling] = {
        "label": lambda value: chart.phrases.names.get(value) or tag(value) or "another",
        "first": plain.column("word"),
        "size": size_names(SIZE_CLASSES),
        "edges": _EDGES.__getitem__,
        "width": "{} parts".format,
    }
    return Glossary(chart.batch, own, _NAMES)


def _claim(names: list[str], pairs: list[int], order: list[int], factor: str, row: int) -> Claim:
    if factor != "inversion":
        return Claim("How often training saw the two orders of this tree")
    left, right = list(combinations(range(len(names)), 2))[pairs.index(row)]
    first, second = sorted((left, right), key=order.index)
    roles = {"left": names[left], "right": names[right]}
    return Claim("{} before {}", (names[first], names[second]), roles)

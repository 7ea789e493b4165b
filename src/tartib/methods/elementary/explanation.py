"""Why `elementary` gave each transformed tree of the best derivation its order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.decoding import ScoredChart
from tartib.methods.evidence import Claim, Evidence
from tartib.methods.explanation import Decision
from tartib.methods.glossary import Glossary, Spelling, size_names
from tartib.methods.word_atoms import SIZE_CLASSES
from tartib.structures.permutations import listed_orders
from tartib.syntax.trees import group_by

if TYPE_CHECKING:
    from tartib.methods.elementary.model import ElementaryReorderer

_EDGES = ("inside the sentence", "at its start", "at its end", "the whole sentence")
_NAMES = {"first": "first word", "clause": "this clause context", "label": "phrase"}
_NOTE = "The probabilities are those of the orders of this transformed tree."


def explain_rules(model: ElementaryReorderer[Any], sentence: Batch) -> Iterator[Decision]:
    if sentence.n_words < 2:
        return
    populated = model.populate(sentence)
    chart, scored = populated.cells.chart, model.score_chart(populated, 1)
    glossary = _glossary(chart)
    evidence = Evidence(model, model.pose(populated, ~chart.is_glue), glossary)
    chosen = {
        scored.edges[r]: scored.orders[r] for r in _best(scored, model.options.boundary_weight)
    }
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

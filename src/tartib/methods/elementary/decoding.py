"""The bottom-up pass over a scored chart, and the forest that it leaves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_positions
from tartib.compiled import helper, kernel
from tartib.methods.elementary.chart import NO_CELL, Chart
from tartib.mixing import MULTIPLIER
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import EVERY
from tartib.syntax.trees import group_by


class ScoredChart(NamedTuple):
    """A chart with the logarithms of the three probabilities, and of the boundary's.

    Attributes:
        trees: `[edges]`, a key for each transformed tree.
        transforming: `[edges]`, p_c times p_b under the best operator.
        boundaries: `[cells + 1]`; the last is zero, and stands for `NO_CELL`.
        edges: `[rules]`; a rule is an edge with one of its best orders.
        orders: `[rules]`, that order's number, as in `Events`.
        parts: `[rules, MAX_FRONTIER]`, the frontier in that order.
        ordering: `[rules]`, p_a.
    """

    chart: Chart
    trees: Ints
    transforming: Floats
    boundaries: Floats
    edges: Ints
    orders: Ints
    parts: Ints
    ordering: Floats


def chart_forest(scored: ScoredChart, boundary_weight: float, n_best: int) -> Forest:
    """A forest of each cell's `n_best` best rules, among those whose best orders differ.

    A derivation's probability is its score over the sum of all derivations' scores. With `EVERY`,
    no rule is left out.
    """
    chart = scored.chart
    edge_scores = scored.transforming + boundary_weight * scored.boundaries[chart.parts].sum(1)
    inside = _inside(
        chart.bottom_up, *group_by(chart.cells, chart.n_cells), edge_scores, chart.parts
    )
    cells, below = chart.cells[scored.edges], np.append(inside, 0)[chart.parts].sum(axis=1)
    log_probs = (edge_scores + below - inside[chart.cells])[scored.edges] + scored.ordering
    offsets, rules = group_by(cells, chart.n_cells)
    kept = np.ones(len(rules), np.bool_)
    if n_best < EVERY:
        kept = _prune(chart.bottom_up, offsets, rules, log_probs, scored.parts, n_best)
    _drop_unreachable(chart.bottom_up, chart.goals, offsets, rules, scored.parts, kept)

    rules = rules[kept[rules]]
    nodes, counts = np.unique(cells[rules], return_counts=True)
    codes = np.append(row_positions(chart.batch.offsets), np.zeros(chart.n_cells, np.int64))
    codes[nodes] = ~np.arange(len(nodes))
    parts, has_words = scored.parts[rules], chart.goals != NO_CELL
    return Forest(
        len(nodes) + np.arange(len(has_words)),
        offsets_of(np.append(counts, np.ones(len(has_words), np.int64))),
        np.append(np.minimum(log_probs[rules], 0), np.zeros(len(has_words))),
        offsets_of(np.append(chart.widths[scored.edges[rules]], has_words)),
        codes[np.append(parts[parts != NO_CELL], chart.goals[has_words])],
    )


@helper
def _sum_over(parts: Ints, values: Floats) -> float:
    total = 0.0
    for part in parts:
        if part != NO_CELL:
            total += values[part]
    return total


@kernel
def _inside(bottom_up: Ints, offsets: Ints, edges: Ints, scores: Floats, parts: Ints) -> Floats:
    inside = np.zeros(len(bottom_up))
    for cell in bottom_up:
        for place in range(offsets[cell], offsets[cell + 1]):
            total = scores[edges[place]] + _sum_over(parts[edges[place]], inside)
            inside[cell] = total if place == offsets[cell] else np.logaddexp(inside[cell], total)
    return inside


@kernel
def _prune(
    bottom_up: Ints, offsets: Ints, rules: Ints, scores: Floats, parts: Ints, n_best: int
) -> Bools:
    kept, best = np.zeros(len(rules), np.bool_), np.zeros(len(bottom_up))
    totals, spelled = np.empty(len(rules)), np.empty(len(rules), np.int64)
    # An order is known by a polynomial hash, which composes given the power for each length.
    hashes, powers = np.arange(len(bottom_up)), np.full(len(bottom_up), MULTIPLIER)
    for cell in bottom_up:
        own = rules[offsets[cell] : offsets[cell + 1]]
        for rule in own:
            totals[rule], spelled[rule], power = scores[rule] + _sum_over(parts[rule], best), 0, 1
            for part in parts[rule]:
                if part != NO_CELL:
                    spelled[rule] = spelled[rule] * powers[part] + hashes[part]
                    power *= powers[part]
            powers[cell] = power
        for rank in range(min(n_best, len(own))):
            chosen = own[0]
            for rule in own:
                chosen = rule if totals[rule] > totals[chosen] else chosen
            if rank == 0:
                best[cell], hashes[cell] = totals[chosen], spelled[chosen]
            elif totals[chosen] == -np.inf:
                break
            kept[chosen] = True
            for rule in own:
                if spelled[rule] == spelled[chosen]:
                    totals[rule] = -np.inf
    return kept


@kernel
def _drop_unreachable(
    bottom_up: Ints, goals: Ints, offsets: Ints, rules: Ints, parts: Ints, kept: Bools
) -> None:
    reached = np.zeros(len(bottom_up) + 1, np.bool_)  # The last stands for `NO_CELL`.
    for goal in goals:
        reached[goal] = True
    for place in range(len(bottom_up) - 1, -1, -1):
        cell = bottom_up[place]
        for rule in rules[offsets[cell] : offsets[cell + 1]]:
            kept[rule] &= reached[cell]
            for part in parts[rule]:
                reached[part] |= kept[rule]

"""The choices in a populated chart, and their probabilities: p_c, p_b, p_a and the boundary's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats, Ints
from tartib.loglinear.devices import to_host
from tartib.loglinear.scorer import Scores
from tartib.methods.elementary.atoms import Cells
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.decoding import ScoredChart
from tartib.methods.elementary.events import Events
from tartib.methods.elementary.grammar import Occurrences
from tartib.methods.elementary.operators import OPERATORS
from tartib.methods.elementary.rule_scores import RuleGroup
from tartib.structures.permutations import listed_orders
from tartib.structures.tensors import top_k

_UNSEEN = 0.5  # The count of a transformed tree that training has not seen, for p_b.
_PLAIN_WEIGHT = (
    1.0  # In occurrences: how far p_b under some marks is smoothed towards the plain one.
)


class Populated(NamedTuple):
    """A chart without its rare trees; `trees` are its `[edges]` plain keys."""

    cells: Cells
    trees: Ints
    plain: Occurrences
    marked: Occurrences
    events: Events | None


@dataclass(frozen=True)
class Choices:
    """`offered` is `[cells, operators]`, for the cells of several words."""

    offered: Tensor
    rules: list[RuleGroup]

    def operator_log_probs(self, scores: Scores) -> Tensor:
        return scores["operator"].masked_fill(~self.offered, -math.inf).log_softmax(dim=1)


def scored_chart(
    populated: Populated, scores: Scores, choices: Choices, n_orders: int, *, by_marks: bool = False
) -> ScoredChart:
    """Bring the probabilities to the host, with the `n_orders` best orders of every edge."""
    chart = populated.cells.chart
    found = rank_choices(scores, choices, n_orders)
    proposals, boundaries, ranked = to_host(found, choices.offered.device)
    glue = np.flatnonzero(chart.is_glue)
    columns = [(glue, np.zeros_like(glue), chart.parts[glue], np.zeros(len(glue)))]
    for rules, (log_probs, best) in zip(choices.rules, ranked, strict=True):
        edges, orders = rules.edges.repeat(best.shape[1]), best.numpy().ravel()
        parts = chart.parts[edges]
        parts[:, : rules.width] = np.take_along_axis(parts, listed_orders(rules.width)[orders], 1)
        columns.append((edges, orders, parts, log_probs.numpy().ravel()))
    return ScoredChart(
        chart,
        populated.trees,
        _transforming(populated, proposals.numpy(), by_marks),
        np.concatenate([np.zeros(chart.batch.n_words), boundaries.numpy(), [0]]),
        *map(np.concatenate, zip(*columns, strict=True)),
    )


def rank_choices(
    scores: Scores, choices: Choices, n_orders: int
) -> tuple[Tensor, Tensor, list[tuple[Tensor, Tensor]]]:
    """Log p_c, the log boundary probabilities, and each width's best log p_a with their orders."""
    ranked = [top_k(rules.log_probs(scores), n_orders, dim=1) for rules in choices.rules]
    boundaries = torch.nn.functional.logsigmoid(scores["boundary"][:, 0])
    return choices.operator_log_probs(scores), boundaries, ranked


def _applications(chart: Chart) -> tuple[Ints, Ints]:
    """Each pair of an edge and an operator that gives it, with a number for (cell, operator)."""
    edges, operators = np.nonzero(chart.bits[:, None] & 1 << np.arange(len(OPERATORS)))
    return edges, (chart.cells[edges] - chart.batch.n_words) * len(OPERATORS) + operators


def offered_operators(chart: Chart, chosen: Bools) -> Bools:
    """`[cells of several words, operators]`, those that give one of the chosen edges."""
    bits = np.zeros(chart.n_cells, np.int64)
    np.bitwise_or.at(bits, chart.cells[chosen], chart.bits[chosen])
    offered: Bools = bits[chart.batch.n_words :, None] & 1 << np.arange(len(OPERATORS)) > 0
    return offered


def _transforming(populated: Populated, proposals: Floats, by_marks: bool) -> Floats:
    """`[edges]`, log p_c + log p_b; p_b is a tree's share of the counts of an operator's trees.

    With `by_marks`, the counts are those under the marks of the tree's own neighbourhood.
    """
    chart = populated.cells.chart
    edges, choices = _applications(chart)

    def shares(seen: Occurrences, added: Floats | float) -> Floats:
        counts = np.bincount(seen.edges, seen.counts, len(chart.cells))[edges] + added
        found: Floats = counts / np.bincount(choices, counts)[choices]
        return found

    preferences = shares(populated.plain, _UNSEEN)
    if by_marks:
        preferences = shares(populated.marked, _PLAIN_WEIGHT * preferences)
    log_probs = proposals.ravel()[choices] + np.log(preferences)
    best = np.full(len(chart.cells), -math.inf)
    np.maximum.at(best, edges, log_probs)
    return best

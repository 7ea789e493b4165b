"""What the links say of a training batch's chart, and the loss of scores against it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats
from tartib.corpus.links.contiguity import span_images
from tartib.corpus.links.word_links import Links
from tartib.loglinear.scorer import Scores
from tartib.methods.elementary.chart import Chart
from tartib.methods.elementary.choices import Choices, offered_operators
from tartib.methods.elementary.events import Events
from tartib.methods.elementary.operators import GLUE

# Links do not show where an unlinked node goes. The guess that it stays counts just enough to
# settle the words that are never linked.
_GUESS_WEIGHT = 0.05


@dataclass(frozen=True)
class Supervision:
    """The events of a batch. Those of one cell share a weight of 1 in each model.

    Attributes:
        operators: `[cells, operators]`, weights.
        orders: for each width, the `[rules]` right orders, the `[rules, pairs]` pairs with links
            on both sides, and the `[rules]` weights.
        boundaries: `[2, cells]`, whether each is a boundary, and whether the links tell.
    """

    choices: Choices
    operators: Tensor
    orders: list[tuple[Tensor, Tensor, Tensor]]
    boundaries: Tensor

    @staticmethod
    def of(chart: Chart, events: Events, links: Links, choices: Choices) -> Supervision:
        """`choices` must hold the orders of the valid edges that are no glue."""
        operators = offered_operators(chart, events.valid)
        operators[:, GLUE] &= operators.sum(axis=1) == 1  # Glue is only the back-off.
        images = span_images(links, chart.batch.offsets, chart.starts, chart.ends)
        n_rules = np.bincount(chart.cells[events.valid & ~chart.is_glue], minlength=chart.n_cells)
        orders = []
        for rules in choices.rules:
            linked = images.linked[chart.parts[rules.edges]]
            left, right = np.triu_indices(rules.width, 1)
            right_orders = torch.from_numpy(events.orders[rules.edges])
            weights = _floats(1 / n_rules[chart.cells[rules.edges]])
            orders.append((right_orders, _floats(linked[:, left] & linked[:, right]), weights))
        return Supervision(
            choices,
            _floats(operators / np.maximum(operators.sum(axis=1, keepdims=True), 1)),
            orders,
            _floats(np.stack([images.contiguous, images.linked])[:, chart.batch.n_words :]),
        )

    def loss(self, scores: Scores) -> Tensor:
        choices, (truth, known) = self.choices, self.boundaries
        total = torch.nn.functional.binary_cross_entropy_with_logits(
            scores["boundary"][:, 0], truth, known, reduction="sum"
        )
        log_probs = choices.operator_log_probs(scores).masked_fill(~choices.offered, 0)
        total = total - (self.operators * log_probs).sum()
        for rules, (orders, linked, weights) in zip(choices.rules, self.orders, strict=True):
            log_probs = rules.log_probs(scores)
            shown = log_probs.masked_fill(~rules.agreeing(orders, linked), -math.inf).logsumexp(1)
            guessed = log_probs.gather(1, orders[:, None])[:, 0]
            total = total - torch.lerp(shown, guessed, _GUESS_WEIGHT) @ weights
        return total


def _floats(values: Floats | Bools) -> Tensor:
    return torch.from_numpy(values.astype(np.float32))

"""A log-linear scorer of swaps, over the features that RIPPER has."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from tartib.arrays import Floats
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.explanation.decisions import Decision
from tartib.loglinear.features import Factor
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.reorderer import Reorderer
from tartib.methods.swaps.atoms import swap_candidates
from tartib.methods.swaps.axes import Axes, licensed_axes, swap_forest
from tartib.methods.swaps.learning import Labelled
from tartib.methods.swaps.loglinear_explanation import explain_swaps
from tartib.methods.swaps.options import SwapsOptions
from tartib.methods.swaps.sequences import Sequences
from tartib.methods.swaps.templates import FACTORS
from tartib.ordering.forest import Forest


class SwapScorer(Reorderer[SwapsOptions], LogLinearModel[SwapsOptions]):
    """P(two adjacent sequences swap), for a `swaps` model with `learner: loglinear`."""

    method = "swaps"
    options_type = SwapsOptions
    needs_trees = True

    def factors(self) -> Mapping[str, Factor]:
        return FACTORS

    def axes(self, batch: Batch) -> Axes:
        sequences = Sequences.of(batch)
        candidates = sequences.candidates()
        scores, _ = self.score(Problem(swap_candidates(sequences, candidates), None), batch)
        probabilities: Floats = scores["swap"][:, 0].sigmoid().cpu().numpy()
        return licensed_axes(sequences, candidates, probabilities, self.options.min_probability)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        return swap_forest(self.axes(batch), batch.offsets)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        sequences = Sequences.of(sentence)
        candidates = sequences.candidates()
        problem = self.scored(Problem(swap_candidates(sequences, candidates), None), sentence)
        order = self.orders(sentence)[0]
        return explain_swaps(sequences, candidates, problem, self.options.min_probability, order)

    def supervise(self, examples: Examples) -> Problem[Tensor]:
        sequences, candidates, labels = Labelled.of(examples)
        return Problem(
            swap_candidates(sequences, candidates), torch.from_numpy(labels.astype(np.float32))
        )

    def loss(self, scores: Scores, structure: Tensor) -> Tensor:
        return binary_cross_entropy_with_logits(scores["swap"][:, 0], structure, reduction="sum")

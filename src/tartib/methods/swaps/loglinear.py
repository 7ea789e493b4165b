"""A log-linear scorer of swaps, over the features that RIPPER has."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.loglinear.features import Factor, Items, Role
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.explanation import Decision
from tartib.methods.reorderer import Reorderer
from tartib.methods.swaps import sequences as described
from tartib.methods.swaps.axes import Axes, licensed_axes, swap_forest
from tartib.methods.swaps.learning import Labelled
from tartib.methods.swaps.loglinear_explanation import explain_swaps
from tartib.methods.swaps.options import SwapsOptions
from tartib.methods.swaps.sequences import Candidates, Sequences
from tartib.ordering.forest import Forest

_OWN = ("word", "pos", "fine_pos", "ps", "fine_ps", "subord")  # A sequence's values, by level.
_CONTEXTS = {  # A context's set as atoms: the longest sequence of so many words or units.
    f"outer_{_OWN[level]}{size}": (level, size)
    for level, most in (
        (described.WORD, described.MAX_WORDS),
        (described.POS, described.MAX_WORDS),
        (described.PS, described.MAX_UNITS),
        (described.SUBORD, 1),
    )
    for size in range(1, most + 1)
}
_NEAREST = ("outer_word1", "outer_pos1", "outer_ps1")

TEMPLATES = (
    *(f"{role}.{atom}" for role in ("left", "right") for atom in (*_OWN, *_CONTEXTS)),
    *(
        f"{role}.{own} {role}.{outer}"
        for role in ("left", "right")
        for own in ("pos", "fine_ps")
        for outer in _NEAREST
    ),
    *(f"left.{left} right.{right}" for left in _OWN[:-1] for right in _OWN[:-1]),
    *(
        f"left.fine_ps right.fine_ps {role}.{atom}"
        for role in ("left", "right")
        for atom in (*_NEAREST, "subord")
    ),
    "left.fine_ps right.fine_ps left.outer_ps1 right.outer_ps1",
    "left.pos right.pos left.outer_pos1 right.outer_pos1",
)


class SwapScorer(Reorderer[SwapsOptions], LogLinearModel[SwapsOptions]):
    """P(two adjacent sequences swap), for a `swaps` model with `learner: loglinear`."""

    method = "swaps"
    options_type = SwapsOptions
    needs_trees = True

    def factors(self) -> Mapping[str, Factor]:
        return {"swap": Factor(TEMPLATES, encoded_roles=("left", "right"))}

    def axes(self, batch: Batch) -> Axes:
        sequences = Sequences.of(batch)
        candidates = sequences.candidates()
        scores, _ = self.score(Problem(_posed(sequences, candidates), None), batch)
        probabilities: Floats = scores["swap"][:, 0].sigmoid().cpu().numpy()
        return licensed_axes(sequences, candidates, probabilities, self.options.min_probability)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        return swap_forest(self.axes(batch), batch.offsets)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        sequences = Sequences.of(sentence)
        candidates = sequences.candidates()
        levels = {name: level for name, (level, _) in _CONTEXTS.items()}
        problem = Problem(_posed(sequences, candidates), None)
        return explain_swaps(self, sequences, candidates, problem, _OWN, levels)

    def supervise(self, examples: Examples) -> Problem[Tensor]:
        sequences, candidates, labels = Labelled.of(examples)
        return Problem(_posed(sequences, candidates), torch.from_numpy(labels.astype(np.float32)))

    def loss(self, scores: Scores, structure: Tensor) -> Tensor:
        return binary_cross_entropy_with_logits(scores["swap"][:, 0], structure, reduction="sum")


def _posed(sequences: Sequences, candidates: Candidates) -> dict[str, dict[str, Role]]:
    values = sequences.values ^ sequences.values >> 32  # Atoms keep the low 32 bits.
    for coarse, fine in ((described.POS, described.FINE_POS), (described.PS, described.FINE_PS)):
        values[:, fine] = np.where(values[:, fine], values[:, fine], values[:, coarse])
    own, starts, ends = dict(zip(_OWN, values.T, strict=True)), sequences.starts, sequences.ends
    words = sequences.words_before.clip(max=sequences.batch.n_words - 1)
    # An encoder sees each sequence by its outer word.
    left = Items.of(own | _contexts(sequences, values, ends, starts), words[starts])
    right = Items.of(own | _contexts(sequences, values, starts, ends), words[ends - 1])
    rows = [torch.from_numpy(side) for side in candidates]
    return {"swap": {"left": Role(left, rows[0]), "right": Role(right, rows[1])}}


def _contexts(sequences: Sequences, values: Ints, touching: Ints, edges: Ints) -> dict[str, Ints]:
    """For each sequence, the values of those whose `touching` place is its place in `edges`."""
    n_words, atoms = sequences.ends - sequences.starts, {}
    longest_first = np.argsort(-n_words, kind="stable")
    for name, (level, size) in _CONTEXTS.items():
        sizes = sequences.n_units if level == described.PS else n_words
        rows = longest_first[sizes[longest_first] == size]
        places, firsts = np.unique(touching[rows], return_index=True)
        by_place = np.zeros(sequences.n_places + 1, np.int64)
        by_place[places] = values[rows[firsts], level]
        atoms[name] = by_place[edges]
    return atoms

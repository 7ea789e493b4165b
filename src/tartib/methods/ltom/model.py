"""The `ltom` model: scores for offsets, counted or log-linear, and the best joint assignment."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import torch
from pydantic import Field, field_validator
from torch import Tensor

from tartib.arrays import Floats
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.loglinear.features import Factor, Items, Role, conjoin
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import MAX_HASH_BITS, MIN_HASH_BITS, EncoderOptions, LogLinearOptions
from tartib.loglinear.scorer import Problem, Scores
from tartib.methods.family_orders import FamilyOrders, family_forest
from tartib.methods.ltom.counts import OffsetCounts
from tartib.methods.ltom.dependents import Dependents
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.structures.offsets import OFFSETS, best_orders, log_partition, offset_indices
from tartib.structures.tensors import constant

# Tags and relations mean the same in another language; words do not, nor does the source side.
_UNIVERSAL = (
    *conjoin(
        "this.base_relation",
        *("", "this.tag", "this.head_tag", "this.tag this.head_tag", "this.size"),
        "this.head_base_relation",
    ),
    "this.relation",
    "this.tag",
    "this.head_tag",
    "this.size",
)
_LEXICAL = (
    *conjoin(
        "this.function",
        *("", "this.head_function", "this.head_tag", "this.head_word", "this.tag", "this.size"),
        "this.word",
    ),
    "this.word",
)
_N_EXACT = 2  # Farther offsets have no weights of their own.


def _basis() -> Floats:
    """`[outputs, offsets]`: a feature weighs each side, the distance there, and the near places."""
    sides, distances = np.stack([OFFSETS < 0, OFFSETS > 0]), np.abs(OFFSETS)
    near = [sides * (distances == distance) for distance in range(1, _N_EXACT + 1)]
    return np.concatenate([sides, sides * (distances - 1.0), *near])


class LtomOptions(LogLinearOptions):
    """`configs/ltom.yaml` explains each option."""

    estimator: Literal["loglinear", "counts"] = "loglinear"
    nodes: Literal["words", "constituents"] = "words"
    source_weight: float = Field(0.5, gt=0)
    hash_bits: int | None = Field(18, ge=MIN_HASH_BITS, le=MAX_HASH_BITS)

    @field_validator("encoder")
    @classmethod
    def _has_no_encoder(cls, encoder: EncoderOptions) -> EncoderOptions:
        if encoder.name is not None:
            raise ValueError("an encoder would read the order that is to be learned; leave it out")
        return encoder


class Supervision(NamedTuple):
    """Each number of dependents with its slice of them, and their `[dependents]` true offsets."""

    groups: list[tuple[int, slice]]
    offsets: Tensor


class LtomModel(Reorderer[LtomOptions], LogLinearModel[LtomOptions]):
    """P(offsets of a head's dependents), normalised over the assignments without a clash."""

    method = "ltom"
    options_type = LtomOptions
    needs = ()
    needs_trees = True

    def __init__(self, options: LtomOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.counts = OffsetCounts() if options.estimator == "counts" else None

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        dependents, groups = self._dependents(batch), []
        with torch.inference_mode():
            scores = self._offset_scores(dependents)
            for count, families, rows in dependents.by_count():
                own = scores[rows].view(-1, count, len(OFFSETS))
                orders, best = best_orders(own, n_best)
                best = (best - log_partition(own)[:, None]).clamp(max=0) if weighted else best
                numbers, head = orders.cpu().numpy(), dependents.head_places[families, None, None]
                units = np.where(numbers == count, head, numbers + (numbers >= head))
                chosen = dependents.units.chosen[families]
                groups.append(FamilyOrders(chosen, units, best.cpu().numpy()))
        return family_forest(dependents.units.families, groups)

    def fit(self, job: Job) -> None:
        if self.counts is None:
            super().fit(job)
            return
        if job.init is not None:
            self.restore(job.init)
        self.scores = {"sentences": 0}
        for examples in self.read_examples(job.corpora, job.reading):
            self.counts.add(self._dependents(examples.source))
            self.scores["sentences"] += len(examples)

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        settings = super().continued_settings(init, settings)
        for key in ("estimator", "nodes"):
            if settings.setdefault(key, init.settings[key]) != init.settings[key]:
                cause = f"this model has {key}: {init.settings[key]}; keep that, or drop --init"
                raise TartibError(cause, init.folder)
        return settings

    def factors(self) -> Mapping[str, Factor]:
        lexical = _LEXICAL if self.options.nodes == "constituents" else ()
        return {"offset": Factor(_UNIVERSAL + lexical, len(_basis()))}

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        dependents = self._dependents(examples.source)
        groups = [(count, rows) for count, _, rows in dependents.by_count()]
        offsets = torch.from_numpy(offset_indices(dependents.offsets))
        return Problem(self._pose(dependents).candidates, Supervision(groups, offsets))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        by_offset = _by_offset(scores)
        total = -by_offset.gather(1, structure.offsets[:, None]).sum()
        for count, rows in structure.groups:
            total = total + log_partition(by_offset[rows].view(-1, count, len(OFFSETS))).sum()
        return total

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """Nothing beyond the loss: a treebank is in target order already."""
        return {}

    def export(self, folder: Path) -> State:
        if self.counts is None:
            return super().export(folder)
        return State(arrays={"keys": self.counts.keys, "counts": self.counts.counts})

    def restore(self, stored: StoredModel) -> None:
        if self.counts is not None:
            self.counts = OffsetCounts(stored.state.arrays["keys"], stored.state.arrays["counts"])
            return
        super().restore(stored)
        if self.scorer.factors["offset"].n_outputs != len(_basis()):
            raise ValueError("the features have the wrong number of weights")

    def describe(self) -> str:
        if self.counts is None:
            return super().describe()
        totals = self.counts.counts.sum(axis=0)
        seen = (f"{offset:+}: {n:,}" for offset, n in zip(OFFSETS, totals, strict=True) if n)
        n_pairs = np.count_nonzero(self.counts.counts.any(axis=1))
        return f"{n_pairs:,} pairs of head and dependent\noffsets seen: {', '.join(seen)}"

    def _dependents(self, batch: Batch) -> Dependents:
        return Dependents.of(batch, by_constituents=self.options.nodes == "constituents")

    def _pose(self, dependents: Dependents) -> Problem[None]:
        items = Items.of(dependents.atoms(self.scorer.atoms))
        return Problem({"offset": {"this": Role(items)}}, None)

    def _offset_scores(self, dependents: Dependents) -> Tensor:
        """`[dependents, offsets]`."""
        preference = torch.from_numpy(self.options.source_weight * _source_preference(dependents))
        if self.counts is not None:
            return torch.from_numpy(self.counts.log_probs(dependents)) + preference
        scores, _ = self.score(self._pose(dependents), dependents.units.batch)
        return _by_offset(scores) + preference.to(self.device)


def _by_offset(scores: Scores) -> Tensor:
    return scores["offset"] @ constant(_basis, like=scores["offset"])


def _source_preference(dependents: Dependents) -> Floats:
    """`[dependents, offsets]`, scores that favour the distances from the head in the source.

    On either side, the dependents that cross over stand nearer than those that were there, and
    the nearest stay nearest: `he ate fish there` tends to `he there fish ate`.
    """
    source = dependents.offsets[:, None]
    n_before = dependents.head_places.repeat(dependents.counts)[:, None]
    counts = dependents.counts.repeat(dependents.counts)[:, None]
    n_opposite = np.where(source < 0, counts - n_before, n_before)
    distances = np.abs(source) + n_opposite * (source * OFFSETS > 0)
    # A product with the distance sorts a side. Centred, it says little about which side.
    middle = (counts + 1) / 2
    preference: Floats = ((distances - middle) * (np.abs(OFFSETS) - middle)).astype(np.float32)
    return preference

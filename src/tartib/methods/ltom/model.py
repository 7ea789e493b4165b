"""The `ltom` model: scores for offsets, counted or log-linear, and the best joint assignment."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.explanation.decisions import Decision
from tartib.loglinear.continuing import hold
from tartib.loglinear.devices import to_device, to_host
from tartib.loglinear.features import Factor, Items, Role
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LOG_LINEAR_KEYS
from tartib.loglinear.scorer import Problem, Scores, Structure
from tartib.methods.counts import Counts
from tartib.methods.family_orders import FamilyOrders, family_forest, family_keys
from tartib.methods.ltom.counts import count_offsets, counted_log_probs
from tartib.methods.ltom.dependents import Dependents, source_preference
from tartib.methods.ltom.explanation import explain_offsets
from tartib.methods.ltom.options import LtomOptions
from tartib.methods.ltom.templates import by_offset, offset_factor
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.models.inventory import Inventory
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest
from tartib.ordering.sampling import Draws, uniforms
from tartib.structures.masks import Mask
from tartib.structures.offsets import (
    OFFSETS,
    best_orders,
    log_partition,
    offset_indices,
    sample_orders,
)
from tartib.structures.tensors import precise
from tartib.syntax.rules.masks import UnitMasks
from tartib.syntax.rules.order_rules import Matches

logger = logging.getLogger(__name__)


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
    takes_rules = True

    def __init__(self, options: LtomOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.counts = Counts.with_columns(len(OFFSETS)) if options.estimator == "counts" else None

    def save(self, folder: Path) -> None:
        inventory = self.inventory
        if inventory.scripts:  # It learned from the target's treebank, and the source may be any.
            self.inventory = Inventory(
                labels=inventory.labels,
                target_languages=inventory.source_languages,
                as_written=inventory.as_written,
            )
        super().save(folder)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        return self._forest(batch, n_best, weighted)

    def draw(self, batch: Batch, draws: Draws) -> Forest:
        return self._forest(batch, draws.n, True, draws.temperature)

    def _forest(
        self, batch: Batch, n: int, weighted: bool, temperature: float | None = None
    ) -> Forest:
        """Each family's n best orders or, with a temperature, n draws."""
        matches = self.order_rules.match(batch)
        dependents, ranked, groups = self._dependents(batch, matches), [], []
        by_count, masks = list(dependents.by_count()), matches.masks(dependents.units.families)
        chosen = dependents.units.chosen
        keys = None if temperature is None else family_keys(batch, dependents.units.families)
        with torch.inference_mode():
            scores = self._offset_scores(dependents)
            scores = scores if keys is None else precise(scores)
            for count, families, rows in by_count:
                own, mask = scores[rows].view(-1, count, len(OFFSETS)), None
                if masks is not None:
                    mask = to_device(_mask(dependents, families, masks), own.device)
                if keys is None or temperature is None:
                    orders, best = best_orders(own, n, mask)
                else:
                    numbers = torch.from_numpy(uniforms(keys[chosen[families]], 3 * count, n))
                    orders, best = sample_orders(
                        own, to_device(numbers, own.device), temperature, mask
                    )
                best = (best - log_partition(own, mask)[:, None]).clamp(max=0) if weighted else best
                ranked.append((orders, best))
            ranked = to_host(ranked, scores.device)
        for (count, families, _), (orders, best) in zip(by_count, ranked, strict=True):
            units = _as_units(orders.numpy(), count, dependents.head_places[families, None, None])
            groups.append(FamilyOrders(chosen[families], units, best.numpy()))
        return family_forest(dependents.units.families, groups)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        dependents = self._dependents(sentence, self.order_rules.match(sentence))
        if self.counts is not None:
            return explain_offsets(dependents, self.counts, self.options.source_weight)
        scored = self.scored(self._build_problem(dependents), dependents.units.batch)
        return explain_offsets(dependents, scored, self.options.source_weight)

    def check_job(self, job: Job) -> None:
        if self.counts is None:
            return
        if job.validation:
            raise TartibError(
                "validation files would have no effect on counts; leave them out, "
                "or set estimator: loglinear",
                job.validation[0].name,
            )
        if idle := self.options.changed(LOG_LINEAR_KEYS):
            logger.warning("only the log-linear estimator uses %s; counts do not", idle)

    def fit(self, job: Job) -> None:
        if self.counts is None:
            super().fit(job)
            return
        if job.init is not None:
            self.restore(job.init)
        self.scores = {"sentences": 0}
        for examples in self.read_examples(job.corpora, job.reading):
            self.counts = count_offsets(self.counts, self._dependents(examples.source))
            self.scores["sentences"] += len(examples)

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        settings = super().continued_settings(init, settings)
        for key in ("estimator", "nodes"):
            hold(settings, init.settings, key, init)
        return settings

    def factors(self) -> Mapping[str, Factor]:
        return {"offset": offset_factor(lexical=self.options.nodes == "constituents")}

    def with_encoder_input(self, problem: Problem[Structure], batch: Batch) -> Problem[Structure]:
        """An encoder reads each word alone, as a sentence would give the order away."""
        if self.scorer.encoder is None:
            return problem
        return super().with_encoder_input(problem, _words_alone(batch))

    def supervise(self, examples: Examples) -> Problem[Supervision]:
        dependents = self._dependents(examples.source)
        groups = [(count, rows) for count, _, rows in dependents.by_count()]
        offsets = torch.from_numpy(offset_indices(dependents.offsets))
        return Problem(self._build_problem(dependents).candidates, Supervision(groups, offsets))

    def loss(self, scores: Scores, structure: Supervision) -> Tensor:
        placed = by_offset(scores["offset"])
        total = -placed.gather(1, structure.offsets[:, None]).sum()
        for count, rows in structure.groups:
            total = total + log_partition(placed[rows].view(-1, count, len(OFFSETS))).sum()
        return total

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """Nothing beyond the loss: a treebank is in target order already."""
        return {}

    def export(self, folder: Path) -> State:
        if self.counts is None:
            return super().export(folder)
        return State(arrays=self.counts.export(""))

    def restore(self, stored: StoredModel) -> None:
        if self.counts is None:
            super().restore(stored)
        else:
            self.counts = Counts.restore(stored.state.arrays, "", len(OFFSETS), least=0)

    def describe(self) -> str:
        if self.counts is None:
            return super().describe()
        totals = self.counts.counts.sum(axis=0)
        seen = (f"{offset:+}: {n:,}" for offset, n in zip(OFFSETS, totals, strict=True) if n)
        n_pairs = np.count_nonzero(self.counts.counts.any(axis=1))
        return f"{n_pairs:,} pairs of head and dependent\noffsets seen: {', '.join(seen)}"

    def _dependents(self, batch: Batch, matches: Matches | None = None) -> Dependents:
        return Dependents.of(batch, matches, by_constituents=self.options.nodes == "constituents")

    def _build_problem(self, dependents: Dependents) -> Problem[None]:
        own = Items.of(dependents.atoms(self.scorer.atoms), dependents.words)
        heads = Items.of({}, dependents.head_words)
        return Problem({"offset": {"this": Role(own), "head": Role(heads)}}, None)

    def _offset_scores(self, dependents: Dependents) -> Tensor:
        """`[dependents, offsets]`."""
        preference = torch.from_numpy(self.options.source_weight * source_preference(dependents))
        if self.counts is not None:
            return torch.from_numpy(counted_log_probs(self.counts, dependents)) + preference
        scores, _ = self.score(self._build_problem(dependents), dependents.units.batch)
        return by_offset(scores["offset"]) + to_device(preference, self.device)


def _as_units(numbers: Ints, n_dependents: int, heads: Ints) -> Ints:
    """From the numbers of `structures.offsets`, where the head is last, to source order."""
    return np.where(numbers == n_dependents, heads, numbers + (numbers >= heads))


def _mask(dependents: Dependents, families: slice, masks: UnitMasks) -> Mask:
    """For families of one width, with the head last."""
    heads, count = dependents.head_places[families], int(dependents.counts[families.start])
    sets = masks.of(dependents.units.families, dependents.units.chosen[families])
    units = _as_units(np.arange(count + 1)[:, None], count, heads)  # [units, families]
    bits = sets[:, units + (count + 1) * np.arange(len(heads))][:, :, None] >> units & 1
    return Mask(*torch.from_numpy(bits > 0))


def _words_alone(batch: Batch) -> Batch:
    """A batch with a sentence for each word."""
    sentences = batch.sentence_of_word
    return replace(
        batch,
        offsets=np.arange(batch.n_words + 1),
        records=batch.records[sentences],
        lines=batch.lines[sentences],
        broken=batch.broken[sentences],
        columns={**batch.columns, "head": np.full(batch.n_words, ROOT, np.int32)},
    )

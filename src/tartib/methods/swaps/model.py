"""The `swaps` model. Its RIPPER rules need no PyTorch, so the other learner is imported late."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tartib.arrays import offsets_of
from tartib.corpus.batch import Batch
from tartib.errors import TartibError, option
from tartib.explanation.decisions import Decision
from tartib.loglinear.options import MACHINE_KEYS, OPTIMISER_KEYS
from tartib.methods.passes import held_out_scores, training_passes
from tartib.methods.reorderer import Reorderer
from tartib.methods.swaps.axes import Axes, licensed_axes, swap_forest
from tartib.methods.swaps.explanation import explain_rules
from tartib.methods.swaps.learning import learn_rules
from tartib.methods.swaps.options import SwapsOptions
from tartib.methods.swaps.ripper.rules import RuleList, SwapRule
from tartib.methods.swaps.sequences import Sequences
from tartib.models.base import Job
from tartib.models.folder import State, StoredModel
from tartib.models.runtime import Runtime
from tartib.ordering.forest import Forest

if TYPE_CHECKING:
    from tartib.loglinear.scorer import Scorer
    from tartib.methods.swaps.loglinear import SwapScorer

logger = logging.getLogger(__name__)


class SwapsModel(Reorderer[SwapsOptions]):
    """P(two adjacent sequences change places), from rules or from a log-linear scorer."""

    method = "swaps"
    options_type = SwapsOptions
    needs_trees = True
    inference_cost = 5000  # A word is in some fifty candidates.

    def __init__(self, options: SwapsOptions, runtime: Runtime | None = None) -> None:
        super().__init__(options, runtime)
        self.rules = RuleList([])
        self.loglinear: SwapScorer | None = None
        if options.learner == "loglinear":
            from tartib.methods.swaps import loglinear

            self.loglinear = loglinear.SwapScorer(options, runtime)

    @property
    def module(self) -> Scorer | None:
        return self.loglinear.module if self.loglinear else None

    @property
    def batch_growth(self) -> int:
        return self.loglinear.batch_growth if self.loglinear else 1

    def axes(self, batch: Batch) -> Axes:
        """The swaps that the model licenses in a checked batch; a broken sentence has none."""
        if batch.broken.any():
            axes = self.axes(batch.select((~batch.broken).nonzero()[0]))
            return axes._replace(offsets=axes.offsets[offsets_of((~batch.broken).astype(int))])
        if self.loglinear and batch.n_words:
            return self.loglinear.axes(batch)
        sequences = Sequences.of(batch)
        candidates = sequences.candidates()
        probabilities = self.rules.probabilities(sequences, candidates)
        return licensed_axes(sequences, candidates, probabilities, 0)

    def propose(self, batch: Batch, n_best: int, weighted: bool) -> Forest:
        return swap_forest(self.axes(batch), batch.offsets)

    def explain(self, sentence: Batch) -> Iterable[Decision]:
        if self.loglinear:
            return self.loglinear.explain(sentence)
        return explain_rules(self.rules, sentence, self.orders(sentence)[0])

    def check_job(self, job: Job) -> None:
        if self.loglinear:
            if idle := self.options.changed(("optimisations", "max_words")):
                logger.warning("only RIPPER uses %s; learner=loglinear does not", idle)
        elif self.options.encoder.name:
            raise TartibError(
                f"RIPPER cannot use an encoder; add {option('set', 'learner=loglinear')}"
            )
        elif idle := self.options.changed(OPTIMISER_KEYS):
            raise TartibError(
                f"{idle} would have no effect on RIPPER, which has no weights to optimise; "
                f"leave that out, or add {option('set', 'learner=loglinear')}"
            )
        elif idle := self.options.changed(MACHINE_KEYS):
            logger.warning("only learner=loglinear uses %s; RIPPER does not", idle)

    def fit(self, job: Job) -> None:
        if inner := self.loglinear:
            inner.fit(job)
            self.options, self.scores = inner.options, inner.scores
            self.is_main_process = inner.is_main_process
            return
        self.rules, self.scores = learn_rules(training_passes(self, job), self.options)
        if job.validation:
            validation = self.read_examples(job.validation, job.reading)
            self.scores["validation"] = held_out_scores(self, validation)

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        from tartib.methods.swaps.loglinear import SwapScorer

        settings = {"learner": "loglinear"} | SwapScorer.continued_settings(init, settings)
        if "ripper" in (settings["learner"], init.settings.get("learner")):
            raise TartibError(f"RIPPER's rules cannot be fine-tuned; leave out {option('init')}")
        return settings

    def export(self, folder: Path) -> State:
        if self.loglinear:
            return self.loglinear.export(folder)
        return State({"rules": [rule.to_json() for rule in self.rules.rules]})

    def restore(self, stored: StoredModel) -> None:
        if self.loglinear:
            self.loglinear.load(stored)
        else:
            self.rules = RuleList(list(map(SwapRule.from_json, stored.state.details["rules"])))

    def describe(self) -> str:
        return self.loglinear.describe() if self.loglinear else self.rules.table()

"""A training run of any log-linear model, from corpora to final weights.

The run has two stages. The first trains until validation stops improving, and keeps the best
weights. If the validation sentences were set aside from the training corpus, the second goes on
for a few epochs over all sentences, so that a small corpus loses none. Each stage has a checkpoint,
and all else is worked out anew from the seed, so a run that is started again goes on from there.

Fine-tuning keeps only a share of what the two stages change, which `steps` explains.
"""

from __future__ import annotations

import logging
import uuid
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pytorch_lightning as pl
from pytorch_lightning.loggers import Logger
from torch import Tensor

from tartib.corpus.batch import Batch
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.training import steps
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.callbacks import BestWeights, EpochLines, Patience
from tartib.loglinear.training.data import LogLinearData, finished_epochs
from tartib.loglinear.training.measures import Measures, rounded
from tartib.loglinear.training.module import LogLinearModule
from tartib.loglinear.training.nearest import nearest_language
from tartib.loglinear.training.resuming import run_fingerprint
from tartib.loglinear.training.scratch import scratch_folder
from tartib.loglinear.training.trainer import (
    check_additions,
    check_trainer_options,
    fit,
    lightning_hushed,
)
from tartib.loglinear.weights import prune_weights
from tartib.models.base import Job
from tartib.models.inventory import Inventory
from tartib.pipeline.corpora import Corpus, corpora_fingerprint
from tartib.progress import sentence_counter

logger = logging.getLogger(__name__)

_MIN_VALIDATION = 5  # Fewer sentences than this cannot tell when to stop.
_UNVALIDATED_EPOCHS = 10
_CROSS_VALIDATED = 1000  # From so many sentences on, the part set aside is enough to choose a step.


def train(
    model: LogLinearModel[Any],
    job: Job,
    callbacks: Sequence[pl.Callback] = (),
    loggers: Sequence[Logger] = (),
) -> None:
    """Fit `model` and fill in its scores; the user's callbacks and loggers join both stages."""
    check_trainer_options(model.options.trainer)
    check_additions(callbacks, loggers)
    with model.runtime.seeded(model.options.seed), lightning_hushed():
        (_Run if job.init is None else _FineTuning)(model, job, callbacks, loggers).train()


@dataclass(frozen=True)
class _Sources:
    """The source side of some examples, to be read many times."""

    examples: CachedExamples

    def __iter__(self) -> Iterator[Batch]:
        return (examples.source for examples in self.examples)


class _Run:
    def __init__(
        self,
        model: LogLinearModel[Any],
        job: Job,
        callbacks: Sequence[pl.Callback],
        loggers: Sequence[Logger],
    ) -> None:
        self.callbacks, self.loggers = callbacks, loggers
        self.model, self.job, self.options = model, job, model.options
        self.anchors: dict[str, Tensor] = {}
        self.everything = self._cached(job.corpora)
        self.given_validation = self._cached(job.validation) if job.validation else None
        model.inventory = Inventory()  # From the cache, as a resumed run reads no corpus.
        for examples in self.everything:
            model.inventory.add(examples.source, job.reading)
        if job.init is not None and job.init.is_multilingual:
            self.job = replace(job, init=nearest_language(model, job.init, self.everything))
        name = run_fingerprint(model, self.job, [self.everything, self.given_validation])
        self.checkpoints = scratch_folder(job) / name
        self.training, self.validation = self._divide(self.everything)
        self.scores: dict[str, Any] = {"sentences": len(self.everything), "epochs": 0}

    def train(self) -> None:
        self._prepare()
        with self._remembering():
            self._main_stage()
            self._final_stage()
            self._tidy()
        self.model.scores = self.scores
        self.model.held_out = [self.validation] if self.validation else []

    def _prepare(self) -> None:
        """Build what the scorer lacks, and count the corpus."""
        model, everything = self.model, self.everything
        model.build_scorer(sum(examples.source.n_words for examples in everything))
        model.scorer.cpu()
        model.count_corpus(everything)
        if model.scorer.encoder is not None:
            model.scorer.encoder.count_corpus(_Sources(everything))

    def _main_stage(self) -> pl.Trainer:
        """Train until validation stops improving, and keep the best weights."""
        train, validation = self.training, self.validation
        n_validation = len(validation) if validation else 0
        logger.info("training on %d sentences, validating on %d", len(train), n_validation)
        best = BestWeights()
        callbacks: list[pl.Callback] = [best]
        if validation:
            callbacks.append(Patience(self.options.min_gain, self.options.patience))
        data = LogLinearData(self.model, train, validation)
        trainer = self._stage("main", data, callbacks, self._max_epochs(bool(validation)))
        if best.weights:
            self.model.scorer.load_state_dict(best.weights, strict=False)
        self.scores["epochs"] = best.epochs if best.weights else finished_epochs(trainer)
        if best.measures:
            self.scores["validation"] = {"sentences": n_validation, **rounded(best.measures)}
        return trainer

    def _max_epochs(self, validated: bool) -> int:
        options = self.options
        is_capped = options.validation_share and not validated
        own = min(options.max_epochs, _UNVALIDATED_EPOCHS) if is_capped else options.max_epochs
        return cast(int, options.trainer.get("max_epochs", own))

    def _final_stage(self) -> None:
        if len(self.training) < len(self.everything) and (epochs := self.options.final_epochs):
            # The learning rate steps back a little, or the new sentences would hardly count.
            data = LogLinearData(self.model, self.everything, None)
            self._stage("final", data, [], epochs, max(self.scores["epochs"] - epochs + 2, 1))

    def _tidy(self) -> None:
        scorer = self.model.scorer
        steps.check_finite(scorer.parameters())
        prune_weights(scorer)
        scorer.to(self.model.runtime.torch_device()).eval()

    def _remembering(self) -> AbstractContextManager[None]:
        if (encoder := self.model.scorer.encoder) is None:
            return nullcontext()
        parts = self.everything, self.given_validation
        batches = (examples.source for part in parts for examples in part or ())
        folder = Path(self.options.cache_folder or scratch_folder(self.job))
        return encoder.remembering(batches, self.model.runtime, folder)

    def _cached(self, corpora: Sequence[Corpus]) -> CachedExamples:
        # A method's own options may decide which sentences teach it anything.
        own = self.options.model_dump(mode="json", exclude=set(LogLinearOptions.model_fields))
        reading, shared = self.job.reading, self.options.cache_folder
        head_table = fingerprint([reading.head_table] if reading.head_table else [])
        name = corpora_fingerprint(corpora, self.model.method, own, reading, head_table)
        folder = Path(shared) if shared and name else scratch_folder(self.job)
        path = folder / f"{name or uuid.uuid4().hex}.arrow"
        return CachedExamples.prepare(self._useful_examples(corpora), path)

    def _useful_examples(self, corpora: Sequence[Corpus]) -> Iterator[Examples]:
        n_read = n_useful = 0
        with sentence_counter("Preparing", enabled=not self.job.quiet) as count:
            for examples in self.model.read_examples(corpora, self.job.reading):
                useful = np.flatnonzero(self.model.teaches(examples))
                n_read, n_useful = n_read + len(examples), n_useful + len(useful)
                count(len(examples), examples.source.n_expected, examples.source.source)
                if len(useful):
                    yield examples.select(useful)
        if not n_useful:
            raise TartibError(
                "no sentence has anything to learn from; are the links empty?", corpora[0].name
            )
        if n_useful < n_read:
            logger.info("%d of %d sound sentences have something to teach", n_useful, n_read)

    def _divide(self, everything: CachedExamples) -> tuple[CachedExamples, CachedExamples | None]:
        if self.given_validation:
            return everything, self.given_validation
        size = min(
            int(self.options.validation_share * len(everything)),
            self.options.max_validation_sentences,
        )
        if size < _MIN_VALIDATION:
            return everything, None
        order = np.random.default_rng(self.options.seed).permutation(len(everything))
        return everything.select(np.sort(order[size:])), everything.select(np.sort(order[:size]))

    def _stage(
        self,
        name: str,
        data: LogLinearData,
        callbacks: list[pl.Callback],
        max_epochs: int,
        first_epoch: int = 0,
    ) -> pl.Trainer:
        """Train where the user can watch."""
        theirs = self.callbacks
        if data.validation is None:  # What watches a validation score would then raise.
            theirs = [c for c in theirs if not str(getattr(c, "monitor", "")).startswith("valid")]
        callbacks = [*callbacks, *theirs, EpochLines()]
        return self._fit(name, data, callbacks, self.loggers, first_epoch, max_epochs=max_epochs)

    def _fit(
        self,
        name: str,
        data: LogLinearData,
        callbacks: list[pl.Callback],
        loggers: Sequence[Logger] = (),
        first_epoch: int = 0,
        **options: Any,
    ) -> pl.Trainer:
        if data.validation is None:
            options["limit_val_batches"] = 0
        self.model.scorer.train()
        trainer = fit(
            LogLinearModule(self.model, data, self.anchors, first_epoch),
            data,
            callbacks,
            self.options.trainer | options,
            loggers=loggers,
            logs=self.job.work_folder / name,
            checkpoint=self.checkpoints / f"{name}.ckpt",
            quiet=self.job.quiet,
        )
        self.model.is_main_process = trainer.is_global_zero
        return trainer


class _FineTuning(_Run):
    """A run from a starting model."""

    def train(self) -> None:
        model, init = self.model, self.job.init
        assert init is not None
        model.load(init)
        if not model.has_scorer:  # It has only fixed weights, so all else starts from nothing.
            super().train()
            return
        parts = model.parts
        choice = self._take_step()
        if not choice.step and parts == model.parts:  # Counts, words and labels go back too.
            model.options, model.inventory = self.options, Inventory()
            model.load(init)
        model.scores = self.scores | choice.scores(init.shown_name)
        model.held_out = self._held_out() if choice.means else list(filter(None, [self.validation]))

    def _take_step(self) -> steps.Choice:
        choice = steps.given_step(self.options, can_judge=bool(held_out := self._held_out()))
        unchanged = [] if choice else [steps.measured(self.model, part) for part in held_out]
        line = self._anchored_line()
        with self._remembering():
            if choice is None and held_out[0] is self.validation:
                trainer = self._main_stage()
                trial = trainer.strategy.broadcast(line.try_steps(held_out[0], unchanged[0]))
                choice = line.best_step([trial])
            else:
                choice = choice or self._cross_validated(line, held_out, unchanged)
                if choice.step:
                    self._main_stage()
            if choice.step:
                self._final_stage()
            line.move(choice.step)
            self._tidy()
        return choice

    def _held_out(self) -> list[CachedExamples]:
        """What can choose the step: the validation sentences, or else those of each fold."""
        n_sentences = len(self.everything)
        if self.validation and (self.given_validation or n_sentences >= _CROSS_VALIDATED):
            return [self.validation]
        return list(map(self.everything.select, steps.held_out_folds(n_sentences, self.options)))

    def _anchored_line(self) -> steps.Line:
        """Prepare the model, and anchor every weight that the starting one brought."""
        brought, parts = set(self.model.scorer.state_dict()), self.model.parts
        self._prepare()  # First, since new words and labels give some weights more rows.
        judges = self.job.validation or self.job.corpora
        rough = len(self.everything) < _CROSS_VALIDATED and any(c.aligned_here for c in judges)
        line = steps.Line(self.model, may_stay=parts == self.model.parts, rough_links=rough)
        self.anchors = {name: weight for name, weight in line.origin.items() if name in brought}
        return line

    def _cross_validated(
        self, line: steps.Line, folds: list[CachedExamples], unchanged: list[Measures]
    ) -> steps.Choice:
        epochs, trials = steps.fold_epochs(self.options, self._max_epochs(False)), []
        for number, (held_out, measures) in enumerate(zip(folds, unchanged, strict=True), 1):
            name = f"fold-{number}"
            if (result := self.checkpoints / f"{name}.json").exists():
                logger.info("resuming after fold %d", number)
                trials.append(steps.read_trial(result))
                continue
            logger.info("cross-validating how far to move: fold %d of %d", number, len(folds))
            rest = replace(held_out, rows=np.setdiff1d(self.everything.rows, held_out.rows))
            data = LogLinearData(self.model, rest, None)
            trainer = self._fit(name, data, [], max_epochs=epochs, enable_checkpointing=False)
            # Devices may round differently, and all ranks must choose the same step.
            trials.append(trainer.strategy.broadcast(line.try_steps(held_out, measures)))
            line.move(0)
            if trainer.is_global_zero:
                steps.write_trial(trials[-1], result)
        return line.best_step(trials)

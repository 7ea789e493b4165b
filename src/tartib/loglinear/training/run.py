"""A training run of any log-linear model, from corpora to final weights.

The run has two stages. The first trains until validation stops improving, and keeps the best
weights. If the validation sentences were set aside from the training corpus, the second goes on
for a few epochs over all sentences, so that a small corpus loses none. Each stage has a checkpoint,
and all else is worked out anew from the seed, so a run that is started again goes on from there.
"""

from __future__ import annotations

import logging
import uuid
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.loggers import Logger
from torch import Tensor

from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.parallel import Examples
from tartib.corpus.sources import Corpus, corpora_fingerprint
from tartib.errors import TartibError
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.callbacks import BestWeights, Patience
from tartib.loglinear.training.data import LogLinearData, finished_epochs
from tartib.loglinear.training.module import LogLinearModule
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
from tartib.progress import sentence_counter

logger = logging.getLogger(__name__)

_MIN_VALIDATION = 5  # Fewer sentences than this cannot tell when to stop.
_UNVALIDATED_EPOCHS = 10


def train(
    model: LogLinearModel[Any],
    job: Job,
    callbacks: Sequence[pl.Callback] = (),
    loggers: Sequence[Logger] = (),
) -> None:
    """Fit `model` and fill in its scores; the user's callbacks and loggers join both stages."""
    check_trainer_options(model.options.trainer)
    check_additions(callbacks, loggers)
    with torch.random.fork_rng(devices=[]), lightning_hushed():
        torch.manual_seed(model.options.seed)
        _Run(model, job, callbacks, loggers).train()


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
        name = run_fingerprint(model, job, [self.everything, self.given_validation])
        self.checkpoints = scratch_folder(job) / name

    def train(self) -> None:
        self._start(self.everything)
        with self._remembering([self.everything, self.given_validation]):
            self._learn(self.everything, *self._divide(self.everything))

    def _learn(
        self, everything: CachedExamples, train: CachedExamples, validation: CachedExamples | None
    ) -> None:
        model = self.model
        n_validation = len(validation) if validation else 0
        logger.info("training on %d sentences, validating on %d", len(train), n_validation)
        best = self._fit_until_no_gain(train, validation)
        if len(train) < len(everything) and (epochs := self.options.final_epochs):
            # The learning rate steps back a little, or the new sentences would hardly count.
            data = LogLinearData(model, everything, None)
            self._fit("final", data, [], epochs, max(best.epochs - epochs + 2, 1))
        if not all(weight.isfinite().all() for weight in model.scorer.parameters()):
            raise TartibError("training diverged; lower learning_rate or encoder.learning_rate")
        prune_weights(model.scorer)
        model.scorer.to(model.runtime.torch_device()).eval()
        model.scores = {"sentences": len(everything), "epochs": best.epochs}
        if best.measures:
            rounded = {name: round(value, 3) for name, value in best.measures.items()}
            model.scores["validation"] = {"sentences": n_validation, **rounded}

    def _start(self, everything: CachedExamples) -> None:
        """Build the scorer, and anchor every weight that a starting model brought."""
        model, brought = self.model, set()
        if (init := self.job.init) is not None:
            model.load(init)
            brought = set(model.scorer.state_dict())
        model.build_scorer(sum(examples.source.n_words for examples in everything))
        model.scorer.cpu()
        model.count_corpus(everything)
        if model.scorer.encoder is not None:
            model.scorer.encoder.count_corpus(examples.source for examples in everything)
        # After counting, since new words and labels give some weights more rows.
        self.anchors = {
            name: weight.detach().clone()
            for name, weight in model.scorer.named_parameters()
            if name in brought and weight.requires_grad
        }

    def _remembering(self, parts: list[CachedExamples | None]) -> AbstractContextManager[None]:
        if (encoder := self.model.scorer.encoder) is None:
            return nullcontext()
        batches = (examples.source for part in parts for examples in part or ())
        return encoder.remembering(batches, self.model.runtime)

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

    def _fit_until_no_gain(
        self, train: CachedExamples, validation: CachedExamples | None
    ) -> BestWeights:
        best, max_epochs = (
            BestWeights(),
            self.options.trainer.get("max_epochs", self.options.max_epochs),
        )
        callbacks: list[pl.Callback] = [best]
        if validation:
            callbacks.append(Patience(self.options.min_gain, self.options.patience))
        elif "max_epochs" not in self.options.trainer and self.options.validation_share:
            max_epochs = min(max_epochs, _UNVALIDATED_EPOCHS)
        trainer = self._fit(
            "main", LogLinearData(self.model, train, validation), callbacks, max_epochs
        )
        if best.weights:
            self.model.scorer.load_state_dict(best.weights, strict=False)
        else:
            best.epochs = finished_epochs(trainer)
        return best

    def _fit(
        self,
        stage: str,
        data: LogLinearData,
        callbacks: list[pl.Callback],
        max_epochs: int,
        first_epoch: int = 0,
    ) -> pl.Trainer:
        options = self.options.trainer | {"max_epochs": max_epochs}
        theirs = self.callbacks
        if data.validation is None:  # What watches a validation score would then raise.
            options["limit_val_batches"] = 0
            theirs = [c for c in theirs if not str(getattr(c, "monitor", "")).startswith("valid")]
        self.model.scorer.train()
        trainer = fit(
            LogLinearModule(self.model, data, self.anchors, first_epoch),
            data,
            [*callbacks, *theirs],
            options,
            loggers=self.loggers,
            logs=self.job.work_folder / stage,
            checkpoint=self.checkpoints / f"{stage}.ckpt",
            quiet=self.job.quiet,
        )
        self.model.is_main_process = trainer.is_global_zero
        return trainer

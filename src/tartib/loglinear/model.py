"""The base of every log-linear method."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Bools, Floats
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.errors import TartibError
from tartib.loglinear.continuing import continued_settings
from tartib.loglinear.devices import batch_growth, to_device
from tartib.loglinear.encoders.building import new_encoder, stored_encoder
from tartib.loglinear.features import Factor
from tartib.loglinear.options import RECURRENT, LogLinearOptions
from tartib.loglinear.scorer import Problem, ScoredProblem, Scorer, Scores, Structure
from tartib.loglinear.stored_factors import check_outputs, differences, read_factors, trial_examples
from tartib.loglinear.weights import export_weights, restore_weights
from tartib.models.base import Job, Model
from tartib.models.folder import State, StoredModel

LogLinearOptionsT = TypeVar("LogLinearOptionsT", bound=LogLinearOptions)

_PRETRAINED_MEMORY = 4  # How many times as much a word takes under a pretrained encoder.


class LogLinearModel(Model[LogLinearOptionsT]):
    """A method supplies its factors, its candidates, its loss and its measures; this trains it.

    Attributes:
        monitored: the measures whose mean early stopping raises; if none, it lowers the loss.
        other_factors: further sets that are known to work, so that loading need not try them.
    """

    monitored: ClassVar[tuple[str, ...]] = ()
    other_factors: ClassVar[tuple[Mapping[str, Factor], ...]] = ()
    _scorer: Scorer | None = None

    @property
    def has_scorer(self) -> bool:
        """False before training, and for good where a method counts or has fixed weights."""
        return self._scorer is not None

    @property
    def scorer(self) -> Scorer:
        if self._scorer is None:
            raise RuntimeError(f"this `{self.method}` model has no feature weights")
        return self._scorer

    @property
    def parts(self) -> set[str]:
        """The factors in use and the encoder, which fine-tuning may add or take away."""
        return {*self.scorer.factors, *["encoder"] * (self.scorer.encoder is not None)}

    @abstractmethod
    def factors(self) -> Mapping[str, Factor]:
        """The factors of a new model. A stored model keeps those it was trained with."""

    @abstractmethod
    def supervise(self, examples: Examples) -> Problem[Any]:
        """The candidates of a training batch, with the right answers in the structure."""

    @abstractmethod
    def loss(self, scores: Scores, structure: Any) -> Tensor:
        """The loss summed over the batch: tensor code on the device, with no host round trip."""

    @abstractmethod
    def measure(self, examples: Examples) -> Mapping[str, Floats]:
        """Decode a validation batch. Each array's values are averaged over all, NaN left out."""

    def teaches(self, examples: Examples) -> Bools:
        """`[sentences]`, those worth training on."""
        if examples.links is None or "links" not in self.needs:
            return examples.source.lengths > 0
        return np.diff(examples.links.offsets) > 0

    def count_corpus(self, data: Iterable[Examples]) -> None:
        """Count whatever the method needs before training; `data` can be read many times."""

    def fit(self, job: Job) -> None:
        job.train_log_linear(self, job)

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        if init.method != cls.method:
            raise TartibError(
                f"this is a `{init.method}` model, not a `{cls.method}` one", init.folder
            )
        return continued_settings(init, settings)

    def build_scorer(self, n_words: int) -> None:
        """Make the parts of the scorer that no starting model brought, for a corpus's size."""
        if not self.has_scorer:
            hash_bits = self.options.hash_bits or min(max(n_words.bit_length() + 6, 20), 22)
            self.options = self.options.model_copy(update={"hash_bits": hash_bits})
            self._scorer = Scorer(self.factors(), hash_bits)
        if self.options.encoder.name and self.scorer.encoder is None:
            self._add_encoder()

    def _add_encoder(self) -> None:
        options = self.options.encoder
        if options.apart is None and options.name != RECURRENT:
            # A method that has an encoder by default has too few features to do without one.
            options = options.model_copy(update={"apart": not self.options_type().encoder.name})
            self.options = self.options.model_copy(update={"encoder": options})
        encoder = new_encoder(options, reads_trees=self.needs_trees)
        self.scorer.attach(encoder, options.dense_size, options.dropout)

    def with_encoder_input(self, problem: Problem[Structure], batch: Batch) -> Problem[Structure]:
        encoder = self.scorer.encoder
        return (
            problem if encoder is None else replace(problem, encoder_input=encoder.prepare(batch))
        )

    @property
    def device(self) -> torch.device:
        return next(self.scorer.parameters()).device

    @property
    def module(self) -> Scorer | None:
        return self._scorer

    @property
    def batch_growth(self) -> int:
        if self._scorer is None:
            return 1
        is_wide = self._scorer.encoder is not None and self._scorer.encoder.pretrained
        is_wide |= bool(self.options.encoder.pretrained_states)
        return -(-batch_growth(self.device) // (_PRETRAINED_MEMORY if is_wide else 1))

    def score(self, problem: Problem[Structure], batch: Batch) -> tuple[Scores, Structure]:
        """Move a problem to the device and score it, for inference."""
        problem = to_device(self.with_encoder_input(problem, batch), self.device)
        with torch.inference_mode(), self.runtime.autocast(self.device):
            return self.scorer(problem), problem.structure

    def scored(self, problem: Problem[Structure], batch: Batch) -> ScoredProblem[Structure]:
        """`score`, with all that an explanation needs to take the scores apart."""
        candidates = to_device(problem.candidates, self.device)
        return ScoredProblem(self.scorer, candidates, *self.score(problem, batch))

    def export(self, folder: Path) -> State:
        encoder = self.scorer.encoder
        details = {
            "factors": {name: asdict(factor) for name, factor in self.scorer.factors.items()},
            "encoder": None if encoder is None else encoder.export(folder),
        }
        return State(details, export_weights(self.scorer))

    def restore(self, stored: StoredModel) -> None:
        details, options = stored.state.details, self.options.encoder
        factors, hash_bits = read_factors(details["factors"]), stored.settings["hash_bits"]
        if not isinstance(hash_bits, int):
            raise ValueError("hash_bits is no whole number")
        with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's seed alone.
            self._scorer = Scorer(factors, hash_bits)
            if details["encoder"] is not None:
                encoder = stored_encoder(options, details["encoder"], stored.folder)
                self.scorer.attach(encoder, options.dense_size, options.dropout)
        restore_weights(self.scorer, stored.state.arrays)
        self.scorer.to(self.runtime.torch_device()).eval()

    def verify(self) -> None:
        if not self.has_scorer:
            return
        check_outputs(self.scorer.factors, self.factors())
        if dict(self.scorer.factors) in self.other_factors:
            return
        if difference := next(differences(self.scorer.factors, self.factors()), None):
            try:
                self._try_on(trial_examples())
            except (AssertionError, AttributeError, LookupError, ValueError):
                raise ValueError(difference) from None

    def _try_on(self, examples: Examples) -> None:
        """Do what training and decoding would, so that a part which either lacks raises now."""
        problem = self.supervise(examples)
        for name, candidates in problem.candidates.items():
            if not candidates.keys() >= set(self.scorer.factors[name].encoded_roles):
                raise ValueError(name)
        self.score(problem, examples.source)
        self.measure(examples)

    def describe(self) -> str:
        lines = []
        for name, table in self.scorer.tables.items():
            weight, factor = table.get_parameter("weight"), self.scorer.factors[name]
            used = f"{int(weight.any(dim=1).sum()):,} of {len(weight):,} rows in use"
            lines.append(f"{name} features: {len(factor.templates)} templates, {used}")
        return "\n".join(lines)

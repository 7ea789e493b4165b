"""The interface of a model, whatever its method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar, cast

import numpy as np
from pydantic import Field

from tartib.alignment.heuristics import Heuristic
from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, excerpt, option
from tartib.languages.table import usual_spelling
from tartib.models.choosing import parser_advice
from tartib.models.config import CONFIG_FILE, SOURCE_PARSER, TRAINING_FOLDER, PartPlace, damaged
from tartib.models.folder import State, StoredModel
from tartib.models.inventory import Inventory
from tartib.models.names import ModelName
from tartib.models.parts import SourceParser
from tartib.models.runtime import Runtime
from tartib.options import Options
from tartib.pipeline.corpora import Corpus, by_sentence
from tartib.text.words import SEGMENTER, Segmenter

if TYPE_CHECKING:
    from torch import nn


class ModelOptions(Options):
    """The options that every method has."""

    seed: int = Field(1, ge=0, lt=2**31)


OptionsT = TypeVar("OptionsT", bound=ModelOptions)
ModelOpener = Callable[[ModelName, Runtime], "Model[Any]"]  # Opens a model of any method.


@dataclass(frozen=True)
class Job:
    """What to train on, and where.

    Attributes:
        validation: if empty, a method that needs some sets aside a part of `corpora`.
        init: the model to start from.
        symmetrize: how links that training makes join their two directions, if the user chose.
        train_log_linear: runs Lightning on a `LogLinearModel`. It and `open_model` build on the
            models, so they are handed down and not imported.
        open_model: opens another model that this one learns with.
    """

    corpora: Sequence[Corpus]
    output: Path
    validation: Sequence[Corpus] = ()
    init: StoredModel | None = None
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    quiet: bool = False
    symmetrize: Heuristic | None = None
    _: KW_ONLY
    train_log_linear: Callable[[Any, Job], None]
    open_model: ModelOpener

    @property
    def work_folder(self) -> Path:
        """Where logs, caches and resume state go."""
        return self.output / TRAINING_FOLDER


class Model(ABC, Generic[OptionsT]):
    """A method's settings and what it has learned.

    Attributes:
        method: the registered name.
        needs: the sides of a corpus that training needs beside the source.
        needs_trees: whether source sentences must be parsed.
        learns_only_order: whether it needs nothing of the target but its order. Links may then
            count stems and affixes, and each sentence of a record is an example of its own.
        takes_whole_words: false if it takes subwords and escapes as they are written.
        inference_cost: the most that a batch should cost in inference on a CPU.
        inventory: the languages, scripts and labels of its training sentences.
        source_parser: gives trees to the input that has none.
        segmenter: finds the words of running text for this model, if the rules do not.
        stored: what it was loaded from, without the arrays; None if it was trained just now.
        held_out: at the end of training, the sentences that gave its validation scores.
        scores: figures from training, kept in the model's config.
        is_main_process: false on the ranks of a distributed job that must not save the model.
    """

    method: ClassVar[str]
    options_type: type[OptionsT]
    needs: ClassVar[tuple[Literal["links", "target"], ...]] = ("links",)
    needs_trees: ClassVar[bool] = False
    learns_only_order: ClassVar[bool] = False
    takes_whole_words: ClassVar[bool] = True
    inference_cost = 50_000
    source_parser: SourceParser | None = None
    segmenter: Segmenter | None = None
    stored: StoredModel | None = None
    held_out: Sequence[Iterable[Examples]] = ()

    def __init__(self, options: OptionsT, runtime: Runtime | None = None) -> None:
        self.options = options
        self.runtime = runtime or Runtime()
        self.scores: dict[str, Any] = {}
        self.inventory = Inventory()
        self.is_main_process = True
        self._other_targets: dict[str, Self] = {}

    @abstractmethod
    def fit(self, job: Job) -> None:
        """Learn from the job's corpora."""

    @abstractmethod
    def export(self, folder: Path) -> State:
        """Return what was learned, after writing any further files into `folder`."""

    @abstractmethod
    def restore(self, stored: StoredModel) -> None:
        """Take on what `export` gave. Missing or misshapen parts must raise, not pass."""

    @property
    def inner_models(self) -> Mapping[str, Model[Any] | None]:
        """The other models that this one is made of, by role. Each is saved in a subfolder."""
        return {}

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        """Open the `inner_models`; `stored.part` says where each is."""

    def verify(self) -> None:
        """Raise a `ValueError` unless the restored parts work together."""

    @property
    def decoder_weights(self) -> dict[str, float]:
        """Of a model that translates: the weights in use. Its settings hold where tuning began."""
        return {}

    @property
    def module(self) -> nn.Module | None:
        """What holds the learned weights, if PyTorch does."""
        return None

    @property
    def batch_growth(self) -> int:
        """How many times `inference_cost` the device that the model is on has room for."""
        return 1

    def describe(self) -> str:
        """What `inspect` prints of the learned model, beyond its settings and scores."""
        return ""

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.as_stored(folder).write()

    def as_stored(self, folder: Path) -> StoredModel:
        """What there is to write into a folder, once the parts and further files are in it."""
        state = self.export(folder)
        state.details |= self.inventory.as_details()
        return StoredModel(
            folder,
            self.method,
            self.options.model_dump(mode="json"),
            self.scores,
            state,
            self.inventory.source_languages,
            self.inventory.target_languages,
            self._save_parts(folder),
        )

    def with_parser(self, parser: SourceParser | None) -> Self:
        """The same model, with another parser for its input."""
        model = copy(self)
        model.source_parser = parser
        return model

    def for_target(self, target: str) -> Self:
        """The same model with the weights for another target, which are folded once and kept."""
        if {target, usual_spelling(target)} & {"", *self.inventory.target_languages}:
            return self
        if self.stored is None or (whole := self.stored.whole) is None:
            cause = f"this model has one target language, and cannot order for {excerpt(target)}"
            raise TartibError(f"{cause}; load a multilingual one, or leave out the target")
        if (other := self._other_targets.get(usual_spelling(target))) is None:
            other = type(self)(self.options, self.runtime)
            other.load(folded := whole.for_pair(self.inventory.source_language, target))
            other.scores, other._other_targets = folded.scores, self._other_targets
            self._other_targets[usual_spelling(target)] = other
        model = copy(self)  # It keeps what was added after loading, such as steering.
        vars(model).update(vars(other))
        return model

    def _save_parts(self, folder: Path) -> dict[str, PartPlace]:
        """Even a shipped part is copied, so that its later weights change no result."""
        # The outer model's parser serves the inner ones too.
        parts: dict[str, Model[Any] | SourceParser] = {
            role: model.with_parser(None) for role, model in self.inner_models.items() if model
        }
        if self.source_parser is not None:
            parts[SOURCE_PARSER] = self.source_parser
        if isinstance(self.segmenter, Model):
            parts[SEGMENTER] = self.segmenter
        for role, part in parts.items():
            part.save(folder / role)
        return {role: PartPlace(folder=role) for role in parts}

    @classmethod
    def from_stored(
        cls, stored: StoredModel, runtime: Runtime | None, open_model: ModelOpener
    ) -> Self:
        model = cls(cls.stored_options(stored), runtime)
        model.scores, model.stored = stored.scores, replace(stored, state=State())
        model.load(stored)
        with _as_damage(stored):
            model.open_parts(stored, open_model)
        model.source_parser = source_parser_of(stored, model.runtime, open_model)
        if SEGMENTER in stored.parts:
            if (part := open_model(stored.part(SEGMENTER), model.runtime)).method != SEGMENTER:
                raise damaged(stored.folder, f"its segmenter is a `{part.method}` model")
            model.segmenter = cast(Segmenter, part)
        return model

    @classmethod
    def stored_options(cls, stored: StoredModel) -> OptionsT:
        try:
            return cls.options_type.checked(stored.settings)
        except TartibError as error:
            raise damaged(stored.folder / CONFIG_FILE, error.cause) from None

    def load(self, stored: StoredModel) -> None:
        """`restore` and `verify`, with any fault told as damage to the folder."""
        with _as_damage(stored):
            self.inventory.update(Inventory.of(stored))
            self.restore(stored)
            self.verify()

    @classmethod
    def continued_settings(cls, init: StoredModel, settings: dict[str, Any]) -> dict[str, Any]:
        """The settings of a run that starts from `init`, given those that the user chose."""
        raise TartibError(
            f"`{cls.method}` cannot start from another model; leave out {option('init')}"
        )

    def reading(self, chosen: ReadingOptions) -> ReadingOptions:
        """How this model's sentences are read, given the user's choices."""
        chosen = self.inventory.reading(chosen)
        if self.takes_whole_words or chosen.notation:
            return chosen
        return chosen.model_copy(update={"notation": "plain"})

    def costs(self, batch: Batch) -> Ints:
        """`[sentences]`, the work and memory that each takes, in units of one plain word."""
        return batch.lengths + 1

    @property
    def corpus_languages(self) -> Sequence[str]:
        """The target language of each training corpus, if the model learns several at once."""
        return ()

    def check_job(self, job: Job) -> None:
        """Refuse a job that does not go with the options, before any corpus is read."""

    def foreign_text(self, batch: Batch, owner: str, remedy: str) -> str | None:
        """A warning, if the first batch of some input is not in a language that the model knows."""
        cause = self.inventory.foreign_text(batch, owner)
        return f"{cause}; {remedy}" if cause else None

    def check_input(self, batch: Batch, reading: ReadingOptions) -> Batch:
        """Check that sentences hold what this model needs; under `keep`, mark the others."""
        if not self.needs_trees or not batch.unparsed.any():
            return batch
        cause = f"this sentence has no tree, and `{self.method}` needs one"
        cause += f"; {parser_advice(batch, reading.language)}"
        return batch.rejecting(batch.unparsed, cause, keep=reading.on_error == "keep")

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        """Yield the sound sentences of corpora; a corpus without any is an error."""
        for corpus in corpora:
            n_words = 0
            for examples in corpus.read(reading):
                examples = examples.with_source(self.check_input(examples.source, reading))
                if examples.broken.any():
                    examples = examples.select(np.flatnonzero(~examples.broken))
                n_words += examples.source.n_words
                yield by_sentence(examples) if self.learns_only_order else examples
            if not n_words:
                raise TartibError("the corpus has no sentence to learn from", corpus.name)


def source_parser_of(
    stored: StoredModel, runtime: Runtime, open_model: ModelOpener
) -> SourceParser | None:
    """The parser that a stored model names as its own."""
    if (place := stored.parts.get(SOURCE_PARSER)) is None:
        return None
    return SourceParser(stored.part(SOURCE_PARSER), runtime, open_model, place.sha256)


def inventory_of(stored: StoredModel) -> Inventory:
    with _as_damage(stored):
        return Inventory.of(stored)


@contextmanager
def _as_damage(stored: StoredModel) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise damaged(stored.folder, f"{error} is missing") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        raise damaged(stored.folder, error) from None

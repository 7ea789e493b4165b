"""The interface of a model, whatever its method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import Field

from tartib.alignment.heuristics import Heuristic
from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus
from tartib.errors import TartibError
from tartib.models.folder import CONFIG_FILE, TRAINING_FOLDER, State, StoredModel, damaged
from tartib.models.inventory import Inventory, main_script
from tartib.models.runtime import Runtime
from tartib.options import Options

if TYPE_CHECKING:
    from torch import nn


class ModelOptions(Options):
    """The options that every method has."""

    seed: int = Field(1, ge=0, lt=2**31)


OptionsT = TypeVar("OptionsT", bound=ModelOptions)
ModelOpener = Callable[[Path, Runtime], "Model[Any]"]  # Opens a folder of any method.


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
        learns_only_order: whether links may count the target's stems and affixes, not its words.
        takes_whole_words: false if it takes subwords and escapes as they are written.
        inference_cost: the most that a batch should cost in inference on a CPU.
        inventory: the scripts and labels of its training sentences.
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

    def __init__(self, options: OptionsT, runtime: Runtime | None = None) -> None:
        self.options = options
        self.runtime = runtime or Runtime()
        self.scores: dict[str, Any] = {}
        self.inventory = Inventory()
        self.is_main_process = True

    @abstractmethod
    def fit(self, job: Job) -> None:
        """Learn from the job's corpora."""

    @abstractmethod
    def export(self, folder: Path) -> State:
        """Return what was learned, after writing any further files into `folder`."""

    @abstractmethod
    def restore(self, stored: StoredModel) -> None:
        """Take on what `export` gave. Missing or misshapen parts must raise, not pass."""

    def open_parts(self, stored: StoredModel, open_model: ModelOpener) -> None:
        """Open the other models that `export` saved in folders of their own."""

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
        settings = self.options.model_dump(mode="json")
        state = self.export(folder)
        state.details |= self.inventory.as_details()
        StoredModel(folder, self.method, settings, self.scores, state).write()

    @classmethod
    def from_stored(
        cls, stored: StoredModel, runtime: Runtime | None, open_model: ModelOpener
    ) -> Self:
        model = cls(cls.stored_options(stored), runtime)
        model.scores = stored.scores
        model.load(stored)
        with _as_damage(stored):
            model.open_parts(stored, open_model)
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
        raise TartibError(f"`{cls.method}` cannot start from another model; leave out --init")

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

    def check_input(self, batch: Batch, reading: ReadingOptions) -> Batch:
        """Check that sentences hold what this model needs; under `keep`, mark the others."""
        if not self.needs_trees or not batch.unparsed.any():
            return batch
        cause = f"this sentence has no tree, and `{self.method}` needs one"
        if "Latin" in (self.inventory.scripts or {main_script(batch)}):
            cause += "; add --parser MODEL, such as en-parser for English"
        else:
            cause += "; give CoNLL-U, or add --parser MODEL, which `tartib train parser` makes"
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
                yield examples
            if not n_words:
                raise TartibError("the corpus has no sentence to learn from", corpus.name)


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

"""Running a model over a corpus, batch by batch, in order and in constant memory."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from tartib.corpus.batch import Batch
from tartib.corpus.choices import OutputFormat
from tartib.corpus.inputs import PathLike
from tartib.corpus.outputs import open_output
from tartib.corpus.reading import read_corpus
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing import format_orders
from tartib.errors import TartibError
from tartib.methods.reorderer import Reorderer
from tartib.models.base import Model
from tartib.progress import sentence_counter
from tartib.threads import ordered_map

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
Kind = TypeVar("Kind")
Render = Callable[[Batch, int], bytes]  # A batch and the number of sentences before it.

MAX_N_BEST = 10_000


@dataclass(frozen=True)
class Inference:
    """A model, and how to run it.

    Attributes:
        batch_cost: the most that a batch may cost, in plain words; the model's own if None.
        workers: how many batches are worked on at once.
    """

    model: Model[Any]
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    batch_cost: int | None = None
    workers: int = 1
    quiet: bool = True

    def require(self, kind: type[Kind], task: str) -> Kind:
        """The model, if it is of the kind that a task needs."""
        if not isinstance(self.model, kind):
            raise TartibError(f"a `{self.model.method}` model cannot {task}")
        return self.model

    def map(
        self, work: Callable[[Batch, int], Result], batches: Iterable[Batch], n_best: int = 1
    ) -> Iterator[Result]:
        """Apply `work` to admitted batches, each with the number of sentences before it."""
        return ordered_map(lambda piece: work(*piece), self._pieces(batches, n_best), self.workers)

    def write(
        self, render: Render, input: PathLike, output: PathLike | None, n_best: int = 1
    ) -> None:
        """Write what `render` makes of each batch of a file."""
        _refuse_overwriting(input, output)
        with open_output(output) as file:
            for text in self.map(render, read_corpus(input, self.reading), n_best):
                file.write(text)

    def _pieces(self, batches: Iterable[Batch], n_best: int) -> Iterator[tuple[Batch, int]]:
        budget = (self.batch_cost or self.model.inference_cost) // n_best
        n_done = n_broken = 0
        with sentence_counter("Read", enabled=not self.quiet) as count:
            for batch in batches:
                admitted = self.model.admit(batch, self.reading)
                for piece in admitted.split(self.model.costs(admitted), budget):
                    yield piece, n_done
                    n_done, n_broken = n_done + len(piece), n_broken + int(piece.broken.sum())
                    count(len(piece))
        if n_broken:
            logger.warning("kept %d broken sentences of %d unchanged", n_broken, n_done)


def reorder_file(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    format: OutputFormat,
    n_best: int | None,
) -> None:
    """Write the best order of each sentence or, with `n_best`, a ranked list."""
    model = inference.require(Reorderer, "reorder")
    n_orders = check_n_best(1 if n_best is None else n_best)

    def render(batch: Batch, n_before: int) -> bytes:
        orders = model.orders(batch, n_orders, weighted=n_best is not None or format == "jsonl")
        return format_orders(batch, orders, format, n_before=n_before, ranked=n_best is not None)

    inference.write(render, input, output, n_orders)


def check_n_best(n_best: int) -> int:
    if not 1 <= n_best <= MAX_N_BEST:
        raise TartibError(f"an n-best list can hold from 1 to {MAX_N_BEST} orders, not {n_best}")
    return n_best


def _refuse_overwriting(input: PathLike, output: PathLike | None) -> None:
    if (
        output
        and os.path.isfile(input)
        and os.path.isfile(output)
        and os.path.samefile(input, output)
    ):
        raise TartibError("the output would replace the input; choose another --output", output)

"""Running a model over a corpus, batch by batch, in order and in constant memory."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, TypeVar

from tartib.corpus.batch import Batch
from tartib.corpus.escapes import escape_within
from tartib.corpus.format_names import OutputFormat, PredictionFormat
from tartib.corpus.formats.tables.parquet import is_parquet, write_parquet
from tartib.corpus.io.inputs import PathLike, read_blocks
from tartib.corpus.io.outputs import is_plain_file, open_output
from tartib.corpus.io.resumable import open_pieces
from tartib.corpus.orders import Orders
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.shards import as_one_input, shards_of
from tartib.corpus.sources import file_of, outputs_in_folder
from tartib.corpus.writing.orders import check_escape, format_orders
from tartib.corpus.writing.same import for_rewriting, has_entities, parquet_groups
from tartib.corpus.writing.shards import as_one_file
from tartib.errors import TartibError, option
from tartib.jobs.batching import WithinMemory, joined
from tartib.jobs.hosting import is_default_type_borrowed
from tartib.jobs.preparation import Preparation
from tartib.jobs.ranks import Ranks
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.methods.sampling import Sampling
from tartib.models.base import Model
from tartib.models.folder import check_output
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import Pipeline
from tartib.progress import sentence_counter
from tartib.syntax.rules.order_rules import OrderRules
from tartib.threads import ordered_map

logger = logging.getLogger(__name__)

Result = TypeVar("Result")
Kind = TypeVar("Kind")
Render = Callable[[Batch, int], bytes]  # A batch and the number of sentences before it.

MAX_N_BEST = 10_000
_THRESHOLD = 0.5  # Of the prediction formats that only mark spans.


@dataclass(frozen=True)
class Inference:
    """A model, and how to run it.

    Attributes:
        batch_cost: the most that a batch may cost, in plain words; if None, the model's own for
            its device.
        workers: how many batches are worked on at once.
        preparation: what is done to sentences before the model sees them.
        fingerprint: a name for the inputs and settings, under which a written file can be resumed.
        name: what the user calls the model.
        line_buffered: whether each record of a stream is answered before the next is read.
    """

    model: Model[Any]
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    batch_cost: int | None = None
    workers: int = 1
    quiet: bool = True
    preparation: Preparation = field(default_factory=Preparation)
    ranks: Ranks = field(default_factory=Ranks)
    fingerprint: str | None = None
    name: str = ""
    line_buffered: bool = False

    def require(self, kind: type[Kind], task: str) -> Kind:
        """The model, if it is of the kind that a task needs."""
        if not isinstance(self.model, kind):
            raise TartibError(f"a `{self.model.method}` model cannot {task}; choose another")
        return self.model

    def ruled(self, rules: OrderRules | None, *, grammar: bool = True) -> Inference:
        """The inference under a user's rules, if any; without `grammar`, under no shipped ones."""
        if rules is None and grammar:
            return self
        model = self.require(Reorderer, "take rules of order")
        return replace(self, model=model.ruled(rules, grammar=model.follows_grammar and grammar))

    def warn_of_idle_rules(self) -> None:
        """A rank sees only its share of the sentences, so it cannot tell."""
        if isinstance(self.model, Reorderer) and self.ranks.size == 1:
            self.model.own_rules.warn_of_idle()

    def prepare(self, batch: Batch) -> Batch:
        """One small batch as the model takes it."""
        return self._model_input(batch, 0)

    def map(
        self,
        work: Callable[[Batch, int], Result],
        batches: Iterable[Batch],
        n_best: int = 1,
    ) -> Iterator[Result]:
        """Apply `work` to checked batches, each with the number of sentences before it.

        Batches are cut alike however many ranks share them, so the results are the same too.
        Only rank 0 gets any.
        """
        return chain.from_iterable(self._results(work, batches, n_best, 0))

    def _results(
        self,
        work: Callable[[Batch, int], Result],
        batches: Iterable[Batch],
        n_best: int,
        n_skipped: int,
    ) -> Iterator[Sequence[Result]]:
        """For each batch one result or, if a GPU had no room for it, those of its parts."""

        def of_part(read: Batch, n_before: int) -> tuple[Result, int]:
            batch = self._model_input(read, n_before)
            return work(batch, n_before), int(batch.broken.sum())

        in_parts = WithinMemory(of_part, self.model.costs, self.workers)

        def run(piece: tuple[Batch, int]) -> tuple[Sequence[Result], int, int, int, int]:
            read, n_before = piece
            results, n_kept = zip(*in_parts(read, n_before), strict=True)
            return results, n_before, len(read), sum(n_kept), read.n_expected

        pieces = self.ranks.share(islice(self._pieces(batches, n_best), n_skipped, None))
        n_done = n_broken = 0
        workers = 0 if self.line_buffered or is_default_type_borrowed() else self.workers
        with sentence_counter("Done:", enabled=not self.quiet and not self.ranks.rank) as count:
            for results, n_before, n_sentences, n_kept, n_expected in self.ranks.collect(
                ordered_map(run, pieces, workers)
            ):
                count(n_sentences + (0 if n_done else n_before), n_expected)  # It may resume.
                n_done, n_broken = n_done + n_sentences, n_broken + n_kept
                yield results
        if not n_skipped:
            self.warn_of_idle_rules()
        if n_broken:
            logger.warning("kept %d of %d sentences unchanged, as broken", n_broken, n_done)

    def write(
        self,
        render: Render,
        input: PathLike,
        output: PathLike | None,
        n_best: int = 1,
        batches: Iterable[Batch] | None = None,
    ) -> None:
        """Write what `render` makes of each batch of a file, or of `batches` read from it."""
        check_output(output, input)
        self.ranks.check_shareable(input)
        with self._sink(input, output) as (write, n_done):
            n_skipped = self.ranks.agree(n_done)
            for texts in self._results(render, batches or self.read(input), n_best, n_skipped):
                write(b"".join(texts))

    def read(self, given: Any) -> Iterator[Batch]:
        """The words of a file or of Python values. `map` takes them through the later stages."""
        if self.line_buffered and not file_of(given):
            return self.preparation.pipeline.read_live(given, self.reading)
        return self.preparation.pipeline.read(given, self.reading)

    def read_labelled(self, given: Any) -> Iterator[Batch]:
        """`read`, for records that are to be written again with their labels."""
        pipeline, keep = self.preparation.pipeline, self.reading.on_error == "keep"
        preparation = replace(self.preparation, pipeline=replace(pipeline, hides_slots=True))
        batches = replace(self, preparation=preparation).read(given)
        return (for_rewriting(batch, preparation.span_key, keep=keep) for batch in batches)

    def beside(self, corpus: Corpus) -> Corpus:
        """The corpus, with its source read as `read` would."""
        return replace(corpus, source_pipeline=Pipeline(self.preparation.pipeline.parser))

    @contextmanager
    def _sink(
        self, input: PathLike, output: PathLike | None
    ) -> Iterator[tuple[Callable[[bytes], object], int]]:
        """Yield a function that writes a batch, and how many an earlier run has written."""
        if self.ranks.rank:
            yield len, 0  # Never called: only rank 0 gets results.
        elif self.fingerprint and output and is_plain_file(output) and file_of(input):
            # Another GPU may cut other batches.
            with open_pieces(output, f"{self.fingerprint}x{self.model.batch_growth}") as pieces:
                if pieces.n_done:
                    logger.info("resuming after %d finished batches", pieces.n_done)
                yield pieces.write, pieces.n_done
        else:
            with open_output(output) as file:

                def write_at_once(text: bytes) -> None:
                    file.write(text)
                    file.flush()

                yield write_at_once if self.line_buffered else file.write, 0

    def _model_input(self, batch: Batch, n_before: int) -> Batch:
        annotated = self.preparation.annotate(batch, n_before, self.reading)
        return self.model.check_input(annotated, self.reading)

    def _pieces(self, batches: Iterable[Batch], n_best: int) -> Iterator[tuple[Batch, int]]:
        model, growth = self.model, self.ranks.agree(self.model.batch_growth)
        budget = (self.batch_cost or model.inference_cost * growth) // n_best
        cut = (part for b in batches for part in b.split(model.costs(b), budget // growth))
        n_before = 0
        for piece in (
            joined(cut, model.costs, budget) if growth > 1 and not self.line_buffered else cut
        ):
            yield piece, n_before
            n_before += len(piece)


def reorder_file(
    inference: Inference,
    input: PathLike | Sequence[PathLike],
    output: PathLike | None,
    format: OutputFormat,
    n_best: int | None,
    *,
    escape: bool = False,
    sampling: Sampling | None = None,
) -> None:
    """Write each sentence's best order, a ranked list of its `n_best`, or drawn orders."""
    model, input = inference.require(Reorderer, "reorder"), as_one_input(input)
    if sampling and n_best is not None:
        raise TartibError(f"choose either {option('sample')} or {option('nbest')}")
    n_orders = sampling.n if sampling else check_n_best(1 if n_best is None else n_best)
    is_list = n_best is not None or sampling is not None
    check_escape(format, escape)

    def choose(batch: Batch, n_before: int) -> Orders:
        if sampling:
            return sampling.orders(model, batch, n_before)
        return model.orders(batch, n_orders, weighted=is_list or format == "jsonl")

    if format == "same":
        if n_best is not None:
            raise TartibError(
                f"{option('format', 'same')} has room for one order of a sentence; "
                f"leave out {option('nbest')}"
            )
        outputs: Mapping[Any, PathLike | None] = outputs_in_folder(input, output)
        for source, target in (outputs or {input: output}).items():
            _rewrite_file(inference, choose, source, target, n_orders)
        return

    def render(batch: Batch, n_before: int) -> bytes:
        if not n_before and format in ("text", "jsonl") and has_entities(batch):
            logger.info(
                f"%s: the labels are left out; {option('format', 'same')} carries them along",
                batch.source,
            )
        orders = choose(batch, n_before)
        return format_orders(
            batch, orders, format, n_before=n_before, ranked=is_list, escape=escape
        )

    inference.write(render, input, output, n_orders)


def _rewrite_file(
    inference: Inference,
    choose: Callable[[Batch, int], Orders],
    input: PathLike,
    output: PathLike | None,
    n_orders: int,
) -> None:
    """Write a file again in its own format."""

    def render(batch: Batch, n_before: int) -> bytes:
        return format_orders(batch, choose(batch, n_before), "same", n_before=n_before)

    file, shards = file_of(input), [inference.read_labelled(own) for own in shards_of(input)]
    batches = shards[0] if len(shards) == 1 else as_one_file(shards)
    check_output(output, input)
    if file is None or not is_parquet(file):
        inference.ranks.check_shareable(input)
        if first := list(islice(batches, 1)):
            inference.write(render, input, output, n_orders, chain(first, batches))
        elif not inference.ranks.rank:  # A table without rows keeps its header or its brackets.
            with open_output(output) as stream:
                stream.writelines(read_blocks(file, inference.reading.encoding) if file else ())
        return
    if output is None and sys.stdout.isatty():
        raise TartibError(f"Parquet is no text for a terminal; name a file with {option('output')}")
    results = inference.map(
        lambda batch, n: parquet_groups(batch, choose(batch, n)), batches, n_orders
    )
    if inference.ranks.rank:  # Only rank 0 gets results, but the others must do their share.
        list(results)
        return
    with open_output(output) as stream:
        write_parquet(chain.from_iterable(results), file, stream)


def check_n_best(n_best: int) -> int:
    if not 1 <= n_best <= MAX_N_BEST:
        raise TartibError(f"an n-best list can hold from 1 to {MAX_N_BEST} orders, not {n_best}")
    return n_best


def predict_file(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    format: PredictionFormat,
    threshold: float | None,
    *,
    escape: bool = False,
) -> None:
    """Write a record of predictions for each sentence."""
    model = inference.require(Predictor, "predict spans")
    if format not in model.prediction_formats:
        formats = " or ".join(option("format", name) for name in model.prediction_formats)
        raise TartibError(f"a `{model.method}` model writes no {format}; use {formats}")
    if escape and format == "jsonl":
        raise TartibError(
            f"{option('escape', True)} has no effect on jsonl, which holds no words; leave it out"
        )
    least = _THRESHOLD if threshold is None else threshold
    if least != _THRESHOLD and format not in ("brackets", "zones"):
        logger.warning(f"{option('threshold')} has an effect only on brackets and zones")

    def render(batch: Batch, _: int) -> bytes:
        records = model.format_predictions(batch, format, least)
        return escape_within(records, format) if escape else records

    inference.write(render, input, output)

"""A loaded model, as the API hands it out."""

# A string is both one sentence and an iterable; the first overload is the one that is meant.
# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, TypeVar, get_args, overload

from tartib.api.datasets import with_reorderings, with_rows_reordered
from tartib.api.results import Reordering, reorderings
from tartib.api.wording import naming_arguments
from tartib.arguments import given
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import InputFormat, OnError, OutputFormat
from tartib.corpus.formats.rows import Row
from tartib.corpus.formats.tables.cells import Cell
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.lattices.writing import format_plf
from tartib.corpus.sentence import Sentence, sentence_of_conllu
from tartib.corpus.values import Document, LinksLike, SentenceLike, is_one_sentence
from tartib.corpus.writing.same import row_changes
from tartib.errors import TartibError
from tartib.jobs.inference import Inference, check_n_best, reorder_file
from tartib.jobs.opening import Opening
from tartib.jobs.steering import tune_weight
from tartib.jobs.tasks.lattices import model_lattices
from tartib.jobs.tasks.publishing import push
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.methods.sampling import Sampling
from tartib.ordering.lattice_options import LatticeOptions
from tartib.pipeline.corpora import Corpus
from tartib.pipeline.stages import with_targets
from tartib.syntax.rules.order_rules import OrderRules
from tartib.text.tokenizing import are_unsegmented
from tartib.threads import leave_openmp_if_forked
from tartib.translation.results import Translator

logger = logging.getLogger(__name__)

if TYPE_CHECKING:
    from torch import nn

Result = TypeVar("Result")
One = Sentence | str | Row | Document
Many = Iterable[SentenceLike] | os.PathLike[str]
Rules = PathLike | Sequence[str] | None
Targets = str | Iterable[str] | None
PredictedSpans = list[dict[str, Any]]


class Model:
    """A trained model, from `tartib.load` or `tartib.train`. Threads may share it.

    Its methods take one sentence and return one result, or take many and return a lazy iterator.
    One sentence is a `Sentence`, a string (tokenised text, a CoNLL-U block or a bracketed tree),
    a spaCy or Stanza document, or a row of a dataset. Many are an iterable of those or of word
    lists, or a `pathlib.Path` to a corpus.
    """

    @naming_arguments
    def __init__(self, opening: Opening, inference: Inference | None = None) -> None:
        leave_openmp_if_forked()
        self._opening, self._process = opening, os.getpid()
        self._opened = [inference or opening.open()]
        self._may_be_changed = False

    def __repr__(self) -> str:
        return f"<tartib.Model {self.method}>"

    def __reduce__(self) -> tuple[type[Model], tuple[Opening], dict[str, Any] | None]:
        """Other processes, such as those of `Dataset.map`, open the folder themselves.

        Weights that the user may have changed go along, and so count for the cache of `map` too.
        """
        module, weights = self._inference.model.module, None
        if self._may_be_changed and module is not None:
            weights = {name: value.cpu().numpy() for name, value in module.state_dict().items()}
        return Model, (self._opening,), weights

    def __setstate__(self, weights: dict[str, Any]) -> None:
        import torch

        module = self.module
        assert module is not None
        module.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
        module.eval()

    @property
    def _inference(self) -> Inference:
        """A forked process has the model without unpickling it, but cannot reach its GPU."""
        if self._process != os.getpid():
            leave_openmp_if_forked()
            if self._opening.runtime.is_lost_by_forking():
                self._opened.append(self._opening.open())  # Even freeing the other is unsafe.
            self._process = os.getpid()
        return self._opened[-1]

    @property
    def method(self) -> str:
        """The name that the model was trained under, such as `tree`."""
        return self._inference.model.method

    @property
    def scores(self) -> dict[str, Any]:
        """The figures that training recorded."""
        return deepcopy(self._inference.model.scores)

    @property
    def module(self) -> nn.Module | None:
        """The weights that the model computes with, on its device; None if its method counts."""
        self._may_be_changed = True
        return self._inference.model.module

    @naming_arguments
    def push_to_hub(self, name: str, *, private: bool = True) -> str:
        """Upload the model to `hf://OWNER/NAME`, and return the name of that very version.

        Args:
            private: whether a repository that is new is hidden.
        """
        return push(self._inference, name, private=private)

    @overload
    def reorder(
        self, sentences: One, *, target: Targets = None, rules: Rules = None
    ) -> Reordering: ...
    @overload
    def reorder(
        self, sentences: Many, *, target: Targets = None, rules: Rules = None
    ) -> Iterator[Reordering]: ...
    def reorder(
        self, sentences: One | Many, *, target: Targets = None, rules: Rules = None
    ) -> Reordering | Iterator[Reordering]:
        """The most probable order of each sentence.

        Args:
            target: for a multilingual model, a language in place of the one that was loaded, or
                an iterable with a language for each sentence.
            rules: a file of rules of order, or its lines, in place of those given to `load`.
        """
        model = self._ruled(rules)
        rank = model._ranker(1)
        return model._apply(lambda batch: [best for (best,) in rank(batch)], sentences, 1, target)

    @overload
    def nbest(
        self, sentences: One, n: int, *, target: Targets = None, rules: Rules = None
    ) -> list[Reordering]: ...
    @overload
    def nbest(
        self, sentences: Many, n: int, *, target: Targets = None, rules: Rules = None
    ) -> Iterator[list[Reordering]]: ...
    def nbest(
        self, sentences: One | Many, n: int, *, target: Targets = None, rules: Rules = None
    ) -> list[Reordering] | Iterator[list[Reordering]]:
        """Up to `n` distinct orders of each sentence, the most probable first."""
        model = self._ruled(rules)
        return model._apply(model._ranker(check_n_best(n)), sentences, n, target)

    @overload
    def sample(
        self,
        sentences: One,
        n: int = 1,
        *,
        temperature: float = 1.0,
        seed: int = 0,
        epoch: int = 0,
        start: int = 0,
        target: Targets = None,
        rules: Rules = None,
    ) -> list[Reordering]: ...
    @overload
    def sample(
        self,
        sentences: Many,
        n: int = 1,
        *,
        temperature: float = 1.0,
        seed: int = 0,
        epoch: int = 0,
        start: int = 0,
        target: Targets = None,
        rules: Rules = None,
    ) -> Iterator[list[Reordering]]: ...
    def sample(
        self,
        sentences: One | Many,
        n: int = 1,
        *,
        temperature: float = 1.0,
        seed: int = 0,
        epoch: int = 0,
        start: int = 0,
        target: Targets = None,
        rules: Rules = None,
    ) -> list[Reordering] | Iterator[list[Reordering]]:
        """`n` orders of each sentence, drawn independently from the model's whole distribution.

        A sentence's draws depend only on `seed`, `epoch` and its index.

        Args:
            temperature: below 1, draws keep nearer to the best order, which 0 always gives.
            start: the index of the first sentence, if these are a part of a corpus.
        """
        model, sampling = self._ruled(rules), Sampling(n, temperature, seed, epoch, start)
        reorderer = model._inference.require(Reorderer, "reorder")

        def draw(batch: Batch, n_before: int) -> list[list[Reordering]]:
            return reorderings(batch, sampling.orders(reorderer, batch, n_before))

        return model._apply_numbered(draw, sentences, n, target)

    @overload
    def lattice(
        self,
        sentences: One,
        *,
        arcs_per_word: float | None = None,
        escape: bool = False,
        target: Targets = None,
        rules: Rules = None,
    ) -> str: ...
    @overload
    def lattice(
        self,
        sentences: Many,
        *,
        arcs_per_word: float | None = None,
        escape: bool = False,
        target: Targets = None,
        rules: Rules = None,
    ) -> Iterator[str]: ...
    def lattice(
        self,
        sentences: One | Many,
        *,
        arcs_per_word: float | None = None,
        escape: bool = False,
        target: Targets = None,
        rules: Rules = None,
    ) -> str | Iterator[str]:
        """Each sentence's probable orders as a line of PLF, which is a Python literal too."""
        ruled = self._ruled(rules)
        model = ruled._inference.require(Reorderer, "make lattices")
        options = LatticeOptions.checked(given(arcs_per_word=arcs_per_word))
        return ruled._apply(
            lambda batch: _lines(
                format_plf(batch, model_lattices(model, batch, options), escape=escape)
            ),
            sentences,
            target=target,
        )

    @overload
    def predict(self, sentences: One) -> PredictedSpans: ...
    @overload
    def predict(self, sentences: Many) -> Iterator[PredictedSpans]: ...
    def predict(self, sentences: One | Many) -> PredictedSpans | Iterator[PredictedSpans]:
        """Each sentence's labelled spans, with the keys that `tartib predict` writes."""
        model = self._inference.require(Predictor, "predict spans")

        def spans(batch: Batch) -> list[PredictedSpans]:
            lines = _lines(model.predict(batch).as_written(batch).to_jsonl())
            return [json.loads(line)["spans"] for line in lines]

        return self._apply(spans, sentences)

    @overload
    def parse(self, sentences: One) -> Sentence: ...
    @overload
    def parse(self, sentences: Many) -> Iterator[Sentence]: ...
    def parse(self, sentences: One | Many) -> Sentence | Iterator[Sentence]:
        """Each sentence with tags, heads and relations, from a parser or from a model's own one.

        A model takes the results without parsing them again, for any number of targets.
        """
        from tartib.methods.parser.model import ParserModel

        if self._inference.preparation.pipeline.finds_trees:
            return self._apply(_sentences, sentences)
        model = self._inference.require(ParserModel, "parse")
        return self._apply(lambda batch: _sentences(model.parse(batch)), sentences)

    @overload
    def translate(self, sentences: One) -> str: ...
    @overload
    def translate(self, sentences: Many) -> Iterator[str]: ...
    def translate(self, sentences: One | Many) -> str | Iterator[str]:
        """The best translation of each sentence."""
        model = self._inference.require(Translator, "translate")
        return self._apply(lambda batch: [t[0].text for t in model.translate(batch)], sentences)

    @naming_arguments
    def reorder_file(
        self,
        input: PathLike | Sequence[PathLike],
        output: PathLike,
        *,
        format: OutputFormat = "text",
        nbest: int | None = None,
        sample: int | None = None,
        temperature: float | None = None,
        seed: int | None = None,
        rules: Rules = None,
        escape: bool = False,
        input_format: InputFormat | None = None,
        encoding: str | None = None,
        on_error: OnError | None = None,
    ) -> None:
        """Do what `tartib reorder` does, at its speed."""
        if format not in get_args(OutputFormat):
            raise TartibError(f"unknown format {format!r}; use {', '.join(get_args(OutputFormat))}")
        usual = self._inference.reading
        chosen = given(input_format=input_format, encoding=encoding, on_error=on_error)
        inference = replace(
            self._ruled(rules)._inference, reading=usual.checked(usual.model_dump() | chosen)
        )
        sampling = Sampling.of_flags(sample, temperature, seed)
        reorder_file(inference, input, output, format, nbest, escape=escape, sampling=sampling)

    @naming_arguments
    def reorder_dataset(
        self,
        dataset: Any,
        column: str | None = None,
        *,
        format: Literal["same"] | None = None,
        keep_spans: str | None = None,
    ) -> Any:
        """A `datasets` dataset with the further columns `reordered`, `order` and `positions`.

        Args:
            column: holds the sentences; for a `translation` column, the source language. With
                `format`, also a path such as `messages.content`, or several: `context,question`.
            format: `same` adds no column. It puts the sentences in their new order, and with them
                their labels: offsets, inline slots, and columns such as `ner_tags`.
            keep_spans: the column that marks spans to keep whole, in place of that given to `load`.
        """
        if format not in (None, "same"):
            raise TartibError(f"unknown format {format!r}; use 'same', or leave it out")
        model = self
        if keep_spans is not None:
            preparation = replace(self._inference.preparation, span_key=keep_spans)
            inference = replace(self._inference, preparation=preparation)
            model = Model(replace(self._opening, span_key=keep_spans), inference)
            model._may_be_changed = self._may_be_changed
        growth = self._inference.model.batch_growth
        if format is None:
            return with_reorderings(dataset, column, model.reorder, growth)
        return with_rows_reordered(dataset, column, model._changed_rows, growth)

    @naming_arguments
    def _changed_rows(self, cells: list[Cell]) -> Iterator[Row]:
        inference = self._inference
        model = inference.require(Reorderer, "reorder")

        def changes(batch: Batch, _: int) -> list[Row]:
            return [new for _, new in row_changes(batch, model.orders(batch, weighted=False))]

        return chain.from_iterable(inference.map(changes, inference.read_labelled(cells)))

    @naming_arguments
    def tune_boundary(
        self, sentences: PathLike | Many, links: PathLike | Iterable[LinksLike]
    ) -> float:
        """The `boundary_weight` that orders these sentences best, as `tartib tune` finds it."""
        return float(tune_weight(self._inference, Corpus(sentences, links))["boundary_weight"])

    @naming_arguments
    def _ruled(self, rules: Rules) -> Model:
        if rules is None:
            return self
        own = OrderRules.read(rules)
        return Model(replace(self._opening, rules=own.rules), self._inference.ruled(own))

    def _ranker(self, n_best: int) -> Callable[[Batch], list[list[Reordering]]]:
        model = self._inference.require(Reorderer, "reorder")
        return lambda batch: reorderings(batch, model.orders(batch, n_best))

    def _apply(
        self,
        work: Callable[[Batch], Sequence[Result]],
        sentences: Any,
        n_best: int = 1,
        target: Targets = None,
    ) -> Result | Iterator[Result]:
        return self._apply_numbered(lambda batch, _: work(batch), sentences, n_best, target)

    @naming_arguments
    def _apply_numbered(
        self,
        work: Callable[[Batch, int], Sequence[Result]],
        sentences: Any,
        n_best: int,
        target: Targets,
    ) -> Result | Iterator[Result]:
        """`work` is also told how many sentences came before its batch."""
        inference = self._inference
        if is_one_sentence(sentences):
            (batch,) = with_targets(inference.read(iter([sentences])), target)
            (result,) = work(inference.prepare(batch), 0)
            inference.warn_of_idle_rules()
            return result
        if _are_words(sentences):
            logger.warning(
                "each of these %d strings is one word, yet is taken as a sentence; for one "
                "sentence of these words, pass [words] or tartib.Sentence(words)",
                len(sentences),
            )
        batches = with_targets(inference.read(sentences), target)
        return chain.from_iterable(inference.map(work, batches, n_best))


def _are_words(values: object) -> bool:
    if not isinstance(values, list | tuple) or len(values) < 2:
        return False
    are_single = all(isinstance(value, str) and len(value.split()) == 1 for value in values)
    return are_single and not are_unsegmented(values)


def _lines(text: bytes) -> list[str]:
    return text.decode().split("\n")[:-1]


def _sentences(parsed: Batch) -> list[Sentence]:
    return [
        Sentence(parsed.words(number)) if lacking else sentence_of_conllu(parsed.record(number))
        for number, lacking in enumerate(parsed.broken | (parsed.lengths == 0))
    ]

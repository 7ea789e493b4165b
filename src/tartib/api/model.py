"""A loaded model, as the API hands it out."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar, get_args, overload

from tartib.api.results import Reordering, reorderings
from tartib.corpus.batch import Batch
from tartib.corpus.choices import InputFormat, OnError, OutputFormat
from tartib.corpus.inputs import PathLike
from tartib.corpus.reading import read_corpus
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sentence import Sentence
from tartib.corpus.sources import SentenceLike, is_one_sentence, read_values
from tartib.errors import TartibError
from tartib.jobs.inference import Inference, check_n_best, reorder_file
from tartib.methods.reorderer import Reorderer

Result = TypeVar("Result")
One = Sentence | str
Many = Iterable[SentenceLike] | os.PathLike[str]


class Model:
    """A trained model, from `tartib.load` or `tartib.train`. Threads may share it.

    Its methods take one sentence and return one result, or take many and return a lazy iterator.
    One sentence is a `Sentence`, a line of tokenised text or a CoNLL-U block. Many are an
    iterable of those or of word lists, or a `pathlib.Path` to a corpus.
    """

    def __init__(self, inference: Inference) -> None:
        self._inference = inference

    def __repr__(self) -> str:
        return f"<tartib.Model {self.method}>"

    @property
    def method(self) -> str:
        """The name that the model was trained under, such as `tree`."""
        return self._inference.model.method

    @property
    def scores(self) -> dict[str, Any]:
        """The figures that training recorded."""
        return deepcopy(self._inference.model.scores)

    @overload
    def reorder(self, sentences: One) -> Reordering: ...  # type: ignore[overload-overlap]
    @overload
    def reorder(self, sentences: Many) -> Iterator[Reordering]: ...
    def reorder(self, sentences: One | Many) -> Reordering | Iterator[Reordering]:
        """The most probable order of each sentence."""
        return self._apply(lambda batch: [best for (best,) in self._ranked(batch, 1)], sentences)

    @overload
    def nbest(self, sentences: One, n: int) -> list[Reordering]: ...  # type: ignore[overload-overlap]
    @overload
    def nbest(self, sentences: Many, n: int) -> Iterator[list[Reordering]]: ...
    def nbest(self, sentences: One | Many, n: int) -> list[Reordering] | Iterator[list[Reordering]]:
        """Up to `n` distinct orders of each sentence, the most probable first."""
        return self._apply(lambda batch: self._ranked(batch, n), sentences, check_n_best(n))

    def reorder_file(
        self,
        input: PathLike,
        output: PathLike,
        *,
        format: OutputFormat = "text",
        nbest: int | None = None,
        input_format: InputFormat | None = None,
        encoding: str | None = None,
        on_error: OnError = "stop",
    ) -> None:
        """Do what `tartib reorder` does, at its speed."""
        if format not in get_args(OutputFormat):
            raise TartibError(f"unknown format {format!r}; use {', '.join(get_args(OutputFormat))}")
        reading = {"input_format": input_format, "encoding": encoding, "on_error": on_error}
        inference = replace(self._inference, reading=ReadingOptions.checked(reading))
        reorder_file(inference, input, output, format, nbest)

    def _ranked(self, batch: Batch, n_best: int) -> list[list[Reordering]]:
        model = self._inference.require(Reorderer, "reorder")
        return reorderings(batch, model.orders(batch, n_best))

    def _apply(
        self, work: Callable[[Batch], Sequence[Result]], sentences: Any, n_best: int = 1
    ) -> Result | Iterator[Result]:
        inference, reading = self._inference, self._inference.reading
        if is_one_sentence(sentences):
            (batch,) = read_values([sentences], reading)
            return work(inference.model.admit(batch, reading))[0]
        read = read_corpus if isinstance(sentences, os.PathLike) else read_values
        batches = read(sentences, reading)
        return chain.from_iterable(inference.map(lambda batch, _: work(batch), batches, n_best))

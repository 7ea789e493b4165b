"""Training a log-linear method on many pairs of languages at once.

Corpora that have the same source are read as one, so a sentence's features are found once for all
its translations. Its links point into those translations laid end to end, each corpus in a range
of positions of its own.
"""

from __future__ import annotations

import os
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, cast

import numpy as np
from pydantic import Field, model_validator
from torch import Tensor

from tartib.arrays import Floats, Ints, offsets_of, row_numbers
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import file_of
from tartib.errors import TartibError, option
from tartib.languages.table import language_code
from tartib.loglinear.low_rank import LanguageVectors, LowRankScorer
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.scorer import Problem
from tartib.models.base import Job
from tartib.models.folder import StoredModel
from tartib.options import Options
from tartib.pipeline.corpora import Corpus

_POSITION_BITS = 16
_MAX_CORPORA = 2**15  # The training cache holds positions in 32 bits.
_HASH_BITS = 21


def corpus_and_position(links: Links) -> tuple[Ints, Ints]:
    """`[links]` twice: the corpus that each link is from, and its position in that translation."""
    return links.pairs[:, 1] >> _POSITION_BITS, links.pairs[:, 1] & (2**_POSITION_BITS - 1)


class SharingOptions(Options):
    """What a method's options add for many languages. `configs/multilingual.yaml` explains each."""

    target_languages: tuple[Annotated[str, Field(pattern=r"^\w[\w.-]*$")], ...] = ()
    corpus_weights: tuple[Annotated[float, Field(gt=0)], ...] = ()
    rank: int = Field(16, ge=1, le=256)
    source_rank: int = Field(4, ge=0, le=256)
    min_count: int = Field(3, ge=1)
    max_weights: int | None = Field(None, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _accept_first_name(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The first release called `target_languages` just `target_languages`."""
        values = dict(values)
        if "languages" in values:
            values["target_languages"] = values.pop("languages")
        return values


class Multilingual(LogLinearModel[Any]):
    """Put before a method's class, this trains it with a `LowRankScorer`.

    The options must add `SharingOptions` to those of `folded_options_type`, and `supervise` and
    `loss` must take the links of all languages.

    Attributes:
        sources: the source languages, in the order of their vectors.
        source_of_corpus: `[corpora]`, into those.
    """

    folded_options_type: ClassVar[type[LogLinearOptions]]
    sources: list[str]
    source_of_corpus: Ints

    @abstractmethod
    def occurrences(self, examples: Examples) -> tuple[Problem[object], Mapping[str, Ints]]:
        """A batch's candidates and, by factor, the `[candidates]` sentences that they are in."""

    @property
    def corpus_languages(self) -> Sequence[str]:
        return cast(Sequence[str], self.options.target_languages)

    @cached_property
    def languages(self) -> list[str]:
        return list(dict.fromkeys(self.options.target_languages))

    @cached_property
    def language_of_corpus(self) -> Ints:
        return np.array([self.languages.index(name) for name in self.options.target_languages])

    @cached_property
    def weight_of_corpus(self) -> Floats:
        return np.array(
            self.options.corpus_weights or [1] * len(self.options.target_languages), np.float32
        )

    @property
    def vectors(self) -> Tensor:
        """`[target languages, components]`."""
        return self._shared.vectors[1]

    @property
    def source_vectors(self) -> Tensor:
        """`[source languages, components]`."""
        return self._shared.vectors[0]

    @property
    def _shared(self) -> LowRankScorer:
        return cast(LowRankScorer, self.scorer)

    def check_job(self, job: Job) -> None:
        options, n_corpora = self.options, len(job.corpora)
        for key in ("target_languages", "corpus_weights"):
            if (n := len(getattr(options, key))) != n_corpora and (n or key != "corpus_weights"):
                raise TartibError(f"{n_corpora} corpora but {n} {key}; give one for each")
        if n_corpora > _MAX_CORPORA:
            raise TartibError(f"over {_MAX_CORPORA} corpora; join those of one language")
        if options.encoder.name or job.init is not None:
            raise TartibError(
                f"`target_languages` goes with neither {option('encoder')} nor {option('init')}; "
                "train without, "
                f"and then fine-tune a language with {option('init', 'FOLDER:LANGUAGE')}"
            )
        if job.validation:
            raise TartibError(
                "with `target_languages`, set validation_share in place of validation files"
            )
        names = [language_code(own.source_language or job.reading.language) for own in job.corpora]
        self.sources = list(dict.fromkeys(names))
        if "" in self.sources and len(self.sources) > 1:
            raise TartibError("some corpora have no language; name each in source_languages")
        self.source_of_corpus = np.array([self.sources.index(name) for name in names])

    def read_examples(
        self, corpora: Sequence[Corpus], reading: ReadingOptions
    ) -> Iterator[Examples]:
        alike: dict[object, list[int]] = {}
        for number, corpus in enumerate(corpora):
            key = os.fspath(cast(str, corpus.source)) if file_of(corpus.source) else number
            alike.setdefault((key, corpus.source_language), []).append(number)
        for first, *others in alike.values():
            held = [_all_links(corpora[number], number, reading) for number in others]
            n_done, n_words = 0, 0
            for examples in corpora[first].read(reading):
                rows = slice(n_done, n_done := n_done + len(examples))
                links = _merged([_placed(examples, first), *(own.select(rows) for own in held)])
                source = self.check_input(examples.source, reading)
                sound = Examples(source, links).select(np.flatnonzero(~source.broken))
                n_words += sound.source.n_words
                yield sound
            if not n_words:
                raise TartibError("the corpus has no sentence to learn from", corpora[first].name)

    def build_scorer(self, n_words: int) -> None:
        hash_bits = self.options.hash_bits or _HASH_BITS
        self.options = self.options.model_copy(update={"hash_bits": hash_bits})
        rank = min(self.options.rank, len(self.languages))
        source_rank = min(self.options.source_rank, len(self.sources) - 1)
        vectors = LanguageVectors(len(self.sources), len(self.languages), source_rank, rank)
        self._scorer = LowRankScorer(self.factors(), hash_bits, vectors)

    def count_corpus(self, data: Iterable[Examples]) -> None:
        options = self.options
        self._shared.share(map(self.occurrences, data), options.min_count, options.max_weights)

    def measure(self, examples: Examples) -> dict[str, Floats]:
        """Nothing beyond the loss, which covers all languages at once."""
        return {}

    def as_stored(self, folder: Path) -> StoredModel:
        """Keep the settings of the folded models as such, and the rest among the details."""
        stored = super().as_stored(folder)
        settings, state = stored.settings, stored.state
        own = {key: settings.pop(key) for key in self.folded_options_type.model_fields}
        state.details["sharing"] = {k: v for k, v in settings.items() if not isinstance(v, list)}
        state.arrays = {k: v for k, v in state.arrays.items() if not k.startswith("scorer.")}
        state.arrays |= self._shared.arrays()
        languages: dict[str, Any] = {"target_languages": self.languages}
        if len(self.sources) > 1:
            languages["source_languages"] = self.sources
        return replace(stored, settings=own, **languages)


def _placed(examples: Examples, corpus: int) -> Links:
    links = examples.links
    assert links is not None
    for link in np.flatnonzero(links.pairs[:, 1] >> _POSITION_BITS):
        line = links.lines[row_numbers(links.offsets)[link]]
        raise TartibError("a link points past any sentence's end", links.source, line)
    return replace(links, pairs=links.pairs + np.array([0, corpus << _POSITION_BITS]))


def _all_links(corpus: Corpus, number: int, reading: ReadingOptions) -> Links:
    return Links.join([_placed(examples, number) for examples in corpus.read(reading)])


def _merged(parts: Sequence[Links]) -> Links:
    """Each sentence's links from all the parts, which are of the same sentences."""
    n_sentences = len(parts[0])
    by_sentence = np.arange(len(parts) * n_sentences).reshape(len(parts), -1).T.ravel()
    links = Links.join(parts).select(by_sentence)
    counts = np.diff(links.offsets).reshape(n_sentences, len(parts)).sum(axis=1)
    return replace(links, offsets=offsets_of(counts), lines=parts[0].lines)

"""A corpus: source sentences with their links and translations, read side by side."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tartib.arguments import given
from tartib.arrays import offsets_of, row_numbers
from tartib.corpus.batch import BEGINS_SENTENCE, Batch
from tartib.corpus.formats.rows import is_dataset
from tartib.corpus.formats.tables.opening import split_column
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.links.checks import warn_if_miscounted
from tartib.corpus.links.pieces import gathered
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples, Sliceable, in_step, unequal_counts_first
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.shards import shards_of
from tartib.corpus.sources import (
    Column,
    as_column,
    file_of,
    files_of,
    is_path,
    is_standard_input,
    other_columns,
    read_any_links,
    side_name,
)
from tartib.corpus.values import LinksLike, SentenceLike
from tartib.errors import TartibError
from tartib.languages.table import usual_spelling
from tartib.pipeline.prepared import Prepared, PreparedInMemory, PreparedOnDisk
from tartib.pipeline.stages import Pipeline
from tartib.progress import Once
from tartib.text.sentence_breaks import split_sentences
from tartib.text.tokenizing import check_words

logger = logging.getLogger(__name__)

Sentences = PathLike | Column | Iterable[SentenceLike] | Prepared
_Side = Literal["source", "target"]


@dataclass(frozen=True)
class Corpus:
    """Each side is a file, a column, or values with one entry for each sentence.

    Attributes:
        source_language, target_language: if given, they win over those of the reading options.
        source_pipeline, target_pipeline: the stages that each side goes through.
        aligned_here: tartib wrote the links, so the options for reading links do not apply.
            They count whole words.
    """

    source: Sentences
    links: PathLike | Column | Iterable[LinksLike] | None = None
    target: Sentences | None = None
    _: KW_ONLY
    source_language: str = ""
    target_language: str = ""
    source_pipeline: Pipeline = field(default_factory=Pipeline)
    target_pipeline: Pipeline = field(default_factory=Pipeline)
    aligned_here: bool = False
    _inspected: Once = field(default_factory=Once, repr=False, compare=False)

    @property
    def name(self) -> str:
        return self._name("source")

    def read(self, options: ReadingOptions) -> Iterator[Examples]:
        """Yield the sides together, checked against each other."""
        if sum(map(is_standard_input, (self.source, self.links, self.target))) > 1:
            raise TartibError("standard input is named twice; give files for the other sides")
        streams: dict[str, tuple[str, Iterable[Sliceable]]] = {
            "source": (self.name, self._sentences("source", options))
        }
        if self.links is not None:
            links = read_any_links(self.links, ReadingOptions() if self.aligned_here else options)
            streams["links"] = (side_name(self.links, "links"), links)
        if self.target is not None:
            streams["target"] = (self._name("target"), self._sentences("target", options))
        steps = in_step(list(streams.values()))
        for pieces in steps:
            examples = Examples(**dict(zip(streams, pieces, strict=True)))
            if target := usual_spelling(self.target_language):
                examples = examples.with_source(examples.source.in_languages(target=target))
            with unequal_counts_first(steps):
                examples = self._checked(examples, options)
            yield examples

    def first_batch(self, options: ReadingOptions, side: _Side = "source") -> Batch | None:
        """A side's first sentences, unless there are none or looking would use them up."""
        own = own.table if isinstance(own := getattr(self, side), Column) else own
        if file_of(own) or is_dataset(own) or isinstance(own, list | tuple | Prepared):
            return next(self._sentences(side, options), None)
        return None

    def is_plain_text(self, options: ReadingOptions) -> bool:
        """Whether tokenising applies to the source, as it may to one that cannot be looked at."""
        first = self.first_batch(options)
        return first is None or first.is_plain_text

    def rereadable(self, options: ReadingOptions) -> Corpus:
        """This corpus, with the sentences of pipes and Python values held in memory."""
        sides: tuple[_Side, ...] = ("source", "target")
        kept: dict[str, Any] = {
            side: PreparedInMemory(self._name(side), list(self._sentences(side, options)))
            for side in sides
            if (own := getattr(self, side)) is not None and not file_of(own)
        }
        return replace(self, **kept)

    def cached(self, folder: Path, options: ReadingOptions, *settings: object) -> Corpus:
        """This corpus, with the source's analysis kept in a file, so that it is made only once.

        Args:
            settings: whatever else the analysis depends on, such as the parser's weights.
        """
        pipeline = self.source_pipeline
        corpus = replace(self, source_pipeline=Pipeline(pipeline.parser))
        if self.links is not None or self.target is not None:
            # A misfit of the sides should show before the slow parsing.
            corpus = corpus.rereadable(options)
            if self.links is None or file_of(self.links):
                for _ in corpus.read(options):
                    pass
        source = Corpus(self.source, source_language=self.source_language)
        name = corpora_fingerprint([source], options, *settings) or uuid.uuid4().hex
        prepared = PreparedOnDisk(self.name, folder / f"parsed-{name}.batches")
        if not prepared.path.exists():
            logger.info("parsing %s", self.name)
            prepared.write(pipeline.analysed(corpus._sentences("source", options)))
        return replace(corpus, source=prepared)

    def completed(self, options: ReadingOptions) -> Corpus:
        """This corpus, with the sides that it lacks taken from its source's table, if it can."""
        if self.target is not None:  # The table's links would be to another translation.
            return self
        sides = other_columns(as_column(self.source), options)
        if options.tokenize and "links" in sides and self.is_plain_text(options):
            del sides["links"]  # They count the words as they are given.
        return replace(self, **{k: side for k, side in sides.items() if getattr(self, k) is None})

    def _name(self, side: _Side) -> str:
        own = getattr(self, side)
        return own.name if isinstance(own, Prepared) else side_name(own, side)

    def _sentences(self, side: _Side, options: ReadingOptions) -> Iterator[Batch]:
        if isinstance(own := getattr(self, side), Prepared):
            return iter(own)
        languages = given(
            language=self.source_language or None, target_language=self.target_language or None
        )
        pipeline = self.source_pipeline if side == "source" else self.target_pipeline
        options = options.model_copy(update=languages)
        return pipeline.analysed(pipeline.read(own, options, side, self._inspected))

    def _checked(self, examples: Examples, options: ReadingOptions) -> Examples:
        is_paired = self.links is not None or self.target is not None
        if is_paired and not options.tokenize and self._inspected.is_new("segmentation"):
            check_words(examples.source, examples.target, are_linked=self.links is not None)
        source, links, target = examples.source, examples.links, examples.target
        if links is None:
            return examples
        if self.aligned_here:  # They may count the target's stems and affixes, not its words.
            replace(examples, target=None).check_links()
            return examples
        written = Examples(source.as_written(), links, target and target.as_written())
        if options.links_over == "tokens":
            links = written.with_links_over_words().links or links
        else:
            written.check_links()
            if self._inspected.is_new(links.source):
                warn_if_miscounted(links, written.source, tokenized=options.tokenize)
        return Examples(source, gathered(gathered(links, source, 0), target, 1), target)


def by_sentence(examples: Examples) -> Examples:
    """An example for each sentence of each record, since inference orders each by itself."""
    batch, links = examples.source, examples.links
    if links is None or BEGINS_SENTENCE not in batch.columns:
        return examples
    sentences, by_record, shifts = split_sentences(batch)
    records = row_numbers(by_record)
    words = batch.offsets[row_numbers(links.offsets)] + links.pairs[:, 0]
    order = np.argsort(owners := sentences.sentence_of_word[words], kind="stable")
    links = Links(
        offsets_of(np.bincount(owners, minlength=len(sentences))),
        np.column_stack([links.pairs[:, 0] - shifts[words], links.pairs[:, 1]])[order],
        links.sure[order],
        links.source,
        links.lines[records],
        weights=None if links.weights is None else links.weights[order],
    )
    return Examples(sentences, links, examples.target and examples.target.select(records))


def corpora_fingerprint(corpora: Sequence[Corpus], *settings: object) -> str | None:
    """A name that changes with the files and settings; None if a side is a pipe or values."""
    sides = [side for corpus in corpora for side in (corpus.source, corpus.links, corpus.target)]
    if not all(file_of(side) for side in sides if side is not None):
        return None
    files = [file for side in sides for file in files_of(side)]
    columns = [split_column(shards_of(s)[0])[1] or "" if is_path(s) else None for s in sides]
    languages = [(corpus.source_language, corpus.target_language) for corpus in corpora]
    return fingerprint(files, columns, languages, *settings)

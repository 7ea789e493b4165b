"""The pipeline. Each of its four stages fills in what the input lacks, and leaves the rest alone.

1. Words: with `tokenize`, running text is split by the parser's segmenter, or else by rules.
2. Pieces: subwords are joined into words, and factors and escapes are taken off.
3. Sentences: in a record without a tree, the places where further sentences begin are marked.
4. Trees: the parser gives a tree to each sentence that has none.

`Pipeline.read` runs the first two, which follow a file from its beginning. `Pipeline.analyse` runs
the others, which take most of the time and can work on any batch, in any thread.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, islice, repeat
from typing import Any, Protocol

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.rows import Side
from tartib.corpus.io.inputs import MAX_WORDS, PathLike
from tartib.corpus.reading import with_marks_hidden
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import is_path, read_records
from tartib.errors import TartibError
from tartib.languages.table import usual_spelling
from tartib.pipeline.live import live_records
from tartib.pipeline.remarks import NotationRemarks, check_still_text
from tartib.progress import Once
from tartib.text.notations import Notation, notations_of
from tartib.text.pieces import single_spaced, with_whole_words
from tartib.text.sentence_breaks import split_sentences, with_sentence_breaks
from tartib.text.words import RuleSegmenter, Segmenter, with_words

logger = logging.getLogger(__name__)


class Parser(Protocol):
    """What the pipeline needs of a parser. Models import the pipeline, so it cannot import them."""

    @property
    def segmenter(self) -> Segmenter | None:
        """What finds the words that the parser learned from, unless the rules do."""

    def parse(self, batch: Batch, n_before: int) -> Batch:
        """The batch with a tree for each sentence that is not marked as broken."""

    def foreign_text(self, batch: Batch) -> str | None:
        """A warning, if the sentences that need a tree are not in a language that it knows."""


@dataclass(frozen=True)
class Pipeline:
    """The stages that some caller needs. Words and pieces are always found.

    Attributes:
        parser: supplies the segmenter and, with `finds_trees`, the trees.
        hides_slots: whether the marks of inline slots, as in `[time : six]`, are no words.
        segmenter: finds the words if there is no parser.
    """

    parser: Parser | None = None
    finds_sentences: bool = False
    finds_trees: bool = False
    hides_slots: bool = False
    segmenter: Segmenter | None = None

    @staticmethod
    def full(parser: Parser | None) -> Pipeline:
        """All the stages that are possible with this parser."""
        return Pipeline(parser, finds_sentences=True, finds_trees=parser is not None)

    def read(
        self, given: Any, options: ReadingOptions, side: Side = "source", said: Once | None = None
    ) -> Iterator[Batch]:
        """Yield the sentences of a file, a column or values, as whole words.

        Args:
            said: the warnings that earlier readings of the same file have given.
        """
        own = options.of_target() if side == "target" else options
        records = read_records(given, options, side, said := said or Once())
        if options.input_format is None and is_path(given):
            records = (check_still_text(batch, said) for batch in records)
        return self._as_whole_words(records, own, said)

    def read_live(self, stream: PathLike, options: ReadingOptions) -> Iterator[Batch]:
        """Like `read`, but yield each record of a stream as soon as it has arrived."""
        return self._as_whole_words(live_records(stream, options), options)

    def analysed(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """`analyse` for a whole corpus, with a warning if the parser does not suit it."""
        n_before = 0
        for batch in batches:
            if not n_before and (warning := self.foreign_text(batch)):
                logger.warning("%s: %s", batch.source, warning)
            yield self.analyse(batch, n_before)
            n_before += len(batch)

    def analyse(self, batch: Batch, n_before: int = 0) -> Batch:
        """Find the sentences and the trees of a batch that comes after `n_before` sentences."""
        if self.finds_sentences:
            batch = with_sentence_breaks(batch)
        if self.parser is None or not self.finds_trees or not (unparsed := batch.unparsed).any():
            return batch
        parsed = self.parser.parse(replace(batch, broken=batch.broken | ~unparsed), n_before)
        return replace(parsed, broken=batch.broken)

    def foreign_text(self, batch: Batch) -> str | None:
        """The parser's warning about a batch, if it is to parse any of it."""
        if self.parser is None or not self.finds_trees or not batch.unparsed.any():
            return None
        return self.parser.foreign_text(batch)

    def _as_whole_words(
        self, records: Iterable[Batch], options: ReadingOptions, said: Once | None = None
    ) -> Iterator[Batch]:
        language, remarks = usual_spelling(options.language), NotationRemarks(said or Once())
        for batch in records:
            batch = batch.in_languages(source=language) if language else batch
            if batch.format != "text" or batch.written is not None:  # Its words are settled.
                yield self._within_limit(batch, options)
                continue
            for groups in _by_notation(batch, options):
                parts = []
                for notation, sentences in groups.items():
                    if options.notation is None:
                        remarks.add(batch, notation, sentences)
                    parts.append(self._whole_words(_only(batch, sentences), notation, options))
                places = np.argsort(np.concatenate(list(groups.values())))
                words = parts[0] if len(parts) == 1 else Batch.join(parts).select(places)
                yield self._within_limit(words, options)

    def _whole_words(self, batch: Batch, notation: Notation, options: ReadingOptions) -> Batch:
        language = usual_spelling(options.language)
        batch = self._words(batch, notation, language, options)
        if options.notation == "plain":
            return batch
        lines = _as_lines(batch)
        return with_whole_words(batch, lines, notation, language, tokenize=options.tokenize)

    def _within_limit(self, batch: Batch, options: ReadingOptions) -> Batch:
        """Refuse a record with too long a sentence. Only some pipelines look for several in one."""
        is_long, cause = batch.lengths > MAX_WORDS, f"a sentence of over {MAX_WORDS} words"
        if not self.finds_sentences:
            cause += ", since a record is one sentence here"
        elif len(long := np.flatnonzero(is_long)):
            sentences, by_record, _ = split_sentences(with_sentence_breaks(batch.select(long)))
            is_long[long] = np.maximum.reduceat(sentences.lengths, by_record[:-1]) > MAX_WORDS
        return batch.rejecting(is_long, f"{cause}; split it", keep=options.on_error == "keep")

    def _words(
        self, batch: Batch, notation: Notation, language: str, options: ReadingOptions
    ) -> Batch:
        if not batch.is_plain_text:
            return batch
        bare = with_marks_hidden(batch) if self.hides_slots and notation.is_plain else batch
        if not (options.tokenize and notation.is_plain):  # Subwords and factors are split already.
            return bare.with_raw(batch, bare.forms)
        learned = self.segmenter if self.parser is None else self.parser.segmenter
        words = with_words(bare, learned or RuleSegmenter(), language)
        return replace(words, raw=words.raw and replace(words.raw, data=batch.data))


def read_sentences(given: Any, options: ReadingOptions) -> Iterator[Batch]:
    """Yield the sentences of a file, a column or values as whole words, without any model."""
    return Pipeline().read(given, options)


def with_targets(batches: Iterable[Batch], targets: str | Iterable[str] | None) -> Iterator[Batch]:
    """Name the language whose order all sentences are to take, or one for each sentence."""
    if targets is None:
        yield from batches
        return
    remaining = repeat(targets) if isinstance(targets, str) else iter(targets)
    for batch in batches:
        own = list(islice(remaining, len(batch)))
        if len(own) < len(batch):
            raise batch.error("this sentence has no target language; give one for each", len(own))
        yield batch.in_languages(target=np.array(own, np.str_))
    if not isinstance(targets, str) and next(remaining, None) is not None:
        raise TartibError("there are more target languages than sentences; give one for each")


def _as_lines(batch: Batch) -> bytes:
    """A line for each sentence, in which spaces part the tokens and nothing else."""
    return batch.data if batch.is_plain_text else single_spaced(batch)


def _by_notation(batch: Batch, options: ReadingOptions) -> Iterator[dict[Notation, list[int]]]:
    """The sentences of each notation, in runs with as many factors, which a batch must share."""
    found = notations_of(_as_lines(batch), options.notation, tokenize=options.tokenize)
    if found.count(found[0]) == len(found):
        yield {found[0]: list(range(len(found)))}
        return
    for sentence, original in enumerate(batch.originals):
        if getattr(original, "n_texts", 1) > 1 and found[sentence].n_factors:
            found[sentence] = Notation()  # The texts of one row must stay in one batch.
    for _, run in groupby(enumerate(found), lambda pair: pair[1].n_factors):
        groups: dict[Notation, list[int]] = {}
        for sentence, notation in run:
            groups.setdefault(notation, []).append(sentence)
        yield groups


def _only(batch: Batch, sentences: list[int]) -> Batch:
    """Some sentences, with no other's line left in `data`."""
    return batch if len(sentences) == len(batch) else batch.select(np.array(sentences)).compacted()

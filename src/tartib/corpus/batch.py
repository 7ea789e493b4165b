"""A batch of sentences: flat integer columns, with the original bytes kept for output."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Protocol, SupportsIndex

import numpy as np

from tartib.arrays import (
    Bools,
    Bytes,
    Ints,
    Strings,
    join_offsets,
    offsets_of,
    row_numbers,
    select_rows,
    split_by_cost,
)
from tartib.corpus.hashing import SPELLING_COLUMNS
from tartib.errors import TartibError

ROOT = -1  # The head of a word that has none.
UNPARSED = -2  # The head of every word in a sentence without a tree.

SYNTAX_COLUMNS = ("lemma", "tag", "fine_tag", "features", "relation", "base_relation")
COLUMNS = (*SPELLING_COLUMNS, *SYNTAX_COLUMNS, "head")

BEGINS_WORD = "begins_word"  # The column of `Batch.written` that is 1 for a word's first piece.
CONTINUES_TOKEN = "continues_token"  # The column that is 1 for a multiword token's later words.
BEGINS_SENTENCE = "begins_sentence"  # The column that is 1 where a record's later sentences begin.
UNDECIDED = -1  # Its value throughout a record whose sentences are still to be found.

RecordFormat = Literal["conllu", "text"]


class Original(Protocol):
    """A sentence as a table or a file of columns held it, with all that models do not see."""

    def labels(self, column: str) -> list[list[str]] | None:
        """Each word's value in each column that this name or number means; None for a MISC key."""


@dataclass(frozen=True)
class Batch:
    """Consecutive or chosen sentences of one corpus.

    Attributes:
        data: the text as it was read, in UTF-8. Bracketed trees have become CoNLL-U.
        format: how the records in `data` are written.
        records: `[sentences, 2]`, each sentence's bytes in `data`.
        offsets: `[sentences + 1]`, each sentence's words.
        forms: `[words, 2]`, each word's bytes in `data`.
        columns: an int32 `[words]` array for each of `COLUMNS`. All are hashes, `MISSING` where
            the input says nothing, but for `shape` (bits) and `head` (an index within the
            sentence, `ROOT` or `UNPARSED`). `base_relation` is `obl` for `obl:tmod`.
        source: the file's name, for messages.
        lines: `[sentences]`, the line on which each sentence begins.
        broken: `[sentences]`, faulty sentences that are to pass through unchanged.
        originals: `[sentences]`, where `data` was made from a table or a file of columns.
        is_bracketed: whether `data` was made from bracketed trees.
        n_expected: about how many sentences the whole file has, for progress; 0 if unknown.
        written: the same sentences in the user's own tokens, if those are not the words: subwords,
            escapes, words with factors, or a document's words and white space.
        n_factors: how many factors follow each word, behind bars.
        languages: `[sentences, 2]`, each sentence's source and target language, if any is known.
        is_split: whether the input gave the words one by one, as a Python list does.
        raw: for plain text, the user's own characters. Its `records` are the lines as they were
            read, and its `forms` are the bytes that each word came from.
    """

    data: bytes
    format: RecordFormat
    records: Ints
    offsets: Ints
    forms: Ints
    columns: Mapping[str, Ints]
    source: str
    lines: Ints
    broken: Bools
    originals: Sequence[Original] = ()
    is_bracketed: bool = False
    n_expected: int = 0
    written: Batch | None = None
    n_factors: int = 0
    languages: Strings | None = None
    is_split: bool = False
    raw: Batch | None = None

    def __len__(self) -> int:
        return len(self.records)

    @property
    def n_words(self) -> int:
        return len(self.forms)

    @property
    def array(self) -> Bytes:
        """`data`, for kernels."""
        return np.frombuffer(self.data, np.uint8)

    @cached_property
    def lengths(self) -> Ints:
        """`[sentences]`, the number of words."""
        return np.diff(self.offsets)

    @cached_property
    def sentence_of_word(self) -> Ints:
        """`[words]`, the sentence that each word is in."""
        return row_numbers(self.offsets)

    @cached_property
    def feature_bundles(self) -> tuple[Ints, Ints, Ints]:
        """The distinct FEATS, a word that has each, and `[words]` the number of each word's."""
        return np.unique(self.columns["features"], return_index=True, return_inverse=True)

    @cached_property
    def words_by_language(self) -> dict[str, Bools]:
        """For each source language, the `[words]` that are written in it."""
        languages = self.source_languages
        return {
            language: (languages == language)[self.sentence_of_word]
            for language in set(languages.tolist())
        }

    @cached_property
    def heads(self) -> Ints:
        """`[words]`, each word's head as an index into the batch; negative values are kept."""
        within = self.columns["head"].astype(np.int64)
        return np.where(within < 0, within, within + self.offsets[self.sentence_of_word])

    @property
    def unparsed(self) -> Bools:
        """`[sentences]`, those that have words but no tree."""
        unparsed = np.zeros(len(self), np.bool_)
        unparsed[self.sentence_of_word[self.columns["head"] == UNPARSED]] = True
        return unparsed

    @property
    def source_languages(self) -> Strings:
        """`[sentences]`, the language that each is written in; empty where it is unknown."""
        return self._language_pairs[:, 0]

    @property
    def target_languages(self) -> Strings:
        """`[sentences]`, the language whose order each is to take; empty where it is unknown."""
        return self._language_pairs[:, 1]

    @property
    def _language_pairs(self) -> Strings:
        return np.full((len(self), 2), "") if self.languages is None else self.languages

    def in_languages(
        self, source: str | Strings | None = None, target: str | Strings | None = None
    ) -> Batch:
        """Name a language for all sentences or for each; a side that is left out stays as it is."""
        sides = (
            known if new is None else np.broadcast_to(new, len(self))
            for new, known in zip((source, target), self._language_pairs.T, strict=True)
        )
        return replace(self, languages=np.column_stack(list(sides)))

    @property
    def is_plain_text(self) -> bool:
        """Whether the sentences came as lines, in which only spaces say where words end."""
        return self.format == "text" and not self.is_split

    @property
    def is_factored(self) -> bool:
        return self.n_factors > 0

    @property
    def has_subwords(self) -> bool:
        return self.written is not None and self.written.n_words > self.n_words

    @cached_property
    def piece_offsets(self) -> Ints:
        """`[words + 1]`, each word's tokens in `as_written()`."""
        if self.written is None:
            return np.arange(self.n_words + 1)
        return np.flatnonzero(np.append(self.written.columns[BEGINS_WORD], 1))

    def as_written(self) -> Batch:
        """The sentences in the tokens that output is made of, and that positions count."""
        if self.written is None:
            return self
        return self.written.like(self)

    def like(self, other: Batch) -> Batch:
        """These words, with all that `other` knows of the same records apart from their words."""
        return replace(
            self,
            lines=other.lines,
            broken=other.broken,
            originals=other.originals,
            n_expected=other.n_expected,
            languages=other.languages,
        )

    def with_written(self, tokens: Batch, begins: Bools) -> Batch:
        """Keep the tokens that the words were made of; `begins` marks each word's first."""
        written = replace(tokens, columns={BEGINS_WORD: begins.astype(np.int32)}, originals=())
        return replace(self, written=written)

    def with_raw(self, lines: Batch, spans: Ints) -> Batch:
        """Keep the lines that these sentences were read from, and each word's span in them."""
        raw = replace(lines._without_analysis(), offsets=self.offsets, forms=spans)
        return replace(self, raw=raw)

    def _without_analysis(self) -> Batch:
        return replace(self, columns={}, originals=(), written=None, languages=None, raw=None)

    def words(self, sentence: int) -> list[str]:
        """One sentence's words as they were written. Not for the fast path."""
        spans = self.forms[self.offsets[sentence] : self.offsets[sentence + 1]].tolist()
        return [self.data[start:end].decode() for start, end in spans]

    def record(self, sentence: int) -> str:
        """One sentence's lines as they were written. Not for the fast path."""
        start, end = self.records[sentence]
        return self.data[start:end].decode()

    def error(self, cause: str, sentence: SupportsIndex) -> TartibError:
        """An error that names where a sentence begins."""
        return TartibError(cause, self.source, self.lines[sentence])

    def rejecting(self, faulty: Bools, cause: str, *, keep: bool) -> Batch:
        """Stop at the first of the `[sentences]` faulty ones or, with `keep`, mark them broken."""
        newly = np.flatnonzero(faulty & ~self.broken)
        if not len(newly):
            return self
        if not keep:
            raise self.error(cause, newly[0])
        return replace(self, broken=self.broken | faulty)

    def select(self, sentences: Ints | slice) -> Batch:
        """A batch of the chosen sentences, which shares `data` with this one."""
        sentences = np.arange(len(self))[sentences]
        offsets, words = select_rows(self.offsets, sentences)
        return replace(
            self,
            records=self.records[sentences],
            offsets=offsets,
            forms=self.forms[words],
            columns={name: column[words] for name, column in self.columns.items()},
            lines=self.lines[sentences],
            broken=self.broken[sentences],
            originals=self.originals and [self.originals[s] for s in sentences.tolist()],
            written=None if self.written is None else self.written.select(sentences),
            languages=None if self.languages is None else self.languages[sentences],
            raw=None if self.raw is None else self.raw.select(sentences),
        )

    def split(self, costs: Ints, budget: int) -> Iterator[Batch]:
        """Yield runs of sentences whose `[sentences]` costs add up to at most `budget`."""
        runs = self.runs(costs, budget)
        return iter([self]) if len(runs) == 1 else map(self.select, runs)

    def runs(self, costs: Ints, budget: int) -> list[slice]:
        """Where `split` cuts: never between texts that are to be written as one row."""
        tied = [getattr(original, "is_tied", False) for original in self.originals]
        if not any(tied):
            return split_by_cost(costs, budget)
        firsts = np.flatnonzero(np.logical_not([False, *tied[1:], False]))
        runs = split_by_cost(np.add.reduceat(costs, firsts[:-1]), budget)
        return [slice(int(firsts[run.start]), int(firsts[run.stop])) for run in runs]

    @property
    def _fills_data(self) -> bool:
        return bool(2 * np.diff(self.records).sum() > len(self.data))

    def compacted(self) -> Batch:
        """This batch with `data` cut down to its own records, in order."""
        data = b"".join(self.data[start:end] for start, end in self.records.tolist())
        bounds = offsets_of(self.records[:, 1] - self.records[:, 0])
        shifts = (bounds[:-1] - self.records[:, 0])[:, None]
        forms = self.forms + shifts[self.sentence_of_word]
        return replace(self, data=data, records=self.records + shifts, forms=forms)

    @staticmethod
    def join(batches: Sequence[Batch], *, with_gaps: bool = False) -> Batch:
        """Lay batches of one corpus end to end; `with_gaps` is quicker, and leaves other bytes."""
        if len(batches) == 1:
            return batches[0]
        parts = [b if with_gaps and b._fills_data else b.compacted() for b in batches]
        written = raw = None
        if any(part.raw is not None for part in parts):
            raw = Batch.join([part.raw or part._without_analysis() for part in parts])
        if any(part.written is not None for part in parts):
            written = Batch.join([part._written_or_words() for part in parts])
        starts = offsets_of([len(part.data) for part in parts])
        shifted = list(zip(parts, starts[:-1], strict=True))
        return replace(
            parts[0],
            data=b"".join(part.data for part in parts),
            records=np.concatenate([part.records + start for part, start in shifted]),
            offsets=join_offsets([part.offsets for part in parts]),
            forms=np.concatenate([part.forms + start for part, start in shifted]),
            columns={
                name: np.concatenate([part._column_or_zeros(name) for part in parts])
                for name in dict.fromkeys(name for part in parts for name in part.columns)
            },
            lines=np.concatenate([part.lines for part in parts]),
            broken=np.concatenate([part.broken for part in parts]),
            originals=[original for part in parts for original in part.originals],
            written=written,
            raw=raw,
            languages=np.concatenate([part._language_pairs for part in parts]),
        )

    def _written_or_words(self) -> Batch:
        if self.written is not None:
            return self.written
        return replace(self, columns={BEGINS_WORD: np.ones(self.n_words, np.int32)}, originals=())

    def _column_or_zeros(self, name: str) -> Ints:
        return self.columns[name] if name in self.columns else np.zeros(self.n_words, np.int32)

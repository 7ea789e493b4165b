"""Where sentences come from: files of any format, tables, or Python values."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeGuard

from tartib.corpus.batch import Batch
from tartib.corpus.formats.rows import (
    Row,
    Side,
    cell,
    companions,
    dataset_rows,
    is_dataset,
    names_of,
)
from tartib.corpus.formats.tables.cells import Cell, StoredRow, Table
from tartib.corpus.formats.tables.opening import OpenFile, open_file, split_column
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.io.inputs import PathLike, cut_chunks, numbered_lines, source_name
from tartib.corpus.links.checks import warn_if_miscounted
from tartib.corpus.links.pieces import gathered
from tartib.corpus.links.word_links import Links, read_links, recounted
from tartib.corpus.parallel import Examples, Sliceable, in_step, unequal_counts_first
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.values import LinksLike, SentenceLike, numbered, read_link_values, read_values
from tartib.errors import TartibError
from tartib.progress import Once
from tartib.text.tokenizing import check_words

logger = logging.getLogger(__name__)

_NAMES = {"source": "<sentences>", "links": "<links>", "target": "<translations>"}


@dataclass(frozen=True)
class Column:
    """A column of a `datasets.Dataset` or of other rows; without a name, the usual one."""

    table: Iterable[Row]
    name: str | None = None

    def rows(self) -> Iterator[Row]:
        return dataset_rows(self.table) if is_dataset(self.table) else iter(self.table)


@dataclass(frozen=True)
class _Kept:
    """The sentences of a side that could be read only once."""

    name: str
    batches: list[Batch]


@dataclass(frozen=True)
class Corpus:
    """One training corpus. Each side is a file, a column, or values with one entry a sentence.

    Attributes:
        source_language, target_language: if given, they win over those of the reading options.
        aligned_here: tartib wrote the links, so the options for reading links do not apply.
            They count whole words.
        written: the text that `source` was parsed from, if the links count its subwords.
        shown_as: the user's name for a `source` that is a file of tartib's own.
    """

    source: PathLike | Column | Iterable[SentenceLike]
    links: PathLike | Column | Iterable[LinksLike] | None = None
    target: PathLike | Column | Iterable[SentenceLike] | None = None
    _: KW_ONLY
    source_language: str = ""
    target_language: str = ""
    aligned_here: bool = False
    written: Any = None
    shown_as: str | None = None
    _inspected: Once = field(default_factory=Once, repr=False, compare=False)

    @property
    def name(self) -> str:
        return self.shown_as or _name(self.source, "source")

    def read(self, options: ReadingOptions) -> Iterator[Examples]:
        """Yield the sides together, checked against each other."""
        options, sides = self._own_options(options), (self.source, self.links, self.target)
        if sum(map(_is_standard_input, sides)) > 1:
            raise TartibError("standard input is named twice; give files for the other sides")
        of_links = ReadingOptions() if self.aligned_here else options
        streams: dict[str, tuple[str, Iterable[Sliceable]]] = {
            "source": (self.name, read_sentences(self.source, options, "source", self._inspected))
        }
        if self.links is not None:
            streams["links"] = (_name(self.links, "links"), _read_links(self.links, of_links))
        if self.target is not None:
            target = read_sentences(self.target, options, "target", self._inspected)
            streams["target"] = (_name(self.target, "target"), target)
        if self.written is not None:
            streams["written"] = (self.name, read_sentences(self.written, options))
        steps = in_step(list(streams.values()))
        for pieces in steps:
            parts = dict(zip(streams, pieces, strict=True))
            if self.written is not None:
                parts["source"] = replace(parts["source"], written=parts.pop("written").written)
            parts["source"] = parts["source"].in_languages(options.language, self.target_language)
            examples = Examples(**parts)
            with unequal_counts_first(steps):
                examples = self._checked(examples, options)
            yield examples

    def _own_options(self, options: ReadingOptions) -> ReadingOptions:
        own = {"language": self.source_language, "target_language": self.target_language}
        return options.model_copy(update={key: name for key, name in own.items() if name})

    def checked_sources(self, options: ReadingOptions) -> Iterator[Batch]:
        """The source of a `rereadable` corpus, read beside all that reading does not use up."""
        if self.links is None or file_of(self.links):
            return (examples.source for examples in self.read(options))
        return read_sentences(self.source, options, "source", self._inspected)

    def first_batch(self, options: ReadingOptions) -> Batch | None:
        """The first source sentences, unless there are none or looking would use them up."""
        source = self.source.table if isinstance(self.source, Column) else self.source
        if file_of(source) or is_dataset(source) or isinstance(source, list | tuple):
            return next(read_sentences(self.source, options, "source", self._inspected), None)
        return None

    def is_plain_text(self, options: ReadingOptions) -> bool:
        """Whether tokenising applies to the source, as it may to one that cannot be looked at."""
        first = self.first_batch(options)
        return first is None or first.format == "text"

    def rereadable(self, options: ReadingOptions) -> Corpus:
        """This corpus, with the sentences of pipes and Python values held in memory."""
        source = _kept(self.source, "source", options)
        target = _kept(self.target, "target", options)
        return replace(self, source=source, target=target)

    def completed(self, options: ReadingOptions) -> Corpus:
        """This corpus, with the sides that it lacks taken from its source's table, if it can."""
        if self.target is not None:  # The table's links would be to another translation.
            return self
        sides = _other_columns(_as_column(self.source), options)
        if options.tokenize and "links" in sides and self.is_plain_text(options):
            del sides["links"]  # They count the words as they are given.
        return replace(self, **{k: side for k, side in sides.items() if getattr(self, k) is None})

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


def read_sentences(
    given: Any, options: ReadingOptions, side: Side = "source", warnings: Once | None = None
) -> Iterator[Batch]:
    """Yield the sentences of a file of any format, tables included, or of a column or values.

    Args:
        warnings: what has been said about the file already.
    """
    given, name = _as_column(given), _name(given, side)
    own = options.of_target() if side == "target" else options
    if isinstance(given, _Kept):
        yield from given.batches
    elif isinstance(given, Column):
        table = Table(name, side, given.name, label_names=names_of(given.table))
        rows = (StoredRow(row, number) for number, row in enumerate(given.rows(), 1))
        yield from read_values(table.cells(rows), own, name)
    elif not is_path(given):
        yield from read_values(given, own, name)
    else:
        file = open_file(given, options, side)
        if file.doubt and (warnings or Once()).is_new(name + file.doubt):
            logger.warning("%s: %s", name, file.doubt)
        yield from _read_file(file, own.in_format(file.format))


def read_texts(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """Yield a file's lines, or the sentences of a table or of parsed text, each as one string."""
    options = ReadingOptions(input_format="text", encoding=encoding, notation="plain")
    file = open_file(path, options, "target")  # Running text is never refused for its looks.
    if file.rows is None and file.format in ("text", "brackets"):
        lines = numbered_lines(cut_chunks(file.blocks, file.table.name))
        return (line.decode() for _, line in lines)
    batches = _read_file(file, options.in_format(file.format))
    return (" ".join(batch.words(s)) for batch in batches for s in range(len(batch)))


def _read_file(file: OpenFile, options: ReadingOptions) -> Iterator[Batch]:
    if file.rows is None:
        batches = read_stream(file.blocks, file.table.name, options, file.column)
    else:
        batches = read_values(file.cells(), options, file.table.name)
    n_read = 0
    for batch in batches:
        n_read, share = n_read + len(batch), file.gauge.share
        yield replace(batch, n_expected=round(n_read / share)) if share else batch


def is_path(side: object) -> TypeGuard[PathLike]:
    return isinstance(side, str | os.PathLike)


def is_file(side: object) -> TypeGuard[PathLike]:
    return is_path(side) and os.fspath(side) != "-" and os.path.isfile(side)


def file_of(side: object) -> str | None:
    """The file behind a path or a `FILE:COLUMN`; None for a pipe, values or no file."""
    file = split_column(side)[0] if is_path(side) else "-"
    return file if is_file(file) else None


def refuse_overwriting(output: PathLike | None, *sides: object) -> None:
    """Keep a command from writing over a file that it reads."""
    if is_file(output) and any(_is_read_from(side, output) for side in sides):
        raise TartibError("the output would replace the input; choose another --output", output)


def corpora_fingerprint(corpora: Sequence[Corpus], *settings: object) -> str | None:
    """A name that changes with the files and settings; None if a side is a pipe or values."""
    sides = [side for corpus in corpora for side in (corpus.source, corpus.links, corpus.target)]
    files = [file for side in sides if (file := file_of(side))]
    if len(files) < sum(side is not None for side in sides):
        return None
    columns = [split_column(side)[1] or "" if is_path(side) else None for side in sides]
    languages = [(corpus.source_language, corpus.target_language) for corpus in corpora]
    return fingerprint(files, columns, languages, *settings)


def _is_standard_input(side: object) -> bool:
    return is_path(side) and split_column(side)[0] == "-"


def _is_read_from(side: object, path: PathLike) -> bool:
    if not _is_standard_input(side):
        return (file := file_of(side)) is not None and os.path.samefile(file, path)
    try:
        return os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(path))
    except (OSError, ValueError):  # Standard input is closed, or no file.
        return False


def _read_links(given: Any, options: ReadingOptions) -> Iterator[Links]:
    given, name = _as_column(given), _name(given, "links")
    if isinstance(given, Column):
        column = given.name
        given = numbered(lambda row: cell(row, "links", column), given.rows(), name)
    elif is_path(given):
        # Looking into a pipe would use it up.
        file = open_file(given, options, "links") if file_of(given) else None
        if file is None or file.rows is None or file.is_bitext:
            return read_links(split_column(given)[0], options)
        given = numbered(Cell.links, file.cells(), name)
    batches = read_link_values(given, name)
    return (recounted(links, options.links_base, options.links_reversed) for links in batches)


def _other_columns(source: Any, options: ReadingOptions) -> dict[Side, Any]:
    """The links and the translations in a source's table, if that can be read twice."""
    if isinstance(source, Column) and (is_dataset(source.table) or isinstance(source.table, list)):
        found = companions(next(source.rows(), {}), source.name)
        return {side: Column(source.table, name) for side, name in found.items()}
    if (path := file_of(source)) and (file := open_file(source, options)).rows:
        found = companions(
            next((row.values for row in file.rows if not row.fault), {}), file.column
        )
        return {side: f"{path}:{name}" for side, name in found.items()}
    return {}


def _as_column(given: Any) -> Any:
    is_rows = isinstance(given, list) and given and isinstance(given[0], Mapping)
    return Column(given) if is_rows or is_dataset(given) else given


def _kept(given: Any, side: Side, options: ReadingOptions) -> Any:
    if given is None or file_of(given):
        return given
    return _Kept(_name(given, side), list(read_sentences(given, options, side)))


def _name(given: Any, side: Side) -> str:
    if isinstance(given, _Kept):
        return given.name
    return source_name(split_column(given)[0]) if is_path(given) else _NAMES[side]

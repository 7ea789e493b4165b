"""Where sentences come from: files of any format, tables, or Python values."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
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
from tartib.corpus.io.inputs import PathLike, cut_chunks, numbered_lines, source_name
from tartib.corpus.io.outputs import writing_errors
from tartib.corpus.links.word_links import Links, read_links, recounted
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.shards import shards_of
from tartib.corpus.values import numbered, read_link_values, read_values
from tartib.errors import TartibError, option
from tartib.progress import Once

logger = logging.getLogger(__name__)

_NAMES = {"source": "<sentences>", "links": "<links>", "target": "<translations>"}


@dataclass(frozen=True)
class Column:
    """A column of a `datasets.Dataset` or of other rows; without a name, the usual one."""

    table: Iterable[Row]
    name: str | None = None

    def rows(self) -> Iterator[Row]:
        return dataset_rows(self.table) if is_dataset(self.table) else iter(self.table)


def read_records(
    given: Any,
    options: ReadingOptions,
    side: Side = "source",
    warnings: Once | None = None,
    blocks: Iterable[bytes] | None = None,
) -> Iterator[Batch]:
    """Yield the records of a file of any format, tables included, or of a column or values.

    Args:
        warnings: what has been said about the file already.
        blocks: the file's text, if the caller has read it.
    """
    given, name = as_column(given), side_name(given, side)
    own = options.of_target() if side == "target" else options
    if isinstance(given, Column):
        table = Table(name, side, given.name, label_names=names_of(given.table))
        rows = (StoredRow(row, number) for number, row in enumerate(given.rows(), 1))
        yield from read_values(table.cells(rows), own, name)
    elif not is_path(given):
        yield from read_values(given, own, name)
    elif (shards := shards_of(given)) != [os.fspath(given)]:
        for shard in shards:
            yield from read_records(shard, options, side, warnings)
    else:
        file = open_file(given, options, side, blocks)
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
    """The file behind a path or a `FILE:COLUMN`, or its first shard; None for a pipe or values."""
    return next(iter(files_of(side)), None)


def files_of(side: object) -> list[str]:
    """The file or all the shards behind a path; none if any is a pipe, or is missing."""
    files = [split_column(shard)[0] for shard in shards_of(side)] if is_path(side) else []
    return files if all(map(is_file, files)) else []


def refuse_overwriting(output: PathLike | None, *sides: object) -> None:
    """Keep a command from writing over a file that it reads."""
    if is_file(output) and any(_is_read_from(side, output) for side in sides):
        raise TartibError(
            f"the output would replace the input; choose another {option('output')}", output
        )


def outputs_in_folder(input: PathLike, output: PathLike | None) -> dict[str, Path]:
    """Each shard's file, under its own name. Empty unless the output is meant as a folder."""
    shards, name = shards_of(input), os.fspath(output or "-")
    is_new = not (name == "-" or os.path.lexists(name) or Path(name).suffix)
    if shards == [os.fspath(input)] or not (is_new or name.endswith("/") or os.path.isdir(name)):
        return {}
    files = [Path(os.path.abspath(split_column(shard)[0])) for shard in shards]
    top = os.path.commonpath([file.parent for file in files])
    outputs = [Path(name, file.relative_to(top)) for file in files]
    for path in outputs:
        refuse_overwriting(path, *shards if path.exists() else ())
        with writing_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
    return dict(zip(shards, outputs, strict=True))


def is_standard_input(side: object) -> bool:
    return is_path(side) and split_column(side)[0] == "-"


def _is_read_from(side: object, path: PathLike) -> bool:
    if not is_standard_input(side):
        return any(os.path.samefile(file, path) for file in files_of(side))
    try:
        return os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(path))
    except (OSError, ValueError):  # Standard input is closed, or no file.
        return False


def read_any_links(given: Any, options: ReadingOptions) -> Iterator[Links]:
    """Yield the links of a file, a column or values."""
    given, name = as_column(given), side_name(given, "links")
    if isinstance(given, Column):
        column = given.name
        given = numbered(lambda row: cell(row, "links", column), given.rows(), name)
    elif is_path(given) and (shards := shards_of(given)) != [os.fspath(given)]:
        return (links for shard in shards for links in read_any_links(shard, options))
    elif is_path(given):
        # Looking into a pipe would use it up.
        file = open_file(given, options, "links") if file_of(given) else None
        if file is None or file.rows is None or file.is_bitext:
            return read_links(split_column(given)[0], options)
        given = numbered(Cell.links, file.cells(), name)
    batches = read_link_values(given, name)
    return (recounted(links, options.links_base, options.links_reversed) for links in batches)


def other_columns(source: Any, options: ReadingOptions) -> dict[Side, Any]:
    """The links and the translations in a source's table, if that can be read twice."""
    if isinstance(source, Column) and (is_dataset(source.table) or isinstance(source.table, list)):
        found = companions(next(source.rows(), {}), source.name)
        return {side: Column(source.table, name) for side, name in found.items()}
    if file_of(source) and (file := open_file(first := shards_of(source)[0], options)).rows:
        column = split_column(first)[1]
        path = os.fspath(source).removesuffix(f":{column}" if column else "")
        found = companions(
            next((row.values for row in file.rows if not row.fault), {}), file.column
        )
        return {side: f"{path}:{name}" for side, name in found.items()}
    return {}


def as_column(given: Any) -> Any:
    """A dataset or a list of rows as its usual column, and anything else as it is."""
    is_rows = isinstance(given, list) and given and isinstance(given[0], Mapping)
    return Column(given) if is_rows or is_dataset(given) else given


def side_name(given: Any, side: Side) -> str:
    """What messages call a side of a corpus."""
    return source_name(split_column(given)[0]) if is_path(given) else _NAMES[side]

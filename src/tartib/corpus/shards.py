"""A corpus in several files: a folder, a pattern such as `train-*.parquet`, or a list of files."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tartib.corpus.formats.tables.opening import split_column
from tartib.corpus.io.inputs import PathLike
from tartib.errors import TartibError

# What tools leave beside the data.
_NO_DATA = re.compile(
    r"[._].*|readme.*|licen[cs]e.*|.*\.(md|py|crc|ya?ml)|(dataset_(infos?|dict)|state)\.json",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Several:
    """Several inputs that are read as one. A column that one of them names holds for all."""

    paths: Sequence[PathLike]

    def __fspath__(self) -> str:
        return os.fspath(self.paths[0])


def as_one_input(input: PathLike | Sequence[PathLike]) -> PathLike:
    if isinstance(input, str | os.PathLike):
        return input
    if not input:
        raise TartibError("no input is named; give a file")
    return input[0] if len(input) == 1 else Several(tuple(input))


def shards_of(path: PathLike) -> list[str]:
    """Each file that a path stands for, with any `:COLUMN`. Most stand only for themselves."""
    if isinstance(path, Several):
        shards = [split_column(shard) for own in path.paths for shard in shards_of(own)]
        shared = next((column for _, column in shards if column), None)
        return [_with_column(file, column or shared) for file, column in shards]
    file, column = split_column(path)
    if file != "-" and os.path.isdir(file):
        return [_with_column(shard, column) for shard in _in_folder(file)]
    if not os.path.lexists(file):
        for pattern, _, column in ((file, "", ""), file.rpartition(":")):
            if glob.has_magic(pattern) and (found := glob.glob(pattern, recursive=True)):
                files = sorted(filter(os.path.isfile, found), key=_in_natural_order)
                return [_with_column(shard, column) for shard in files] or [file]
    return [os.fspath(path)]


def _in_folder(folder: str) -> list[str]:
    found = (path for path in Path(folder).rglob("*") if path.is_file())
    files = [p for p in found if not any(map(_NO_DATA.fullmatch, p.relative_to(folder).parts))]
    kinds = sorted({re.sub(r"^\.\d+$", "", file.suffix) for file in files})
    if not files:
        raise TartibError("this folder holds no data; name a file", folder)
    if len(kinds) > 1:
        remedy = f"choose one with a pattern, such as '{os.path.join(folder, '*' + kinds[-1])}'"
        raise TartibError(f"this folder holds files of several kinds; {remedy}", folder)
    return sorted(map(str, files), key=_in_natural_order)


def _in_natural_order(name: str) -> list[tuple[str, int]]:
    """`part-2` comes before `part-10`."""
    return [(text, int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", name)]


def _with_column(file: str, column: str | None) -> str:
    return f"{file}:{column}" if column else file

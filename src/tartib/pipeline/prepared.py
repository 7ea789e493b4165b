"""The pipeline's output, kept so that training can read a corpus several times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.io.outputs import open_output

_ARRAYS = ("records", "offsets", "forms", "lines", "broken", "languages")
_SCALARS = ("format", "is_bracketed", "n_factors", "is_split")
_COLUMN, _WRITTEN = "column.", "written."
_SIZE_BYTES = 8


@dataclass(frozen=True)
class PreparedInMemory:
    """The sentences of a pipe or of Python values, which can be read only once."""

    name: str
    batches: list[Batch]

    def __iter__(self) -> Iterator[Batch]:
        return iter(self.batches)


@dataclass(frozen=True)
class PreparedOnDisk:
    """Sentences that took long to analyse, in a file that a restarted run finds again.

    Attributes:
        name: that of the user's own file, for messages.
    """

    name: str
    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def __iter__(self) -> Iterator[Batch]:
        with self.path.open("rb") as file:
            while size := int.from_bytes(file.read(_SIZE_BYTES), "little"):
                yield _from_arrays(dict(np.load(BytesIO(file.read(size)))), self.name)

    def write(self, batches: Iterable[Batch]) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with open_output(self.path) as file:
            for batch in batches:
                np.savez(archive := BytesIO(), **_to_arrays(batch))
                file.write(archive.tell().to_bytes(_SIZE_BYTES, "little") + archive.getvalue())


Prepared = PreparedInMemory | PreparedOnDisk


def _to_arrays(batch: Batch) -> dict[str, Any]:
    """All that training needs of a batch, which is neither its raw text nor its table's rows."""
    arrays = {name: getattr(batch, name) for name in (*_ARRAYS, *_SCALARS)}
    arrays = {name: array for name, array in arrays.items() if array is not None}
    arrays |= {_COLUMN + name: column for name, column in batch.columns.items()}
    if batch.written is not None:
        arrays |= {_WRITTEN + name: array for name, array in _to_arrays(batch.written).items()}
    return arrays | {"data": batch.array}


def _from_arrays(arrays: dict[str, Any], source: str) -> Batch:
    def under(prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

    return Batch(
        data=arrays["data"].tobytes(),
        columns=under(_COLUMN),
        source=source,
        written=_from_arrays(under(_WRITTEN), source) if under(_WRITTEN) else None,
        **{name: arrays[name] for name in _ARRAYS if name in arrays},
        **{name: arrays[name].item() for name in _SCALARS},
    )

"""Training data, prepared once into a memory-mapped `datasets` table with a row a sentence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import datasets
import numpy as np
import pyarrow as pa
from filelock import FileLock

from tartib.arrays import Ints, offsets_of, row_numbers
from tartib.corpus.batch import COLUMNS, Batch
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import Links
from tartib.corpus.parallel import Examples

_ROWS_PER_READ = 4096


@dataclass(frozen=True)
class CachedExamples:
    """Some rows of a cache. Iterating yields them all, a batch at a time."""

    path: Path
    dataset: Any
    rows: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Examples]:
        for start in range(0, len(self), _ROWS_PER_READ):
            yield self.select(slice(start, start + _ROWS_PER_READ)).read()

    def select(self, sentences: Ints | slice) -> CachedExamples:
        return replace(self, rows=self.rows[sentences])

    def read(self) -> Examples:
        """Bring these rows into memory."""
        return _from_arrow(self.dataset[self.rows].combine_chunks().to_batches()[0])

    @staticmethod
    def prepare(examples: Iterable[Examples], path: Path) -> CachedExamples:
        """Open the cache at `path`, after writing `examples` there unless another run has."""
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                _write(examples, path)
        dataset = datasets.Dataset.from_file(str(path)).with_format("arrow")
        return CachedExamples(path, dataset, np.arange(len(dataset)))


def _write(examples: Iterable[Examples], path: Path) -> None:
    tables = map(_to_arrow, examples)
    first = next(tables)
    with open_output(path) as file, pa.ipc.new_stream(file, first.schema) as writer:
        writer.write(first)
        for table in tables:
            writer.write(table)


def _to_arrow(examples: Examples) -> Any:
    columns = _batch_to_arrow(examples.source, "source")
    if examples.target is not None:
        columns |= _batch_to_arrow(examples.target, "target")
    if examples.links is not None:
        links = examples.links
        columns["links"] = _ragged(links.offsets, np.column_stack([links.pairs, links.sure]))
        columns["confidences"] = _ragged(links.offsets, links.confidences.view(np.int32)[:, None])
    return pa.record_batch(columns)


def _from_arrow(table: Any) -> Examples:
    source, links, target = _batch_from_arrow(table, "source"), None, None
    if "target.words" in table.schema.names:
        target = _batch_from_arrow(table, "target")
    if "links" in table.schema.names:
        offsets, values = _flat(table["links"], 3)
        pairs, sure = values[:, :2].astype(np.int64), values[:, 2] > 0
        links = Links(offsets, pairs, sure, "<links>", source.lines)
        if "confidences" in table.schema.names:  # The caches of earlier releases have none.
            links = replace(links, weights=_flat(table["confidences"], 1)[1][:, 0].view(np.float32))
    return Examples(source, links, target)


def _batch_to_arrow(batch: Batch, side: str) -> dict[str, Any]:
    forms = batch.forms - batch.records[batch.sentence_of_word, :1]
    words = np.column_stack([*(batch.columns[name] for name in COLUMNS), forms])
    records = [batch.data[start:end] for start, end in batch.records.tolist()]
    return {
        f"{side}.words": _ragged(batch.offsets, words),
        f"{side}.record": pa.array(records, pa.binary()),
        f"{side}.format": pa.array([batch.format] * len(batch), pa.string()),
        f"{side}.line": pa.array(batch.lines),
        f"{side}.source_language": pa.array(batch.source_languages.tolist(), pa.string()),
        f"{side}.target_language": pa.array(batch.target_languages.tolist(), pa.string()),
    }


def _batch_from_arrow(table: Any, side: str) -> Batch:
    offsets, words = _flat(table[f"{side}.words"], len(COLUMNS) + 2)
    records = table[f"{side}.record"].to_pylist()
    bounds = offsets_of([len(record) for record in records])
    return Batch(
        data=b"".join(records),
        format=table[f"{side}.format"][0].as_py(),
        records=np.column_stack([bounds[:-1], bounds[1:]]),
        offsets=offsets,
        forms=words[:, -2:] + bounds[row_numbers(offsets), None],
        columns=dict(zip(COLUMNS, words[:, :-2].T.copy(), strict=True)),
        source="<training data>",
        lines=table[f"{side}.line"].to_numpy().copy(),
        broken=np.zeros(len(records), np.bool_),
        languages=np.column_stack(
            [table[f"{side}.{name}_language"].to_pylist() for name in ("source", "target")]
        ),
    )


def _ragged(offsets: Ints, values: Ints) -> Any:
    """A list column from `[values, width]` numbers."""
    flat = values.astype(np.int32).ravel()
    return pa.ListArray.from_arrays((offsets * values.shape[1]).astype(np.int32), flat)


def _flat(column: Any, width: int) -> tuple[Ints, Ints]:
    lengths = column.value_lengths().to_numpy() // width
    return offsets_of(lengths), column.flatten().to_numpy().reshape(-1, width)

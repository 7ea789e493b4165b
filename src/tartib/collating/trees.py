"""A parser that parses each sentence only once."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tartib.arrays import select_rows
from tartib.collating.memory import Memory, key_of
from tartib.corpus.batch import Batch
from tartib.models.parts import SourceParser
from tartib.text.words import Segmenter

_COLUMNS = ("tag", "fine_tag", "relation", "base_relation", "head")


@dataclass(frozen=True)
class RememberingParser:
    """Fills the columns that models read. Unlike the parser itself, it writes no CoNLL-U."""

    parser: SourceParser
    memory: Memory

    @property
    def segmenter(self) -> Segmenter | None:
        return self.parser.segmenter

    def foreign_text(self, batch: Batch) -> str | None:
        return self.parser.foreign_text(batch)

    def parse(self, batch: Batch, n_before: int) -> Batch:
        contents = self.parser.contents
        sentences, languages = np.flatnonzero(~batch.broken), batch.source_languages.tolist()
        keys = [key_of(contents, languages[n], batch.words(n)) for n in sentences.tolist()]
        trees = self.memory.get(keys)
        if new := {key: n for key, n in zip(keys, sentences, strict=True) if key not in trees}:
            parsed = self.parser.parse(batch.select(np.array(list(new.values()))), n_before)
            table = np.column_stack([parsed.columns[name] for name in _COLUMNS]).astype(np.int32)
            rows = np.split(table, parsed.offsets[1:-1])
            self.memory.put(found := dict(zip(new, map(np.ndarray.tobytes, rows), strict=True)))
            trees |= found
        table = np.frombuffer(b"".join(trees[key] for key in keys), np.int32)
        _, words = select_rows(batch.offsets, sentences)
        columns = {name: batch.columns[name].copy() for name in _COLUMNS}
        for name, values in zip(_COLUMNS, table.reshape(-1, len(_COLUMNS)).T, strict=True):
            columns[name][words] = values
        return replace(batch, columns={**batch.columns, **columns})

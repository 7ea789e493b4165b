"""Translating the user's own lattices."""

from __future__ import annotations

from typing import Self

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.lattices.plf import LatticeBatch, scan_plf
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.translation.search.phrase_graph import PhraseGraph
from tartib.translation.translator import TranslatorModel


class LatticeTranslator(TranslatorModel):
    """A translator of lines that hold PLF, which the worker that decodes them also parses."""

    @classmethod
    def of(cls, model: TranslatorModel) -> Self:
        """The same system without its reordering and boundary models, which read sentences."""
        own = cls(model.options.model_copy(update={"boundary": None}), model.runtime)
        own.phrase_table, own.language_model = model.phrase_table, model.language_model
        own.weights = model.weights[: len(own.features)]
        return own

    def costs(self, batch: Batch) -> Ints:
        """Each state and each arc opens a bracket, so a single path costs what its words do."""
        counts = [batch.data.count(b"(", start, end) for start, end in batch.records.tolist()]
        return np.array(counts, np.int64) // 2 + 1

    def check_input(self, batch: Batch, reading: ReadingOptions) -> Batch:
        """Under `keep`, mark the faulty lines; otherwise decoding stops at the first."""
        if reading.on_error != "keep" or _is_sound(batch):
            return batch
        sound = [_is_sound(batch.select(slice(line, line + 1))) for line in range(len(batch))]
        return batch.rejecting(~np.array(sound), "this is no lattice", keep=True)

    def _graph(self, batch: Batch) -> PhraseGraph:
        read = _scan(batch)
        return self._look_up(read.batch, read.lattices)


def _scan(lines: Batch) -> LatticeBatch:
    return scan_plf(Chunk(lines.compacted().data, lines.source, int(lines.lines[0])))


def _is_sound(lines: Batch) -> bool:
    try:
        _scan(lines)
    except TartibError:
        return False
    return True

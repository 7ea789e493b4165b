"""How the words of plain text were written: CoNLL-U's `# text`, multiword tokens and spacing."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, row_positions, select_ranges
from tartib.corpus.batch import CONTINUES_TOKEN, Batch
from tartib.corpus.formats.conllu import FORM, MISC

NO_SPACE = "SpaceAfter=No"


class Tokens(NamedTuple):
    """The tokens of a batch of text.

    Attributes:
        lines: each sentence's `# text`. It is made from the tokens, so that the two agree: each
            stretch of white space is one space, and invisible characters are gone.
        ranges: the row of each multiword token, by its first word in the batch.
        touching: `[words]`, those that are a whole token with no space after it.
    """

    lines: list[str]
    ranges: dict[int, str]
    touching: Bools

    @staticmethod
    def of(batch: Batch) -> Tokens:
        positions = row_positions(batch.offsets)
        continues = (positions > 0) & (batch.columns.get(CONTINUES_TOKEN, 0) != 0)
        touches, is_contracted = continues.copy(), np.zeros(batch.n_words, np.bool_)
        data, spans = batch.data, batch.forms
        if (raw := batch.raw) is not None:
            touches[1:] |= (raw.forms[1:, 0] == raw.forms[:-1, 1]) & (positions[1:] > 0)
            is_contracted[1:] = continues[1:] & (raw.forms[1:, 0] == raw.forms[:-1, 0])
        if raw is not None and is_contracted.any():  # The first word stands for the whole token.
            written = raw.forms + len(data)
            data, spans = (
                data + raw.data,
                np.where(np.roll(is_contracted, -1)[:, None], written, spans),
            )
            spans[is_contracted] = 0
        is_spaced = ~np.roll(touches, -1)
        text, bounds = _joined(data, spans, is_spaced)
        firsts = np.flatnonzero(~continues & np.roll(continues, -1))
        lasts = np.flatnonzero(continues & ~np.roll(continues, -1))
        columns = (firsts, positions[firsts] + 1, positions[lasts] + 1, is_spaced[lasts])
        blanks, ranges = "\t_" * (MISC - FORM - 1), {}
        for word, first, last, spaced, start, end in np.column_stack(
            [*columns, bounds[firsts], bounds[lasts + 1]]
        ).tolist():
            form, misc = text[start : end - spaced].decode(), "_" if spaced else NO_SPACE
            ranges[word] = f"{first}-{last}\t{form}{blanks}\t{misc}\n"
        ends = bounds[batch.offsets].tolist()
        lines = [text[start:end][:-1].decode() for start, end in pairwise(ends)]
        return Tokens(lines, ranges, ~is_spaced & ~continues & ~np.roll(continues, -1))


def _joined(data: bytes, spans: Ints, is_spaced: Bools) -> tuple[bytes, Ints]:
    """The `[words, 2]` spans, some with a space after them, and their `[words + 1]` offsets."""
    offsets, places = select_ranges(spans[:, 0], spans[:, 1] + is_spaced)
    text = np.frombuffer(data + b" ", np.uint8)[places]
    text[offsets[1:][is_spaced] - 1] = ord(" ")
    return text.tobytes(), offsets

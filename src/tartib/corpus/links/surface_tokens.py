"""Links that an aligner counted over surface tokens, where CoNLL-U counts words."""

from __future__ import annotations

import numpy as np

from tartib.arrays import Bools, Bytes, Ints, offsets_of
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.io.scanning import read_number
from tartib.corpus.links.pieces import spread
from tartib.corpus.links.word_links import Links


def token_starts(batch: Batch) -> Bools:
    """`[words]`, false for the second and later words of a multiword token."""
    starts = np.ones(batch.n_words, np.bool_)
    if batch.format == "conllu":
        _unmark_ranges(batch.array, batch.records, batch.offsets, starts)
    return starts


def token_counts(batch: Batch) -> Ints:
    """`[sentences]`, the number of surface tokens."""
    return np.bincount(batch.sentence_of_word[token_starts(batch)], minlength=len(batch))


def links_over_words(links: Links, batch: Batch, side: int) -> Links:
    """Give each link of a token on the source (`side` 0) or target (1) to all of its words."""
    counts = token_counts(batch)
    links.check_range(side, counts, f"{batch.source}, counted in surface tokens,")
    words_of_token = np.append(np.flatnonzero(token_starts(batch)), batch.n_words)
    return spread(links, side, offsets_of(counts), words_of_token)


@kernel
def _unmark_ranges(data: Bytes, records: Ints, offsets: Ints, starts: Bools) -> None:
    for sentence in range(len(records)):
        position, end = records[sentence, 0], records[sentence, 1]
        while position < end:
            first, position = read_number(data, position, end)
            if first > 0 and data[position] == ord("-"):
                last, position = read_number(data, position + 1, end)
                for word in range(
                    offsets[sentence] + first, min(offsets[sentence] + last, offsets[sentence + 1])
                ):
                    starts[word] = False
            while data[position] != 10:
                position += 1
            position += 1

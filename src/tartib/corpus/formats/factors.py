"""The factors of `word|factor` text as columns, which may mark spans as those of a table do."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from tartib.corpus.batch import Batch
from tartib.corpus.formats.span_tags import ENTITIES, are_span_tags, marks_entities, retagged
from tartib.errors import TartibError, excerpt

_BAR = re.compile("([|￨])")


def factor_labels(batch: Batch, sentence: int, key: str) -> list[list[str]]:
    """Each word's label in the factors that `key` means. The word itself is number 1."""
    assert batch.written is not None
    n_factors, first = batch.written.n_factors, batch.written.offsets[sentence]
    tokens = [_parts(token, n_factors)[::2] for token in batch.written.words(sentence)]
    start, end = batch.offsets[sentence : sentence + 2]
    bounds = (batch.piece_offsets[start : end + 1] - first).tolist()
    # Where BPE came last, only a word's last piece has factors.
    words = [max(tokens[a:b], key=len) + [""] * n_factors for a, b in pairwise(bounds)]
    columns = [[word[place] for word in words] for place in range(n_factors + 1)]
    if key == ENTITIES:
        return [labels for labels in columns[1:] if marks_entities("", labels)]
    if key not in map(str, range(1, len(columns) + 1)):
        raise TartibError(f"no factor {excerpt(key)}; give a number from 2 to {len(columns)}")
    return [columns[int(key) - 1]]


def reordered_factors(tokens: Sequence[str], order: Sequence[int], n_factors: int) -> list[str]:
    """Tokens in a new order, in which factors that are span tags stay valid."""
    parts = [_parts(token, n_factors) for token in tokens]
    whole = [token for token, own in enumerate(parts) if len(own) > 2 * n_factors]
    ranks = {token: rank for rank, token in enumerate(whole)}
    moved = [token for token in order if token in ranks]
    for place in range(2, 2 * n_factors + 1, 2):
        if are_span_tags(labels := [parts[token][place] for token in whole]):
            tags = retagged(labels, [ranks[token] for token in moved])
            for token, tag in zip(moved, tags, strict=True):
                parts[token][place] = tag
    return ["".join(parts[token]) for token in order]


def _parts(token: str, n_factors: int) -> list[str]:
    """The word, and then bars and factors by turns. The word may hold a bar, or be one."""
    parts = _BAR.split(token[1:])
    n_of_word = max(len(parts) - 2 * n_factors, 1)
    return [token[:1] + "".join(parts[:n_of_word]), *parts[n_of_word:]]

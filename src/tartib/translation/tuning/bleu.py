"""BLEU over word numbers, quick enough to tune with. Reported scores come from sacrebleu."""

from __future__ import annotations

import math

import numpy as np

from tartib.arrays import Ints
from tartib.compiled import helper, kernel
from tartib.translation.text import Text

ORDER = 4

_Words = tuple[Ints, int, int]  # An array, and the start and end of a sentence in it.


def bleu_statistics(candidates: Text, sentences: Ints, references: Text) -> Ints:
    """`[candidates, 10]`: both lengths, the matching n-grams of each order, then all n-grams."""
    words = candidates.numbered_in(references.vocabulary)
    matches = _matches(candidates.offsets, words, sentences, references.offsets, references.words)
    totals = np.maximum(candidates.lengths[:, None] - np.arange(ORDER), 0)
    return np.column_stack([candidates.lengths, references.lengths[sentences], matches, totals])


def bleu(statistics: Ints) -> float:
    """From summed statistics. An order without a match is smoothed as sacrebleu does it."""
    length, reference_length, *counts = statistics.tolist()
    if not counts[0] or not counts[-1]:
        return 0.0
    log_score, smoothed = min(1 - reference_length / length, 0.0), 1.0
    for matches, total in zip(counts[:ORDER], counts[ORDER:], strict=True):
        smoothed /= 1 if matches else 2
        log_score += math.log((matches or smoothed) / total) / ORDER
    return 100 * math.exp(log_score)


@kernel
def _matches(
    offsets: Ints, words: Ints, sentences: Ints, reference_offsets: Ints, reference_words: Ints
) -> Ints:
    matches = np.zeros((len(sentences), ORDER), np.int64)
    # The last candidate that matched each n-gram of a reference, since it can match only once.
    taken = np.full((len(reference_words), ORDER), -1)
    for candidate, sentence in enumerate(sentences):
        start, end = reference_offsets[sentence], reference_offsets[sentence + 1]
        for word in range(offsets[candidate], offsets[candidate + 1]):
            found = 0  # A bit for each order whose n-gram at this word has its match.
            here = (words, word, offsets[candidate + 1])
            for place in range(start, end):
                if reference_words[place] != words[word]:
                    continue
                for order in range(_shared(here, (reference_words, place, end))):
                    if not found >> order & 1 and taken[place, order] != candidate:
                        taken[place, order], found = candidate, found | 1 << order
                        matches[candidate, order] += 1
    return matches


@helper
def _shared(one: _Words, other: _Words) -> int:
    """How many words two sequences begin with in common, up to `ORDER`."""
    length, most = 0, min(ORDER, one[2] - one[1], other[2] - other[1])
    while length < most and one[0][one[1] + length] == other[0][other[1] + length]:
        length += 1
    return length

"""The NIST score (Doddington 2002): n-gram matches, weighted by how informative they are."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from tartib.arrays import Floats

ORDER = 5
_BREVITY = math.log(0.5) / math.log(2 / 3) ** 2  # Two thirds of the length halve the score.

Ngram = tuple[str, ...]


class Nist:
    """The score against some references, each of which is a line for every sentence."""

    def __init__(self, references: Sequence[Sequence[str]]) -> None:
        self.signature = f"nrefs:{len(references)}|case:mixed|tok:none|order:{ORDER}"
        by_sentence = [[line.split() for line in lines] for lines in zip(*references, strict=True)]
        counted = [list(map(_ngrams, sentences)) for sentences in by_sentence]
        self._allowed = [reduce(or_, counts) for counts in counted]
        self._lengths = [sum(map(len, sentences)) / len(references) for sentences in by_sentence]
        self._frequencies: Counter[Ngram] = Counter()
        for sentences, counts in zip(by_sentence, counted, strict=True):
            for words, count in zip(sentences, counts, strict=True):
                self._frequencies.update(count)
                self._frequencies[()] += len(words)

    def statistics(self, lines: Sequence[str]) -> Floats:
        """`[sentences, 11]`: each order's matched bits, its n-grams, and the reference length."""
        statistics = np.zeros((len(lines), 2 * ORDER + 1))
        for row, line, allowed in zip(statistics, lines, self._allowed, strict=True):
            words = line.split()
            for ngram, count in (_ngrams(words) & allowed).items():
                bits = math.log2(self._frequencies[ngram[:-1]] / self._frequencies[ngram])
                row[len(ngram) - 1] += count * bits
            row[ORDER:-1] = np.maximum(len(words) - np.arange(ORDER), 0)
        statistics[:, -1] = self._lengths
        return statistics

    def score(self, totals: Floats) -> float:
        """From statistics summed over sentences."""
        bits, n_ngrams, reference_length = totals[:ORDER], totals[ORDER:-1], totals[-1]
        if not n_ngrams[0] or not reference_length:
            return 0.0
        penalty = math.exp(_BREVITY * math.log(min(n_ngrams[0] / reference_length, 1)) ** 2)
        return penalty * float((bits / np.maximum(n_ngrams, 1)).sum())


def _ngrams(words: list[str]) -> Counter[Ngram]:
    return Counter(
        tuple(words[start : start + order])
        for order in range(1, ORDER + 1)
        for start in range(len(words) - order + 1)
    )

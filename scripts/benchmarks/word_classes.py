"""Word classes for the benchmark's peer, which wants three layers even of plain text."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

PASSES = 6


def induce_classes(sentences: list[list[str]], n_classes: int) -> dict[str, int]:
    """Cluster words to suit a class bigram model, by exchange (the method of mkcls)."""
    counts = Counter(word for sentence in sentences for word in sentence)
    numbers = {word: number for number, (word, _) in enumerate(counts.most_common())}
    edge = len(numbers)  # A sentence's edge is a word with a class to itself.
    stream = [n for sentence in sentences for n in (edge, *map(numbers.get, sentence))]
    bigrams = np.array([(a, b) for a, b in pairwise([*stream, edge]) if a != b])
    classes = np.append(np.arange(edge) % n_classes, n_classes)
    table = np.zeros((n_classes + 1, n_classes + 1))
    np.add.at(table, tuple(classes[bigrams].T), 1)
    neighbours = list(zip(followers(bigrams), followers(bigrams[:, ::-1]), strict=True))
    for _ in range(PASSES):
        for word in range(edge):
            after, before = (
                np.bincount(classes[n], minlength=len(table)) for n in neighbours[word]
            )
            table[classes[word]] -= after
            table[:, classes[word]] -= before
            classes[word] = np.argmax((gains(table, after) + gains(table.T, before))[:-1])
            table[classes[word]] += after
            table[:, classes[word]] += before
    return dict(zip(numbers, classes.tolist(), strict=False))


def followers(bigrams: np.ndarray) -> list[np.ndarray]:
    """For each word, the second halves of the bigrams that it begins."""
    ends = np.cumsum(np.bincount(bigrams[:, 0]))
    return np.split(bigrams[np.argsort(bigrams[:, 0]), 1], ends[:-1])


def gains(table: np.ndarray, added: np.ndarray) -> np.ndarray:
    """For each row of a table of counts, what adding these to it does to the log likelihood."""
    cells, totals = table[:, added > 0], table.sum(axis=1)
    of_cells = (x_log_x(cells + added[added > 0]) - x_log_x(cells)).sum(axis=1)
    return of_cells - x_log_x(totals + added.sum()) + x_log_x(totals)


def x_log_x(counts: np.ndarray) -> np.ndarray:
    return counts * np.log(np.maximum(counts, 1))

"""Random forests, and their derivations by plain enumeration."""

from itertools import product

import numpy as np

from tartib.arrays import offsets_of
from tartib.ordering.forest import Forest


def forest_of(roots, nodes):
    """A forest from a list of nodes, each a list of (probability, parts)."""
    alternatives = [alternative for node in nodes for alternative in node]
    return Forest(
        np.array(roots),
        offsets_of([len(node) for node in nodes]),
        np.log([probability for probability, _ in alternatives]),
        offsets_of([len(parts) for _, parts in alternatives]),
        np.array([part for _, parts in alternatives for part in parts], np.int64),
    )


def random_forest(generator, lengths):
    """A normalised chart over each sentence, in which nodes are shared and orders repeat."""
    nodes = []

    def part(start, end, known):
        if end - start == 1:
            return start
        if (start, end) not in known:
            choices = []
            for middle in generator.integers(
                start + 1, end, size=generator.integers(1, 4)
            ).tolist():
                halves = [part(start, middle, known), part(middle, end, known)]
                choices.append(halves[:: generator.choice([1, -1])])
            nodes.append(list(zip(generator.dirichlet([2] * len(choices)), choices, strict=True)))
            known[start, end] = -len(nodes)
        return known[start, end]

    roots = []
    for length in lengths:
        parts = [part(0, length, {})] if length else []
        roots.append(len(nodes))
        nodes.append([(1.0, parts)])
    return forest_of(roots, nodes)


def derivations(forest, sentence):
    """Every (order, log probability) of one sentence."""

    def expand(part):
        if part >= 0:
            return [((part,), 0.0)]
        found = []
        for choice in range(forest.node_offsets[~part], forest.node_offsets[~part + 1]):
            parts = forest.parts[forest.part_offsets[choice] : forest.part_offsets[choice + 1]]
            for pieces in product(*map(expand, parts.tolist())):
                order = tuple(word for words, _ in pieces for word in words)
                found.append((order, forest.log_probs[choice] + sum(p for _, p in pieces)))
        return found

    return expand(~int(forest.roots[sentence]))


def is_whole(order, start, end):
    """Whether the words from `start` to `end` stand side by side in an order."""
    places = [list(order).index(word) for word in range(start, end)]
    return max(places) - min(places) == end - start - 1

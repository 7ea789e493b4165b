"""A trie of word sequences in sorted arrays: the index of both n-grams and source phrases."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Ints, offsets_of, row_numbers, row_positions
from tartib.compiled import helper, kernel
from tartib.translation.stored_arrays import Arrays, stored_numbers
from tartib.translation.text import ABSENT

EMPTY = 0  # The node of the empty sequence.


@dataclass(frozen=True)
class Trie:
    """Nodes are numbered by length, then by parent, then by last word.

    Every word of the vocabulary has a node, `word + 1`.

    Attributes:
        child_offsets: `[nodes + 1]`; a node's children are the nodes in its range.
        words: `[nodes]`, the last word of each node's sequence.
    """

    child_offsets: Ints
    words: Ints

    def __len__(self) -> int:
        return len(self.words)

    @staticmethod
    def build(words: Ints, starts: Ints, lengths: Ints, vocabulary_size: int) -> tuple[Trie, Ints]:
        """Index the sequences `words[start:start + length]`, none of them empty.

        Also returns `[longest + 1, sequences]`: the node of each one's first k words.
        """
        nodes = np.zeros((lengths.max(initial=1) + 1, len(starts)), np.int64)
        nodes[1] = words[starts] + 1
        levels, n_nodes = [np.arange(vocabulary_size)], vocabulary_size + 1
        for length in range(2, len(nodes)):
            going = np.flatnonzero(lengths >= length)
            keys = nodes[length - 1, going] * vocabulary_size + words[starts[going] + length - 1]
            distinct, ranks = np.unique(keys, return_inverse=True)
            nodes[length, going] = n_nodes + ranks
            levels.append(distinct)
            n_nodes += len(distinct)
        parents, last_words = np.divmod(np.concatenate(levels), max(vocabulary_size, 1))
        child_offsets = 1 + offsets_of(np.bincount(parents, minlength=n_nodes))
        return Trie(child_offsets, np.append(0, last_words)), nodes

    @cached_property
    def parents(self) -> Ints:
        """`[nodes]`, each sequence without its last word."""
        return np.append(EMPTY, row_numbers(self.child_offsets))

    @cached_property
    def level_offsets(self) -> Ints:
        """`[longest + 2]`, the nodes of each length, from 0."""
        offsets = [0, 1]
        while offsets[-1] < len(self):
            offsets.append(self.child_offsets[offsets[-1]])
        return np.array(offsets)

    @cached_property
    def lengths(self) -> Ints:
        """`[nodes]`, in words."""
        return row_numbers(self.level_offsets)

    @cached_property
    def suffixes(self) -> Ints:
        """`[nodes]`, the longest proper suffix of each sequence that is in the trie."""
        return _suffixes(self.child_offsets, self.words, self.parents)

    def sequences(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The offsets and the words of what some nodes spell."""
        offsets = offsets_of(self.lengths[nodes])
        words, places = np.empty(offsets[-1], np.int64), offsets[1:]
        while (going := nodes != EMPTY).any():
            nodes, places = nodes[going], places[going] - 1
            words[places], nodes = self.words[nodes], self.parents[nodes]
        return offsets, words

    def export(self, name: str) -> Arrays:
        return {
            f"{name}.n_children": np.diff(self.child_offsets).astype(np.int32),
            f"{name}.words": self.words.astype(np.int32),
        }

    @staticmethod
    def restore(arrays: Arrays, name: str, vocabulary_size: int) -> Trie:
        words = stored_numbers(arrays, f"{name}.words", (-1,), max(vocabulary_size, 1))
        n_children = stored_numbers(arrays, f"{name}.n_children", words.shape, len(words))
        offsets = 1 + offsets_of(n_children)
        parents_come_first = (offsets[:-1] > np.arange(len(words))).all()
        if n_children[0] != vocabulary_size or offsets[-1] != len(words) or not parents_come_first:
            raise ValueError(f"{name} is no trie")
        if ((np.diff(words) <= 0) & (row_positions(offsets - 1) > 0)).any():
            raise ValueError(f"{name} is not sorted")
        return Trie(offsets, words)


@helper
def find_child(child_offsets: Ints, words: Ints, node: int, word: int) -> int:
    """The node that a word leads to from `node`, or `ABSENT`."""
    first: int = child_offsets[node]
    size = child_offsets[node + 1] - first
    if node == EMPTY:
        return word + 1 if 0 <= word < size else ABSENT
    while size > 1:  # Written so that it compiles without a branch to mispredict.
        half = size >> 1
        first += half if words[first + half] <= word else 0
        size -= half
    return first if size and words[first] == word else ABSENT


@kernel
def _suffixes(child_offsets: Ints, words: Ints, parents: Ints) -> Ints:
    suffixes = np.zeros(len(words), np.int64)
    for node in range(child_offsets[1], len(words)):
        context, found = parents[node], ABSENT
        while found == ABSENT:
            context = suffixes[context]
            found = find_child(child_offsets, words, context, words[node])
        suffixes[node] = found
    return suffixes

"""What the links of each translation say about each pair of units.

Automatic links are often wrong, so they are evidence and no constraint. Every pair of linked words
votes on the order of the two units that part them, with the product of their confidences.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Floats, Ints, row_numbers
from tartib.compiled import kernel
from tartib.corpus.links.word_links import Links
from tartib.loglinear.languages import corpus_and_position
from tartib.methods.tree.atoms import Units


class Votes(NamedTuple):
    """`[pairs, corpora]` arrays, for the `[corpora]` that a batch has links from.

    Attributes:
        totals: the summed confidence of the linked words in the pair's sentence.
        with_head: `[pairs]`, whether one of the two units is the other's head.
    """

    corpora: Ints
    straight: Floats
    inverted: Floats
    totals: Floats
    with_head: Bools

    def lead(self, straight_weight: float) -> Floats:
        """By how much inverting wins, if a vote to stay on the same side of a head counts less.

        Aligners err towards the source's order, and translators recast a sentence to keep it. So
        links miss a change of sides far more often than they invent one.
        """
        weights = np.where(self.with_head, straight_weight, 1).astype(np.float32)
        return self.inverted - weights[:, None] * self.straight


def count_votes(units: Units, links: Links, left: Ints, right: Ints) -> Votes:
    """The votes on `[pairs]` of units, from links into many translations."""
    batch, families = units.batch, units.families
    corpus, positions = corpus_and_position(links)
    corpora, columns = np.unique(corpus, return_inverse=True)
    sentences = row_numbers(links.offsets)
    places = batch.offsets[sentences] + links.pairs[:, 0], columns
    first, last, confidences = np.zeros((3, batch.n_words, len(corpora)), np.float32)
    np.maximum.at(confidences, places, links.confidences)
    np.maximum.at(last, places, positions.astype(np.float32))
    first[:] = last
    np.minimum.at(first, places, positions.astype(np.float32))
    offsets, words = _words_under(families.offsets, families.words, families.parts, units.members)
    straight, inverted = _votes(offsets, words, left, right, first + last, confidences)
    running = np.concatenate([np.zeros((1, len(corpora))), confidences.cumsum(axis=0, dtype=float)])
    totals = np.diff(running[batch.offsets], axis=0).astype(np.float32)
    one, other = units.words[left], units.words[right]
    with_head = (batch.heads[one] == other) | (batch.heads[other] == one)
    return Votes(corpora, straight, inverted, totals[batch.sentence_of_word[one]], with_head)


@kernel
def _words_under(offsets: Ints, words: Ints, parts: Ints, members: Ints) -> tuple[Ints, Ints]:
    """`[members + 1]` offsets, and the words under each of the members."""
    found, bounds = np.empty(len(words), np.int64), np.zeros(len(members) + 1, np.int64)
    waiting, n_found = np.empty(len(words), np.int64), 0
    for place in range(len(members)):
        if n_found + len(words) > len(found):
            found = np.concatenate((found, found))
        waiting[0], n_waiting = members[place], 1
        while n_waiting:
            n_waiting -= 1
            member = waiting[n_waiting]
            if parts[member] >= 0:
                found[n_found] = words[member]
                n_found += 1
            else:
                for inner in range(offsets[~parts[member]], offsets[~parts[member] + 1]):
                    waiting[n_waiting] = inner
                    n_waiting += 1
        bounds[place + 1] = n_found
    return bounds, found[:n_found]


@kernel
def _votes(
    offsets: Ints, words: Ints, left: Ints, right: Ints, ranks: Floats, confidences: Floats
) -> tuple[Floats, Floats]:
    straight = np.zeros((len(left), ranks.shape[1]), np.float32)
    inverted = np.zeros((len(left), ranks.shape[1]), np.float32)
    for pair in range(len(left)):
        for one in words[offsets[left[pair]] : offsets[left[pair] + 1]]:
            for other in words[offsets[right[pair]] : offsets[right[pair] + 1]]:
                for corpus in range(ranks.shape[1]):
                    vote = confidences[one, corpus] * confidences[other, corpus]
                    straight[pair, corpus] += vote * (ranks[one, corpus] < ranks[other, corpus])
                    inverted[pair, corpus] += vote * (ranks[one, corpus] > ranks[other, corpus])
    return straight, inverted

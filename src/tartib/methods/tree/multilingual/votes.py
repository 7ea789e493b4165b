"""What the links of each translation say about each pair of units.

Automatic links are often wrong, so they are evidence and no constraint. Every pair of linked words
votes on the order of the two units that part them, with the product of their confidences.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Floats, Ints, offsets_of, row_numbers, select_rows
from tartib.compiled import kernel
from tartib.corpus.links.word_links import Links
from tartib.loglinear.languages import corpus_and_position
from tartib.methods.tree.atoms import Units
from tartib.methods.tree.groups import Group


class Votes(NamedTuple):
    """The votes in each case: a family, and one translation of its sentence.

    Attributes:
        offsets: `[families + 1]`, each family's cases.
        corpora: `[cases]`, the corpus that each translation is from.
        totals: `[cases]`, the summed confidence of the sentence's linked words.
        starts: `[cases + 1]`, each case's ballots. It has one for each pair of units.
        straight, inverted: `[ballots]`, the votes for each order.
        with_head: `[ballots]`, whether one of the two units is the other's head.
    """

    offsets: Ints
    corpora: Ints
    totals: Floats
    starts: Ints
    straight: Floats
    inverted: Floats
    with_head: Bools

    def lead(self, straight_weight: float) -> Floats:
        """By how much inverting wins, if a vote to stay on the same side of a head counts less.

        Aligners err towards the source's order, and translators recast a sentence to keep it. So
        links miss a change of sides far more often than they invent one.
        """
        weights = np.where(self.with_head, np.float32(straight_weight), np.float32(1))
        return self.inverted - weights * self.straight

    def of_group(self, group: Group) -> tuple[Ints, slice, slice]:
        """The `[cases]` families of a group's cases, counted within it; the cases; the ballots."""
        offsets = self.offsets[group.families.start : group.families.stop + 1]
        first, end = offsets[0], offsets[-1]
        return row_numbers(offsets), slice(first, end), slice(self.starts[first], self.starts[end])


def count_votes(units: Units, links: Links, left: Ints, right: Ints) -> Votes:
    """The votes on `[pairs]` of units, from links into any number of translations a sentence."""
    batch, families = units.batch, units.families
    corpus, positions = corpus_and_position(links)
    n_corpora = corpus.max(initial=0) + 1
    keys = row_numbers(links.offsets) * n_corpora + corpus
    keys, translations = np.unique(keys, return_inverse=True)
    sentences, corpora = np.divmod(keys, n_corpora)

    # Each translation has a slot for every word of its source sentence.
    slots = offsets_of(batch.lengths[sentences])
    places = slots[translations] + links.pairs[:, 0]
    first, last, confidences = np.zeros((3, slots[-1]), np.float32)
    np.maximum.at(confidences, places, links.confidences)
    np.maximum.at(last, places, positions.astype(np.float32))
    first[:] = last
    np.minimum.at(first, places, positions.astype(np.float32))
    totals = np.add.reduceat(confidences, slots[:-1])

    by_sentence = np.searchsorted(sentences, np.arange(len(batch) + 1))
    of_family = batch.sentence_of_word[units.words[units.offsets[:-1]]]
    offsets, cases = select_rows(by_sentence, of_family)
    widths = np.diff(units.offsets)
    starts, pairs = select_rows(offsets_of(widths * (widths - 1) // 2), row_numbers(offsets))
    shifts = np.repeat((slots[:-1] - batch.offsets[sentences])[cases], np.diff(starts))
    under = _words_under(families.offsets, families.words, families.parts, units.members)
    votes = _votes(*under, left[pairs], right[pairs], shifts, first + last, confidences)
    one, other = units.words[left], units.words[right]
    with_head = (batch.heads[one] == other) | (batch.heads[other] == one)
    return Votes(offsets, corpora[cases], totals[cases], starts, *votes, with_head[pairs])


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
    offsets: Ints,
    words: Ints,
    left: Ints,
    right: Ints,
    shifts: Ints,
    ranks: Floats,
    confidences: Floats,
) -> tuple[Floats, Floats]:
    """`[ballots]` twice. A word plus its ballot's shift is its slot in the last two arrays."""
    straight, inverted = np.zeros(len(left), np.float32), np.zeros(len(left), np.float32)
    for ballot in range(len(left)):
        for first in range(offsets[left[ballot]], offsets[left[ballot] + 1]):
            one = words[first] + shifts[ballot]
            if confidences[one]:
                for second in range(offsets[right[ballot]], offsets[right[ballot] + 1]):
                    other = words[second] + shifts[ballot]
                    vote = confidences[one] * confidences[other]
                    straight[ballot] += vote * (ranks[one] < ranks[other])
                    inverted[ballot] += vote * (ranks[one] > ranks[other])
    return straight, inverted

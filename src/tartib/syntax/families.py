"""Families: a head and its dependents, which a tree method puts in order together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Ints, offsets_of, row_numbers
from tartib.compiled import helper, kernel
from tartib.corpus.batch import Batch
from tartib.syntax.attachment import (
    ATTACHED_AFTER,
    ATTACHED_BEFORE,
    MOVES,
    SEPARATES,
    STAYS,
    Attachments,
)
from tartib.syntax.trees import group_by


@dataclass(frozen=True)
class Families:
    """The families of a batch, each with its members in source order.

    A member is a word or another family. The members that move are the family's units, and its
    head is always one. A word with several rings of dependents heads several nested families.

    Attributes:
        roots: `[sentences]`, the outermost family.
        heads: `[families]`, the head word as a batch index; -1 for an empty sentence.
        offsets: `[families + 1]`, each family's members.
        words: `[members]`, the member's own head word, as a batch index.
        parts: `[members]`, the word's index in its sentence, or `~family`.
        roles: `[members]`, as in `tartib.syntax.attachment`.
        owners: `[members]`, the word that a separator belongs to.
    """

    roots: Ints
    heads: Ints
    offsets: Ints
    words: Ints
    parts: Ints
    roles: Ints
    owners: Ints

    def __len__(self) -> int:
        return len(self.heads)

    @cached_property
    def units(self) -> Ints:
        """`[units]`, the members that move."""
        return np.flatnonzero(self.roles == MOVES)

    @cached_property
    def unit_offsets(self) -> Ints:
        """`[families + 1]`, each family's units."""
        return np.searchsorted(self.units, self.offsets)

    def totals(self, values: Ints) -> Ints:
        """`[members]`, the sum of `[words]` values over all the words under each member."""
        return _totals(self.offsets, self.words, self.parts, self.roots, values)

    def arrange(self, families: Ints, unit_orders: Ints) -> tuple[Ints, Ints]:
        """Lay out whole families around given orders of their units.

        Args:
            families: `[orders]`, whose order each one is.
            unit_orders: the orders end to end, as unit numbers within the family.

        Returns:
            `[orders + 1]` offsets, and the parts of all members in their new order.
        """
        offsets = offsets_of(np.diff(self.offsets)[families])
        members = (self.words, self.roles, self.owners)
        placed = _arrange(self.offsets, self.heads, members, families, unit_orders, offsets)
        return offsets, self.parts[placed]


def build_families(batch: Batch, attachments: Attachments, max_units: int) -> Families:
    """Group words into families of at most `max_units` units.

    A wider family is nested: the head and its nearest dependents form one, which then stands
    for the head among the next nearest.
    """
    family_of_word, owned = _assign_families(attachments, max_units)
    heads = row_numbers(owned)
    is_owner = owned[1:] > owned[:-1]
    own_parts = np.arange(batch.n_words) - batch.offsets[batch.sentence_of_word]
    word_parts = np.where(is_owner, ~(owned[1:] - 1), own_parts)
    head_parts = np.where(
        owned[heads] == np.arange(len(heads)), own_parts[heads], -np.arange(len(heads))
    )

    # A word is a member of its head's family and of each of its own. Listing these by word and
    # grouping them by family leaves every family in source order.
    words = np.repeat(np.arange(batch.n_words), np.diff(owned) + 1)
    as_head = np.ones(len(words), np.bool_)
    as_head[owned[:-1] + np.arange(batch.n_words)] = False
    families, parts, roles = family_of_word[words], word_parts[words], attachments.roles[words]
    families[as_head], parts[as_head], roles[as_head] = np.arange(len(heads)), head_parts, MOVES
    empty = np.flatnonzero(batch.lengths == 0)
    offsets, members = group_by(families, len(heads) + len(empty))

    roots = np.empty(len(batch), np.int64)
    roots[batch.lengths > 0] = ~word_parts[attachments.heads < 0]
    roots[empty] = len(heads) + np.arange(len(empty))
    heads, words = np.concatenate([heads, np.full(len(empty), -1)]), words[members]
    return Families(
        roots, heads, offsets, words, parts[members], roles[members], attachments.owners[words]
    )


@kernel
def _assign_families(attachments: Attachments, max_units: int) -> tuple[Ints, Ints]:
    """Return the family that each word is a dependent in, and offsets of those it heads."""
    heads, rings, roles, owners = attachments
    offsets, dependents = group_by(heads, len(heads))
    family_of_word, owned = np.full(len(heads), -1), np.zeros(len(heads) + 1, np.int64)
    keys = np.empty(len(heads), np.int64)
    for word in range(len(heads)):  # By ring, then outwards, with a separator after its owner.
        distance = owners[word] - heads[word]
        keys[word] = (
            (rings[word] << 32) + (abs(distance) << 2) + 2 * (distance > 0) + (owners[word] != word)
        )
    n_families = 0
    for head in range(len(heads)):
        own = dependents[offsets[head] : offsets[head + 1]]
        _insertion_sort(own, keys)
        n_units = 1
        n_families += len(own) > 0 or heads[head] < 0
        for place in range(len(own)):
            word = own[place]
            moves = roles[word] == MOVES
            if place and (rings[word] != rings[own[place - 1]] or n_units + moves > max_units):
                n_families, n_units = n_families + 1, 1
            family_of_word[word] = n_families - 1
            n_units += moves
        owned[head + 1] = n_families
    return family_of_word, owned


@helper
def _insertion_sort(items: Ints, keys: Ints) -> None:
    for end in range(1, len(items)):
        item, place = items[end], end
        while place and keys[items[place - 1]] > keys[item]:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


@kernel
def _totals(offsets: Ints, words: Ints, parts: Ints, roots: Ints, values: Ints) -> Ints:
    queue, n_queued = np.empty(len(offsets) - 1, np.int64), len(roots)
    for place in range(len(queue)):  # Top down.
        if place < len(roots):
            queue[place] = roots[place]
        for member in range(offsets[queue[place]], offsets[queue[place] + 1]):
            if parts[member] < 0:
                queue[n_queued] = ~parts[member]
                n_queued += 1
    totals, of_family = np.empty(len(words), np.int64), np.zeros(len(queue), np.int64)
    for place in range(len(queue) - 1, -1, -1):
        for member in range(offsets[queue[place]], offsets[queue[place] + 1]):
            part = parts[member]
            totals[member] = values[words[member]] if part >= 0 else of_family[~part]
            of_family[queue[place]] += totals[member]
    return totals


@kernel
def _arrange(
    offsets: Ints,
    heads: Ints,
    members: tuple[Ints, Ints, Ints],
    families: Ints,
    unit_orders: Ints,
    placed_offsets: Ints,
) -> Ints:
    words, roles, _ = members
    placed, units = np.empty(placed_offsets[-1], np.int64), np.empty(len(words), np.int64)
    n_read = 0
    for order in range(len(families)):
        start, end = offsets[families[order]], offsets[families[order] + 1]
        line = placed[placed_offsets[order] : placed_offsets[order + 1]]
        n_units = head = 0
        for member in range(start, end):
            if roles[member] == MOVES:
                units[n_units] = member
                n_units += 1
                head = member if words[member] == heads[families[order]] else head
        for place in range(n_units):
            line[place] = units[unit_orders[n_read + place]]
        n_read += n_units
        if n_units < len(line):
            _place_others(line, n_units, start, head, members)
    return placed


@helper
def _place_others(
    line: Ints, n_placed: int, start: int, head: int, members: tuple[Ints, Ints, Ints]
) -> None:
    """Add function words, separators and edge words to a line that holds the units."""
    words, roles, owners = members
    end = start + len(line)
    for distance in range(1, len(line)):
        for member in range(head - distance, head + distance + 1, 2 * distance):
            if start <= member < end and ATTACHED_BEFORE <= roles[member] <= ATTACHED_AFTER:
                n_placed = _insert(
                    line, n_placed, _attached_place(line, n_placed, member, head, roles), member
                )
    for member in range(start, end):
        if roles[member] == SEPARATES:
            owner = 0
            while words[line[owner]] != owners[member]:
                owner += 1
            place = owner
            if owner < _find(line, head):
                place += 1
                while roles[line[place]] == SEPARATES:
                    place += 1
            n_placed = _insert(line, n_placed, place, member)
        elif roles[member] == STAYS:
            n_placed = _insert(
                line, n_placed, member - start if member < head else n_placed, member
            )


@helper
def _attached_place(line: Ints, n_placed: int, attached: int, head: int, roles: Ints) -> int:
    """Beside the head, and outside those of its neighbours that stood between the two.

    So `the big dog` may become `the dog big` or `of-John the big dog`, and nothing from
    elsewhere comes between a function word and its head.
    """
    step = -1 if roles[attached] == ATTACHED_BEFORE else 1
    place = _find(line, head) + step
    while 0 <= place < n_placed and min(attached, head) < line[place] < max(attached, head):
        place += step
    return place + (step < 0)


@helper
def _find(line: Ints, member: int) -> int:
    place = 0
    while line[place] != member:
        place += 1
    return place


@helper
def _insert(line: Ints, n_placed: int, place: int, member: int) -> int:
    for later in range(n_placed, place, -1):
        line[later] = line[later - 1]
    line[place] = member
    return n_placed + 1

"""From the words that rules match to a mask for each family, in which no two rules conflict.

Rules are taken in their order, and each asks for some pairs of units to stand in some order. A
pair that contradicts those granted so far is refused, so a family always keeps at least one order.

A set of a family's units is an integer, with a bit for each. Units that must be neighbours form a
*block*, and whatever must precede or follow one unit of a block must do so for all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, select_rows
from tartib.compiled import helper, kernel
from tartib.syntax.families import Families
from tartib.syntax.rules.notation import AFTER, RIGHT_AFTER, RIGHT_BEFORE, SECOND, STAYS

SUBJECT, OTHER = 1, 2  # The bits that say which side of a rule a word matches.
GRANTED, REFUSED = 1, 2  # The bits that say how a rule's pairs have fared.

_EARLIER, _FOLLOWING, _BLOCK = range(3)  # The rows of the `[3, units]` table of sets.


class UnitMasks(NamedTuple):
    """`[units]` sets, for `Families.units`.

    Attributes:
        earlier: all the units that must stand before this one.
        following: the one, if any, that must stand right after it.
    """

    earlier: Ints
    following: Ints

    def of(self, families: Families, chosen: Ints) -> Ints:
        """`[2, units]`, both sets for the units of some families."""
        return np.stack(self)[:, select_rows(families.unit_offsets, chosen)[1]]


def build_masks(
    families: Families, places: Ints, as_dependent: Ints, as_head: Ints, applies: Bools
) -> tuple[UnitMasks, Ints]:
    """The masks, and how each rule has fared.

    Args:
        places: `[rules]`, as in `notation`.
        as_dependent, as_head: `[rules, words]`, the sides that each word matches.
        applies: `[rules, words]`, the heads whose families meet the rule's conditions.
    """
    layout = (families.heads, families.unit_offsets, families.words[families.units])
    sets, outcomes = _build(layout, places, as_dependent, as_head, applies)
    return UnitMasks(sets[_EARLIER], sets[_FOLLOWING]), outcomes


@kernel
def obey(masks: UnitMasks, firsts: Ints, offsets: Ints, orders: Ints) -> Bools:
    """Make orders fit the masks by delaying units no more than is needed; say which fitted.

    Args:
        firsts: `[orders]`, the first unit of each one's family.
        offsets: `[orders + 1]`, into `orders`, which holds unit numbers within the family.
    """
    fitted = np.ones(len(firsts), np.bool_)
    for row, first in enumerate(firsts):
        placed = due = 0
        for place in range(offsets[row], offsets[row + 1]):
            found = place
            while masks.earlier[first + orders[found]] & ~placed or due & ~(1 << orders[found]):
                found += 1
            fitted[row] &= found == place
            for later in range(found, place, -1):
                orders[later], orders[later - 1] = orders[later - 1], orders[later]
            placed, due = placed | 1 << orders[place], masks.following[first + orders[place]]
    return fitted


@kernel
def _build(
    layout: tuple[Ints, Ints, Ints], places: Ints, as_dependent: Ints, as_head: Ints, applies: Bools
) -> tuple[Ints, Ints]:
    heads, offsets, words = layout
    sets, outcomes = np.zeros((3, len(words)), np.int64), np.zeros(len(places), np.int64)
    for family in range(len(heads)):
        for unit in range(offsets[family], offsets[family + 1]):
            sets[_BLOCK, unit] = 1 << unit - offsets[family]
    for rule, place in enumerate(places):
        within = 0  # The sides that the family before matched.
        for family, head in enumerate(heads):
            if head < 0 or not applies[rule, head]:
                continue
            # The head of a nested family stands for all of the inner one, which comes just before.
            is_nested, of_head = family > 0 and heads[family - 1] == head, within
            start, end, subjects, others, within = offsets[family], offsets[family + 1], 0, 0, 0
            for unit in range(end - start):
                word = words[start + unit]
                sides = as_dependent[rule, word] if word != head else as_head[rule, word]
                sides = of_head if word == head and is_nested else sides
                subjects |= (sides & SUBJECT > 0) << unit
                others |= (sides & OTHER > 0) << unit
                within |= sides
            if subjects and (others or place == STAYS):
                nearest = np.searchsorted(words[start:end], head)
                outcomes[rule] |= _apply(sets[:, start:end], place, subjects, others, nearest)
    return sets, outcomes


@helper
def _apply(sets: Ints, place: int, subjects: int, others: int, head: int) -> int:
    """Apply a rule to one family, from the subject nearest to the head outwards."""
    outcome, n_units = 0, sets.shape[1]
    for step in range(2 * n_units):
        unit = head + (step + 1) // 2 * (1 if step % 2 else -1)
        if not (0 <= unit < n_units and subjects >> unit & 1):
            continue
        rest = (others | subjects * (place == STAYS)) & ~(1 << unit)
        if place == SECOND:
            outcome |= _put_second(sets, unit, rest)
            continue
        is_after = place in (AFTER, RIGHT_AFTER)
        is_joined = place not in (RIGHT_BEFORE, RIGHT_AFTER)
        for other in range(n_units):
            if rest >> other & 1:
                comes_after = other < unit if place == STAYS else is_after
                outcome |= _order(sets, other, unit) if comes_after else _order(sets, unit, other)
        for other in range(n_units):
            if rest >> other & 1 and not is_joined:
                is_joined = _join(sets, other, unit) if is_after else _join(sets, unit, other)
    return outcome


@helper
def _put_second(sets: Ints, unit: int, others: int) -> int:
    """Of the others that can come first, the one that does in the source leads the unit."""
    for first in range(sets.shape[1]):
        if others >> first & 1 and not sets[_EARLIER, first] & (others | 1 << unit):
            _order(sets, first, unit)
            for other in range(sets.shape[1]):
                if (others & ~sets[_BLOCK, first]) >> other & 1:
                    _order(sets, first, other)
                    _order(sets, unit, other)
            _join(sets, first, unit)
            return GRANTED
    return REFUSED if others else 0


@helper
def _order(sets: Ints, first: int, second: int) -> int:
    """Have one unit precede another, unless the opposite is settled."""
    earlier, blocks = sets[_EARLIER], sets[_BLOCK]
    if earlier[first] >> second & 1:
        return REFUSED
    if not earlier[second] >> first & 1:
        for unit in range(len(earlier)):
            if (earlier[unit] | 1 << unit) & blocks[second]:
                earlier[unit] |= earlier[first] | blocks[first]
    return GRANTED


@helper
def _join(sets: Ints, first: int, second: int) -> bool:
    """Make neighbours of two units' blocks, if they are in order and nothing must come between."""
    earlier, blocks = sets[_EARLIER], sets[_BLOCK]
    left, right = blocks[first], blocks[second]
    if left == right or not earlier[second] >> first & 1:
        return bool(earlier[second] >> first & 1)
    both, last, front = left | right, 0, 0
    for unit in range(len(earlier)):
        if (earlier[second] & ~both) >> unit & 1 and earlier[unit] & left:
            return False
        last = unit if left >> unit & 1 and not sets[_FOLLOWING, unit] else last
        front = unit if right >> unit & 1 and not earlier[unit] & right else front
    before = (earlier[first] | earlier[second]) & ~both
    for unit in range(len(earlier)):
        if both >> unit & 1:
            earlier[unit], blocks[unit] = earlier[unit] | before, both
        elif earlier[unit] & both:
            earlier[unit] |= before | both
    sets[_FOLLOWING, last] = 1 << front
    return True

"""One sentence's lattice while it is being built.

A state is the stack of parts that are still to be spelled. Equal stacks are one state, so paths
join again as soon as their futures agree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, inlined
from tartib.ordering.factoring import Factored

EMPTY = 0  # The stack of the final state.
TOP, _BELOW, _CHILD, _SIBLING, N_LEFT, _FIRST_ARC, _NUMBER = range(7)  # Columns of the stacks.
_WORD, _TARGET, _NEXT_ARC = range(3)  # Columns of the arcs.
STACKS, ARCS, _STATES = range(3)  # What is counted.


class Draft(NamedTuple):
    """Stacks, states and arcs, in arrays that serve one sentence after another.

    Attributes:
        stacks: `[stacks, 7]`. Each is a part on top of another stack, which lists it among its
            children. A stack that has a first arc is a state.
        reach: `[stacks]`, the regret of the way by which a state was first reached.
        states: the states but the final one, as they were made.
        widths: `[words + 1]`, how many states have so many words left.
        arcs: `[arcs, 3]`, chained by state.
        regrets: `[arcs]`.
        counts: `[3]`, the rows in use.
    """

    stacks: Ints
    reach: Floats
    states: Ints
    widths: Ints
    arcs: Ints
    regrets: Floats
    counts: Ints


def new_draft(n_arcs: int, n_stacks: int) -> Draft:
    return Draft(
        np.empty((n_stacks, 7), np.int64),
        np.empty(n_stacks),
        np.empty(n_arcs, np.int64),
        np.empty(n_arcs + 1, np.int64),
        np.empty((n_arcs, 3), np.int64),
        np.empty(n_arcs),
        np.zeros(3, np.int64),
    )


@inlined
def forget_stacks(draft: Draft, n_kept: int) -> None:
    for stack in range(draft.counts[STACKS] - 1, n_kept - 1, -1):
        draft.stacks[draft.stacks[stack, _BELOW], _CHILD] = draft.stacks[stack, _SIBLING]
    draft.counts[STACKS] = n_kept


@helper
def clear(draft: Draft, n_words: int) -> None:
    draft.counts[STACKS], draft.counts[ARCS], draft.counts[_STATES] = 1, 0, 0
    draft.stacks[EMPTY, TOP] = draft.stacks[EMPTY, N_LEFT] = 0
    draft.stacks[EMPTY, _CHILD] = draft.stacks[EMPTY, _FIRST_ARC] = -1
    for left in range(n_words + 1):
        draft.widths[left] = left == 0


@inlined
def is_state(draft: Draft, stack: int) -> bool:
    return bool(stack == EMPTY or draft.stacks[stack, _FIRST_ARC] >= 0)


@inlined
def push(forest: Factored, draft: Draft, part: int, below: int) -> int:
    """The one stack that has `part` on top of `below`."""
    stacks, size = draft.stacks, 1 if part >= 0 else forest.sizes[~part]
    if size == 0:
        return below
    stack: int = stacks[below, _CHILD]
    while stack >= 0 and stacks[stack, TOP] != part:
        stack = stacks[stack, _SIBLING]
    if stack < 0:
        stack = draft.counts[STACKS]
        draft.counts[STACKS] += 1
        stacks[stack, TOP], stacks[stack, _BELOW] = part, below
        stacks[stack, _SIBLING], stacks[below, _CHILD] = stacks[below, _CHILD], stack
        stacks[stack, _CHILD] = stacks[stack, _FIRST_ARC] = -1
        stacks[stack, N_LEFT] = stacks[below, N_LEFT] + size
    return stack


@inlined
def expand(forest: Factored, draft: Draft, stack: int, alternative: int) -> int:
    """Replace the node on top by the parts of one of its alternatives."""
    stack, start = draft.stacks[stack, _BELOW], forest.part_offsets[alternative]
    for place in range(forest.part_offsets[alternative + 1] - 1, start - 1, -1):
        stack = push(forest, draft, forest.parts[place], stack)
    return stack


@inlined
def after_word(forest: Factored, draft: Draft, stack: int) -> int:
    """Take the word off the top, and open nodes that offer no choice, so that more stacks meet."""
    stack = draft.stacks[stack, _BELOW]
    while draft.stacks[stack, TOP] < 0:
        node = ~draft.stacks[stack, TOP]
        if forest.node_offsets[node + 1] > forest.node_offsets[node] + 1:
            break
        stack = expand(forest, draft, stack, forest.node_offsets[node])
    return stack


@inlined
def add_arc(draft: Draft, state: int, word: int, target: int, regret: float) -> None:
    """Of two arcs that differ only in weight the better stays, as in the applier."""
    arcs, arc, last = draft.arcs, draft.stacks[state, _FIRST_ARC], -1
    while arc >= 0:
        if arcs[arc, _WORD] == word and arcs[arc, _TARGET] == target:
            draft.regrets[arc] = min(draft.regrets[arc], regret)
            return
        arc, last = arcs[arc, _NEXT_ARC], arc
    arc = draft.counts[ARCS]
    draft.counts[ARCS] += 1
    arcs[arc, _WORD], arcs[arc, _TARGET], arcs[arc, _NEXT_ARC] = word, target, -1
    draft.regrets[arc] = regret
    if last >= 0:
        arcs[last, _NEXT_ARC] = arc
        return
    draft.stacks[state, _FIRST_ARC], draft.states[draft.counts[_STATES]] = arc, state
    draft.counts[_STATES] += 1
    draft.widths[draft.stacks[state, N_LEFT]] += 1


@helper
def lay_out(
    draft: Draft, n_words: int, first: int, columns: tuple[Ints, Ints, Ints, Floats]
) -> int:
    """Number the states by depth from `first`, write out their arcs, and return where they end."""
    (arc_offsets, jumps, words, log_probs), stacks, end = columns, draft.stacks, first
    next_number = draft.widths
    for left in range(n_words, -1, -1):
        next_number[left], end = end, end + draft.widths[left]
    draft.states[draft.counts[_STATES]] = EMPTY
    for state in draft.states[: end - first]:
        stacks[state, _NUMBER] = next_number[stacks[state, N_LEFT]]
        next_number[stacks[state, N_LEFT]] += 1
        arc_offsets[stacks[state, _NUMBER] + 1] = state  # Until its turn comes below.
    for number in range(first, end):
        arc, n_written = stacks[arc_offsets[number + 1], _FIRST_ARC], arc_offsets[number]
        while arc >= 0:
            jumps[n_written] = stacks[draft.arcs[arc, _TARGET], _NUMBER] - number
            words[n_written], log_probs[n_written] = draft.arcs[arc, _WORD], -draft.regrets[arc]
            arc, n_written = draft.arcs[arc, _NEXT_ARC], n_written + 1
        arc_offsets[number + 1] = n_written
    return end

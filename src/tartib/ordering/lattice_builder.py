"""The lattice builder: from a forest to a lattice within a budget, without listing any paths.

A state is the stack of parts that are still to be spelled. Equal stacks are one state, so paths
join again as soon as their futures agree. All the states together can be exponentially many, so
the lattice is grown and never cut down: first the best path, then one detour after another. A
detour takes a worse alternative at one node and the best ones from there on, until it meets a
state that exists. Those with the most probability for each new arc come first.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import helper, kernel
from tartib.corpus.lattices import Lattices
from tartib.ordering.factoring import Factored, factor
from tartib.ordering.forest import Forest
from tartib.ordering.lattice_options import LatticeOptions

_UNLICENSED_REGRET = math.log(100)  # Of a source order that is kept though the forest lacks it.
_STACKS_PER_ARC = 16  # Bounds memory where deep trees stack many parts for one arc.
_MAX_MISSES = 32  # The search ends when so many detours in a row do not fit.

_EMPTY = 0  # The stack of the final state.
_TOP, _BELOW, _CHILD, _SIBLING, _N_LEFT, _FIRST_ARC, _NUMBER = range(7)  # Columns of the stacks.
_WORD, _TARGET, _NEXT_ARC = range(3)  # Columns of the arcs.
_STACKS, _ARCS, _STATES = range(3)  # What is counted.

# Rank, the state it leaves, the stack and the alternative where it turns off, the regret of the
# choices between that state and that stack, and whether the rank allows for its length yet.
Detour = tuple[float, int, int, int, float, bool]


class _Draft(NamedTuple):
    """One sentence's lattice as it grows.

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


def build_lattices(
    forest: Forest, word_offsets: Ints, options: LatticeOptions | None = None
) -> Lattices:
    """Each sentence's most probable orders, as a lattice whose states are numbered by depth.

    A path is a derivation of the forest, and the best one is the applier's. Paths keep the ratios
    of their probabilities, and the arcs that leave any state add up to one.
    """
    options, lengths, factored = options or LatticeOptions(), np.diff(word_offsets), factor(forest)
    budgets = (lengths * options.arcs_per_word).astype(np.int64)
    room = budgets + lengths + 1
    draft = _draft(int(room.max(initial=1)), len(factored.parts))
    columns = (*(np.zeros(room.sum() + 1, np.int64) for _ in range(3)), np.empty(room.sum()))
    offsets = _build(
        factored, forest.roots, budgets, options.max_jump, options.keep_original, draft, columns
    )
    arc_offsets = columns[0][: offsets[-1] + 1]
    jumps, words, log_probs = (column[: arc_offsets[-1]] for column in columns[1:])
    _push_weights(arc_offsets, jumps, log_probs)
    return Lattices(offsets, arc_offsets, jumps, words, log_probs)


def _draft(n_arcs: int, n_parts: int) -> _Draft:
    n_stacks = (_STACKS_PER_ARC + 1) * n_arcs + 3 * n_parts + 2  # A path stacks a part only once.
    return _Draft(
        np.empty((n_stacks, 7), np.int64),
        np.empty(n_stacks),
        np.empty(n_arcs, np.int64),
        np.empty(n_arcs + 1, np.int64),
        np.empty((n_arcs, 3), np.int64),
        np.empty(n_arcs),
        np.zeros(3, np.int64),
    )


@kernel
def _build(
    forest: Factored,
    roots: Ints,
    budgets: Ints,
    max_jump: int,
    keep_original: bool,
    draft: _Draft,
    columns: tuple[Ints, Ints, Ints, Floats],
) -> Ints:
    offsets = np.zeros(len(roots) + 1, np.int64)
    for sentence in range(len(roots)):
        root = roots[sentence]
        _clear(draft, forest.sizes[root])
        if forest.sizes[root]:
            _grow(forest, draft, root, budgets[sentence], max_jump, keep_original)
        offsets[sentence + 1] = _lay_out(draft, forest.sizes[root], offsets[sentence], columns)
    return offsets


@kernel
def _grow(
    forest: Factored, draft: _Draft, root: int, budget: int, max_jump: int, keep_original: bool
) -> None:
    start = _push(forest, draft, ~root, _EMPTY)
    queue = [(0.0, start, start, 0, 0.0, False) for _ in range(0)]
    draft.reach[start] = 0
    _add_path(forest, draft, queue, start, start, 0.0)
    if keep_original:
        _add_original(forest, draft, queue, start)
    n_misses = 0
    while len(queue) and draft.counts[_ARCS] < budget and n_misses < _MAX_MISSES:
        if draft.counts[_STACKS] > _STACKS_PER_ARC * budget:
            break
        rank, state, stack, alternative, above, measured = heapq.heappop(queue)
        if not measured:
            _offer(forest, draft, queue, state, stack, alternative + 1, above)
        n_stacks, turned = draft.counts[_STACKS], _expand(forest, draft, stack, alternative)
        n_arcs = _measure(forest, draft, turned, budget - draft.counts[_ARCS], max_jump)
        _forget_stacks(draft, n_stacks)
        n_misses = 0 if n_arcs else n_misses + 1
        if n_arcs and not measured and len(queue) and rank + math.log(n_arcs) > queue[0][0]:
            heapq.heappush(queue, (rank + math.log(n_arcs), state, stack, alternative, above, True))
        elif n_arcs:
            turned = _expand(forest, draft, stack, alternative)
            _add_path(forest, draft, queue, state, turned, above + forest.regrets[alternative])


@kernel
def _offer(
    forest: Factored,
    draft: _Draft,
    queue: list[Detour],
    state: int,
    stack: int,
    alternative: int,
    above: float,
) -> None:
    """Queue a detour, if the node on top of the stack has that alternative."""
    if alternative < forest.node_offsets[~draft.stacks[stack, _TOP] + 1]:
        rank = draft.reach[state] + above + forest.regrets[alternative]
        heapq.heappush(queue, (rank, state, stack, alternative, above, False))


@kernel
def _add_path(
    forest: Factored, draft: _Draft, queue: list[Detour], state: int, stack: int, regret: float
) -> None:
    """Leave `state` by way of `stack`, and take the best choices until a state is met."""
    while True:
        while draft.stacks[stack, _TOP] < 0:
            best = forest.node_offsets[~draft.stacks[stack, _TOP]]
            _offer(forest, draft, queue, state, stack, best + 1, regret)
            stack = _expand(forest, draft, stack, best)
        target = _after_word(forest, draft, stack)
        _add_arc(draft, state, draft.stacks[stack, _TOP], target, regret)
        if _is_state(draft, target):
            return
        draft.reach[target] = draft.reach[state] + regret
        state, stack, regret = target, target, 0.0


@kernel
def _add_original(forest: Factored, draft: _Draft, queue: list[Detour], start: int) -> None:
    state, stack, regret = start, start, 0.0
    if forest.straight[~draft.stacks[start, _TOP]] < 0:
        stack, regret = _EMPTY, _UNLICENSED_REGRET
        for word in range(draft.stacks[start, _N_LEFT] - 1, -1, -1):
            stack = _push(forest, draft, word, stack)
    while state != _EMPTY:
        while draft.stacks[stack, _TOP] < 0:
            alternative = forest.straight[~draft.stacks[stack, _TOP]]
            stack = _expand(forest, draft, stack, alternative)
            regret += forest.regrets[alternative]
        target = _after_word(forest, draft, stack)
        _add_arc(draft, state, draft.stacks[stack, _TOP], target, regret)
        if not _is_state(draft, target):
            draft.reach[target] = draft.reach[state] + regret
            if draft.stacks[target, _TOP] < 0:
                best = forest.node_offsets[~draft.stacks[target, _TOP]]
                _offer(forest, draft, queue, target, target, best, 0.0)
        state, stack, regret = target, target, 0.0


@helper
def _measure(forest: Factored, draft: _Draft, stack: int, most: int, max_jump: int) -> int:
    """How many arcs `_add_path` would add, or 0 if they break the budget or the jump limit."""
    widths = draft.widths
    for n_arcs in range(1, most + 1):
        while draft.stacks[stack, _TOP] < 0:
            stack = _expand(forest, draft, stack, forest.node_offsets[~draft.stacks[stack, _TOP]])
        stack = _after_word(forest, draft, stack)
        if _is_state(draft, stack):
            return n_arcs
        # An arc may lead from the first state of one depth to the last state of the next.
        left = draft.stacks[stack, _N_LEFT]
        if widths[left] + max(widths[left + 1] + (n_arcs > 1), widths[left - 1]) > max_jump:
            break
    return 0


@helper
def _forget_stacks(draft: _Draft, n_kept: int) -> None:
    for stack in range(draft.counts[_STACKS] - 1, n_kept - 1, -1):
        draft.stacks[draft.stacks[stack, _BELOW], _CHILD] = draft.stacks[stack, _SIBLING]
    draft.counts[_STACKS] = n_kept


@helper
def _clear(draft: _Draft, n_words: int) -> None:
    draft.counts[_STACKS], draft.counts[_ARCS], draft.counts[_STATES] = 1, 0, 0
    draft.stacks[_EMPTY, _TOP] = draft.stacks[_EMPTY, _N_LEFT] = 0
    draft.stacks[_EMPTY, _CHILD] = draft.stacks[_EMPTY, _FIRST_ARC] = -1
    for left in range(n_words + 1):
        draft.widths[left] = left == 0


@helper
def _is_state(draft: _Draft, stack: int) -> bool:
    return bool(stack == _EMPTY or draft.stacks[stack, _FIRST_ARC] >= 0)


@helper
def _push(forest: Factored, draft: _Draft, part: int, below: int) -> int:
    """The one stack that has `part` on top of `below`."""
    stacks, size = draft.stacks, 1 if part >= 0 else forest.sizes[~part]
    if size == 0:
        return below
    stack: int = stacks[below, _CHILD]
    while stack >= 0 and stacks[stack, _TOP] != part:
        stack = stacks[stack, _SIBLING]
    if stack < 0:
        stack = draft.counts[_STACKS]
        draft.counts[_STACKS] += 1
        stacks[stack, _TOP], stacks[stack, _BELOW] = part, below
        stacks[stack, _SIBLING], stacks[below, _CHILD] = stacks[below, _CHILD], stack
        stacks[stack, _CHILD] = stacks[stack, _FIRST_ARC] = -1
        stacks[stack, _N_LEFT] = stacks[below, _N_LEFT] + size
    return stack


@helper
def _expand(forest: Factored, draft: _Draft, stack: int, alternative: int) -> int:
    """Replace the node on top by the parts of one of its alternatives."""
    stack, start = draft.stacks[stack, _BELOW], forest.part_offsets[alternative]
    for place in range(forest.part_offsets[alternative + 1] - 1, start - 1, -1):
        stack = _push(forest, draft, forest.parts[place], stack)
    return stack


@helper
def _after_word(forest: Factored, draft: _Draft, stack: int) -> int:
    """Take the word off the top, and open nodes that offer no choice, so that more stacks meet."""
    stack = draft.stacks[stack, _BELOW]
    while draft.stacks[stack, _TOP] < 0:
        node = ~draft.stacks[stack, _TOP]
        if forest.node_offsets[node + 1] > forest.node_offsets[node] + 1:
            break
        stack = _expand(forest, draft, stack, forest.node_offsets[node])
    return stack


@helper
def _add_arc(draft: _Draft, state: int, word: int, target: int, regret: float) -> None:
    """Of two arcs that differ only in weight the better stays, as in the applier."""
    arcs, arc, last = draft.arcs, draft.stacks[state, _FIRST_ARC], -1
    while arc >= 0:
        if arcs[arc, _WORD] == word and arcs[arc, _TARGET] == target:
            draft.regrets[arc] = min(draft.regrets[arc], regret)
            return
        arc, last = arcs[arc, _NEXT_ARC], arc
    arc = draft.counts[_ARCS]
    draft.counts[_ARCS] += 1
    arcs[arc, _WORD], arcs[arc, _TARGET], arcs[arc, _NEXT_ARC] = word, target, -1
    draft.regrets[arc] = regret
    if last >= 0:
        arcs[last, _NEXT_ARC] = arc
        return
    draft.stacks[state, _FIRST_ARC], draft.states[draft.counts[_STATES]] = arc, state
    draft.counts[_STATES] += 1
    draft.widths[draft.stacks[state, _N_LEFT]] += 1


@helper
def _lay_out(
    draft: _Draft, n_words: int, first: int, columns: tuple[Ints, Ints, Ints, Floats]
) -> int:
    """Number the states by depth from `first`, write out their arcs, and return where they end."""
    (arc_offsets, jumps, words, log_probs), stacks, end = columns, draft.stacks, first
    next_number = draft.widths
    for left in range(n_words, -1, -1):
        next_number[left], end = end, end + draft.widths[left]
    draft.states[draft.counts[_STATES]] = _EMPTY
    for state in draft.states[: end - first]:
        stacks[state, _NUMBER] = next_number[stacks[state, _N_LEFT]]
        next_number[stacks[state, _N_LEFT]] += 1
        arc_offsets[stacks[state, _NUMBER] + 1] = state  # Until its turn comes below.
    for number in range(first, end):
        arc, n_written = stacks[arc_offsets[number + 1], _FIRST_ARC], arc_offsets[number]
        while arc >= 0:
            jumps[n_written] = stacks[draft.arcs[arc, _TARGET], _NUMBER] - number
            words[n_written], log_probs[n_written] = draft.arcs[arc, _WORD], -draft.regrets[arc]
            arc, n_written = draft.arcs[arc, _NEXT_ARC], n_written + 1
        arc_offsets[number + 1] = n_written
    return end


@kernel
def _push_weights(arc_offsets: Ints, jumps: Ints, log_probs: Floats) -> None:
    """Make each state's arcs add up to one, keeping the ratios of whole paths."""
    totals = np.zeros(len(arc_offsets) - 1)
    for state in range(len(totals) - 1, -1, -1):
        start, end = arc_offsets[state], arc_offsets[state + 1]
        for arc in range(start, end):
            log_probs[arc] += totals[state + jumps[arc]]
            totals[state] = (
                log_probs[arc] if arc == start else np.logaddexp(totals[state], log_probs[arc])
            )
        for arc in range(start, end):
            log_probs[arc] -= totals[state]

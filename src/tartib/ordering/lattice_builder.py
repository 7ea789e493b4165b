"""The lattice builder: from a forest to a lattice within a budget, without listing any paths.

A forest's states can be exponentially many, so the lattice is grown and never cut down: first the
best path, then one detour after another. A detour takes a worse alternative at one node and the
best ones from there on, until it meets a state that exists. Those with the most probability for
each new arc come first.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.compiled import inlined, kernel
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.ordering.factoring import Factored, factor
from tartib.ordering.forest import Forest
from tartib.ordering.lattice_draft import (
    ARCS,
    EMPTY,
    N_LEFT,
    STACKS,
    TOP,
    Draft,
    add_arc,
    after_word,
    clear,
    expand,
    forget_stacks,
    is_state,
    lay_out,
    new_draft,
    push,
)
from tartib.ordering.lattice_options import LatticeOptions

_UNLICENSED_REGRET = math.log(100)  # Of a source order that is kept though the forest lacks it.
_STACKS_PER_ARC = 16  # Bounds memory where deep trees stack many parts for one arc.
_MAX_MISSES = 32  # The search ends when so many detours in a row do not fit.

# Rank, the state it leaves, the stack and the alternative where it turns off, the regret of the
# choices between that state and that stack, and whether the rank allows for its length yet.
Detour = tuple[float, int, int, int, float, bool]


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
    n_arcs = int(room.max(initial=1))
    # Past the limit come the best path, the original and one detour; each stacks a part only once.
    draft = new_draft(n_arcs, (_STACKS_PER_ARC + 1) * n_arcs + 3 * len(factored.parts) + 2)
    arc_offsets, jumps, words = np.zeros((3, room.sum() + 1), np.int64)
    columns = (arc_offsets, jumps, words, np.empty(room.sum()))
    offsets = _build(
        factored, forest.roots, budgets, options.max_jump, options.keep_original, draft, columns
    )
    arc_offsets = arc_offsets[: offsets[-1] + 1]
    jumps, words, log_probs = (column[: arc_offsets[-1]] for column in columns[1:])
    _push_weights(arc_offsets, jumps, log_probs)
    return Lattices(offsets, arc_offsets, jumps, words, log_probs)


@kernel
def _build(
    forest: Factored,
    roots: Ints,
    budgets: Ints,
    max_jump: int,
    keep_original: bool,
    draft: Draft,
    columns: tuple[Ints, Ints, Ints, Floats],
) -> Ints:
    offsets = np.zeros(len(roots) + 1, np.int64)
    for sentence in range(len(roots)):
        root = roots[sentence]
        clear(draft, forest.sizes[root])
        if forest.sizes[root]:
            _grow(forest, draft, root, budgets[sentence], max_jump, keep_original)
        offsets[sentence + 1] = lay_out(draft, forest.sizes[root], offsets[sentence], columns)
    return offsets


@kernel
def _grow(
    forest: Factored, draft: Draft, root: int, budget: int, max_jump: int, keep_original: bool
) -> None:
    start = push(forest, draft, ~root, EMPTY)
    queue = [(0.0, start, start, 0, 0.0, False) for _ in range(0)]
    draft.reach[start] = 0
    _add_path(forest, draft, queue, start, start, 0.0)
    if keep_original:
        _add_original(forest, draft, queue, start)
    n_misses = 0
    while len(queue) and draft.counts[ARCS] < budget and n_misses < _MAX_MISSES:
        if draft.counts[STACKS] > _STACKS_PER_ARC * budget:
            break
        rank, state, stack, alternative, above, measured = heapq.heappop(queue)
        if not measured:
            _offer(forest, draft, queue, state, stack, alternative + 1, above)
        n_stacks, turned = draft.counts[STACKS], expand(forest, draft, stack, alternative)
        n_arcs = _measure(forest, draft, turned, budget - draft.counts[ARCS], max_jump)
        forget_stacks(draft, n_stacks)
        n_misses = 0 if n_arcs else n_misses + 1
        if n_arcs and not measured and len(queue) and rank + math.log(n_arcs) > queue[0][0]:
            heapq.heappush(queue, (rank + math.log(n_arcs), state, stack, alternative, above, True))
        elif n_arcs:
            turned = expand(forest, draft, stack, alternative)
            _add_path(forest, draft, queue, state, turned, above + forest.regrets[alternative])


@kernel
def _offer(
    forest: Factored,
    draft: Draft,
    queue: list[Detour],
    state: int,
    stack: int,
    alternative: int,
    above: float,
) -> None:
    """Queue a detour, if the node on top of the stack has that alternative."""
    if alternative < forest.node_offsets[~draft.stacks[stack, TOP] + 1]:
        rank = draft.reach[state] + above + forest.regrets[alternative]
        heapq.heappush(queue, (rank, state, stack, alternative, above, False))


@kernel
def _add_path(
    forest: Factored, draft: Draft, queue: list[Detour], state: int, stack: int, regret: float
) -> None:
    """Leave `state` by way of `stack`, and take the best choices until a state is met."""
    while True:
        while draft.stacks[stack, TOP] < 0:
            best = forest.node_offsets[~draft.stacks[stack, TOP]]
            _offer(forest, draft, queue, state, stack, best + 1, regret)
            stack = expand(forest, draft, stack, best)
        target = after_word(forest, draft, stack)
        add_arc(draft, state, draft.stacks[stack, TOP], target, regret)
        if is_state(draft, target):
            return
        draft.reach[target] = draft.reach[state] + regret
        state, stack, regret = target, target, 0.0


@kernel
def _add_original(forest: Factored, draft: Draft, queue: list[Detour], start: int) -> None:
    state, stack, regret = start, start, 0.0
    if forest.straight[~draft.stacks[start, TOP]] < 0:
        stack, regret = EMPTY, _UNLICENSED_REGRET
        for word in range(draft.stacks[start, N_LEFT] - 1, -1, -1):
            stack = push(forest, draft, word, stack)
    while state != EMPTY:
        while draft.stacks[stack, TOP] < 0:
            alternative = forest.straight[~draft.stacks[stack, TOP]]
            stack = expand(forest, draft, stack, alternative)
            regret += forest.regrets[alternative]
        target = after_word(forest, draft, stack)
        add_arc(draft, state, draft.stacks[stack, TOP], target, regret)
        if not is_state(draft, target):
            draft.reach[target] = draft.reach[state] + regret
            if draft.stacks[target, TOP] < 0:
                best = forest.node_offsets[~draft.stacks[target, TOP]]
                _offer(forest, draft, queue, target, target, best, 0.0)
        state, stack, regret = target, target, 0.0


@inlined
def _measure(forest: Factored, draft: Draft, stack: int, most: int, max_jump: int) -> int:
    """How many arcs `_add_path` would add, or 0 if they break the budget or the jump limit."""
    widths = draft.widths
    for n_arcs in range(1, most + 1):
        while draft.stacks[stack, TOP] < 0:
            stack = expand(forest, draft, stack, forest.node_offsets[~draft.stacks[stack, TOP]])
        stack = after_word(forest, draft, stack)
        if is_state(draft, stack):
            return n_arcs
        # An arc may lead from the first state of one depth to the last state of the next.
        left = draft.stacks[stack, N_LEFT]
        if widths[left] + max(widths[left + 1] + (n_arcs > 1), widths[left - 1]) > max_jump:
            break
    return 0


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

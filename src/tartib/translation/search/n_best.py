"""Reading the best distinct translations out of a trellis.

A derivation is the best one with some *detours*, each a worse step into one hypothesis. Going
backwards from the end, a detour is added only beyond the last, so each derivation is met once.
"""

from __future__ import annotations

import heapq

import numpy as np

from tartib.arrays import Ints
from tartib.compiled import helper, kernel
from tartib.translation.search.stacks import NONE, OPTION, PREVIOUS, START, TARGET, Trellis
from tartib.translation.signatures import mix, new_table, number_of

_TRIES_PER_TRANSLATION = 20  # Many derivations differ only in where their phrases are cut.

_Spelling = tuple[Ints, Ints, Ints]  # Each option's phrase, and the phrases' offsets and words.


@kernel
def best_derivations(
    trellis: Trellis, final: int, spelling: _Spelling, n_best: int, max_steps: int
) -> tuple[Ints, Ints]:
    """The number of steps of up to `n_best` derivations, best first, and all those steps."""
    lengths, steps = np.zeros(n_best, np.int64), np.empty(n_best * max_steps, np.int64)
    if final == START:
        return lengths[:1], steps[:0]
    detours = np.empty((_TRIES_PER_TRANSLATION * n_best, 2), np.int64)  # Step, earlier detour.
    path, seen = np.empty(max_steps, np.int64), new_table(n_best)
    heap = [(0.0, trellis.best[final], NONE)]  # Regret, last detour, the derivation it leaves.
    n_found = size = 0
    for tried in range(len(detours)):
        regret, detours[tried, 0], detours[tried, 1] = heapq.heappop(heap)
        beyond, length = _trace(trellis, detours, tried, path)
        if number_of(seen, _signature(trellis, path, length, spelling), n_found) == n_found:
            for place in range(length):
                steps[size + place] = path[length - 1 - place]
            lengths[n_found], n_found, size = length, n_found + 1, size + length
        for place in range(beyond, length):
            step, runner_up = path[place], trellis.runners_up[path[place]]
            if runner_up != NONE:
                loss = trellis.scores[step] - trellis.scores[runner_up]
                parent = detours[tried, 1] if place == beyond else tried
                heapq.heappush(heap, (regret + loss, runner_up, parent))
        if n_found == n_best or not len(heap):
            break
    return lengths[:n_found], steps[:size]


@helper
def _trace(trellis: Trellis, detours: Ints, derivation: int, path: Ints) -> tuple[int, int]:
    """Write a derivation's steps backwards; return the place of its last detour, and the length."""
    hypothesis, length, beyond = trellis.steps[detours[0, 0], TARGET], 0, 0
    while hypothesis != START:
        path[length], detour = trellis.best[hypothesis], derivation
        while detour != NONE and trellis.steps[detours[detour, 0], TARGET] < hypothesis:
            detour = detours[detour, 1]
        if detour != NONE and trellis.steps[detours[detour, 0], TARGET] == hypothesis:
            path[length], beyond = detours[detour, 0], length
        hypothesis, length = trellis.steps[path[length], PREVIOUS], length + 1
    return beyond, length


@helper
def _signature(trellis: Trellis, path: Ints, length: int, spelling: _Spelling) -> int:
    (phrases, offsets, words), signature = spelling, 0
    for place in range(length - 1, -1, -1):
        phrase = phrases[trellis.steps[path[place], OPTION]]
        for word in range(offsets[phrase], offsets[phrase + 1]):
            signature = mix(signature, words[word])
    return signature

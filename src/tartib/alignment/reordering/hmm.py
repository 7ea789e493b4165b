"""The hidden Markov model of alignment (Vogel, Ney and Tillmann 1996), in time linear in cells.

Each step of one sentence is linked to a state, a place in the other, or to nothing, which keeps
the state. A jump of up to `REACH` places has a weight of its own and all longer ones share one.
"""

from __future__ import annotations

import numpy as np

from tartib.arrays import Floats
from tartib.compiled import kernel, vectorised

REACH = 5
FAR = 2 * REACH + 1  # Where the weight of long jumps follows those of -REACH to REACH.

_LANES = 8  # Rows are padded to whole vector registers.
_NEGLIGIBLE = 1e-20  # Smaller numbers would soon be subnormal, and slow.


@kernel
def posteriors(scores: Floats, nulls: Floats, jumps: Floats) -> Floats:
    """`[steps, states]`, the probability of each link.

    Args:
        scores: `[steps, states]`, positive; how well each state explains each step.
        nulls: `[steps]`, the same for no link.
        jumps: `[FAR + 1]`. The path enters before the first state and leaves after the last.
    """
    n_steps, n = scores.shape
    width = -(-n // _LANES) * _LANES
    onwards, backwards = np.empty(FAR + 1, np.float32), np.empty(FAR + 1, np.float32)
    for tap in range(FAR):
        onwards[FAR - 1 - tap] = backwards[tap] = jumps[tap] - jumps[FAR]
    onwards[FAR] = backwards[FAR] = jumps[FAR]
    padded, work = np.zeros(width + 2 * REACH, np.float32), np.zeros((4, width), np.float32)
    given, here, spread, norms, entry = padded[REACH:], work[0], work[1], work[2], work[3]

    entries = np.float32(0)
    for state in range(n):
        given[state], entry[state] = 1, _weight(jumps, state + 1)
        entries += entry[state]
    _spread(padded, spread, backwards)
    for state in range(n):
        norms[state], entry[state] = 1 / spread[state], entry[state] / entries

    linked, scales = np.empty((n_steps, n), np.float32), np.empty(n_steps, np.float32)
    outside = np.float32(1)  # The probability that no step has been linked yet.
    for step in range(n_steps):
        for state in range(width):
            given[state] = here[state] * norms[state]
        _spread(padded, spread, onwards)
        null = nulls[step]
        for state in range(n):
            linked[step, state] = (spread[state] + outside * entry[state]) * scores[step, state]
            here[state] = here[state] * null + linked[step, state]
        scale = scales[step] = np.float32(1) / (outside * null + _total(here))
        outside = outside * null * scale if outside > _NEGLIGIBLE else np.float32(0)
        for state in range(width):
            here[state] *= scale

    total = outside * jumps[FAR]
    for state in range(n):
        total += here[state] * _weight(jumps, n - state)
    for state in range(n):
        here[state] = _weight(jumps, n - state) / total
    for step in range(n_steps - 1, -1, -1):
        scale, null = scales[step], nulls[step]
        for state in range(n):
            linked[step, state] *= here[state] * scale
            given[state] = here[state] * scale * scores[step, state]
        _spread(padded, spread, backwards)
        for state in range(width):
            here[state] = here[state] * scale * null + spread[state] * norms[state]
    return linked


@vectorised
def _weight(jumps: Floats, jump: int) -> np.float32:
    weight: np.float32 = jumps[REACH + jump] if abs(jump) <= REACH else jumps[FAR]
    return weight


@vectorised
def _total(values: Floats) -> np.float32:
    total = np.float32(0)
    for place in range(len(values)):
        total += values[place]
    return total


@vectorised
def _spread(padded: Floats, spread: Floats, band: Floats) -> None:
    """Multiply a vector, which has `REACH` zeros at either end, by the matrix of jumps."""
    anywhere = _total(padded) * band[FAR]
    for state in range(len(spread)):
        value = anywhere
        for tap in range(FAR):
            value += band[tap] * padded[state + tap]
        spread[state] = value

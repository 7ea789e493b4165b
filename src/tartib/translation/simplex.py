"""The downhill simplex method (Nelder and Mead), which needs no gradient."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tartib.arrays import Floats

Cost = Callable[[Floats], float]

_STEPS_PER_DIMENSION = 40
_SETTLED = 1e-3  # The simplex's size, as a share of its first.


def downhill_simplex(cost: Cost, start: Floats, edges: Floats) -> tuple[Floats, float]:
    """The lowest point found, and its cost. `edges` lead from `start` to the other corners."""
    corners = np.vstack([start, start + edges])
    costs = np.array([cost(corner) for corner in corners])
    smallest = _SETTLED * np.abs(edges).max()
    for _ in range(_STEPS_PER_DIMENSION * len(edges)):
        order = np.argsort(costs, kind="stable")
        corners, costs = corners[order], costs[order]
        if costs[0] == costs[-1] or np.abs(corners - corners[0]).max() < smallest:
            break
        if better := _replace_worst(cost, corners, costs):
            corners[-1], costs[-1] = better
        else:
            corners[1:] = (corners[1:] + corners[0]) / 2
            costs[1:] = [cost(corner) for corner in corners[1:]]
    return corners[costs.argmin()], float(costs.min())


def _replace_worst(cost: Cost, corners: Floats, costs: Floats) -> tuple[Floats, float] | None:
    """Reflect, expand or contract the last of the sorted corners, if any of these helps."""
    centre = corners[:-1].mean(axis=0)

    def beyond(factor: float) -> tuple[Floats, float]:
        point = centre + factor * (centre - corners[-1])
        return point, cost(point)

    reflected = beyond(1)
    if reflected[1] < costs[0]:
        return min(reflected, beyond(2), key=lambda tried: tried[1])
    if reflected[1] < costs[-2]:
        return reflected
    contracted = beyond(0.5 if reflected[1] < costs[-1] else -0.5)
    return contracted if contracted[1] < min(reflected[1], costs[-1]) else None

"""Masks that leave some orders of n units out of a distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats
from tartib.structures.tensors import constant


class Mask(NamedTuple):
    """Two `[n, n, batch]` arrays of truth values, which must leave each set at least one order.

    Attributes:
        forbidden: i may not come before j.
        joined: j must come right after i. `forbidden` must already keep j from coming before i.
    """

    forbidden: Tensor
    joined: Tensor | None = None

    @staticmethod
    def of_bits(earlier: Tensor, following: Tensor) -> Mask:
        """From `[n, batch]` sets of units as bits: those before each unit, and right after it."""
        units = torch.arange(len(earlier), device=earlier.device)[:, None]
        return Mask(earlier[:, None] >> units & 1 > 0, following[:, None] >> units & 1 > 0)

    def mirrored(self) -> Mask:
        """The mask that allows the same orders, read from the right."""
        joined = None if self.joined is None else self.joined.transpose(0, 1)
        return Mask(self.forbidden.transpose(0, 1), joined)

    def banned_steps(self, like: Tensor) -> Tensor:
        """`[2^n, n, batch]`: whether a unit may not be placed next, once a subset is placed."""
        n = len(self.forbidden)
        placed = constant(membership, n, like=like)
        faults = (placed @ self.forbidden.flatten(1).to(like)).view(2**n, n, -1)
        if self.joined is not None:
            due = (placed @ self.joined.flatten(1).to(like)).view(2**n, n, -1)
            due = due * (1 - placed[..., None])
            faults = faults + due.sum(dim=1, keepdim=True) - due
        return faults > 0


def membership(n: int) -> Floats:
    """`[2^n, n]`, 1 where a subset holds a unit."""
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.float32)

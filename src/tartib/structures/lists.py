"""Log-linear distributions over lists of candidates, batched whatever their lengths."""

from __future__ import annotations

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from tartib.arrays import Ints, row_numbers


@dataclass(frozen=True)
class Lists:
    """Candidates in lists, of which each makes one choice. `owners` is `[candidates]`."""

    owners: Tensor
    n_lists: int

    @staticmethod
    def of(offsets: Ints) -> Lists:
        return Lists(torch.from_numpy(row_numbers(offsets)), len(offsets) - 1)

    def log_partition(self, scores: Tensor, allowed: Tensor | None = None) -> Tensor:
        """`[lists]`, the log sum over `[candidates]` scores; each list must allow one."""
        if allowed is not None:
            scores = scores.masked_fill(~allowed, -math.inf)
        highest = scores.new_full((self.n_lists,), -math.inf)
        highest = highest.scatter_reduce(0, self.owners, scores.detach(), "amax")
        shares = (scores - highest.index_select(0, self.owners)).exp()
        return highest + torch.zeros_like(highest).index_add(0, self.owners, shares).log()

    def log_probs(self, scores: Tensor) -> Tensor:
        """`[candidates]`."""
        return scores - self.log_partition(scores).index_select(0, self.owners)

    def surprisal(self, scores: Tensor, right: Tensor) -> Tensor:
        """`[lists]`, minus the log probability of choosing any of the `[candidates]` right ones."""
        return self.log_partition(scores) - self.log_partition(scores, right)

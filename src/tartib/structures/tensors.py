"""Small tensor helpers that the dynamic programs share."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import torch
from numpy.typing import NDArray
from torch import Tensor


def constant(build: Callable[..., NDArray[Any]], *arguments: Hashable, like: Tensor) -> Tensor:
    """`build(*arguments)` on the device of `like`, made and copied once.

    A table of real numbers takes the type of `like` too.
    """
    return _constant(build, arguments, like.device, like.dtype)


def take_rows(values: Tensor, rows: Tensor) -> Tensor:
    """`values[rows]`, several times faster than indexing."""
    return values.index_select(0, rows.flatten()).view(*rows.shape, *values.shape[1:])


def top_k(scores: Tensor, k: int, dim: int) -> tuple[Tensor, Tensor]:
    """Up to k best scores with their indices. The first of a tie wins, whatever k is.

    `topk` does not promise that, and an n-best list must begin with the best order.
    """
    best, chosen = scores.max(dim, keepdim=True)
    if min(k, scores.shape[dim]) == 1:
        return best, chosen
    rest, others = scores.scatter(dim, chosen, -math.inf).topk(min(k, scores.shape[dim]) - 1, dim)
    return torch.cat([best, rest], dim), torch.cat([chosen, others], dim)


def precise(scores: Tensor) -> Tensor:
    """In float64, where the device has it. Rounding in float32 depends on the size of a batch."""
    return scores if scores.is_mps else scores.double()


def draw(scores: Tensor, uniforms: Tensor) -> Tensor:
    """Indices drawn from the softmax of `[..., options]` scores, one for each of `[..., draws]`."""
    totals = scores.softmax(dim=-1).cumsum(dim=-1).contiguous()
    limits = (uniforms * totals[..., -1:]).contiguous()
    return torch.searchsorted(totals, limits, right=True).clamp(max=scores.shape[-1] - 1)


def log_sum_exp(scores: Tensor, dim: int) -> Tensor:
    """`logsumexp` with a zero gradient, in place of NaN, where every term is impossible."""
    if scores.requires_grad:
        scores = scores.masked_fill(scores.isneginf(), -math.inf)
    return scores.logsumexp(dim)


@lru_cache(maxsize=4096)
def _constant(
    build: Callable[..., NDArray[Any]],
    arguments: tuple[Hashable, ...],
    device: torch.device,
    dtype: torch.dtype,
) -> Tensor:
    with torch.inference_mode(False):  # A table first made in inference may serve training later.
        table = torch.as_tensor(build(*arguments), device=device)
        return table.to(dtype) if table.is_floating_point() else table

"""The dense term of pairs, fused for a CPU.

A sentence has far more pairs than words. Tensor code writes a vector for each pair, several times
over; these kernels keep it in registers.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Floats, Ints
from tartib.compiled import kernel, vectorised


def pair_scores(left: Tensor, right: Tensor, weight: Tensor, pairs: Tensor) -> Tensor:
    """`[pairs]`, each `weight @ relu(l + r + l * r)`, in 32 bits and with gradients.

    Args:
        left, right: `[words, width]`.
        weight: `[width]`.
        pairs: `[2, pairs]`, the rows `l` of `left` and `r` of `right`.
    """
    operands = (tensor.float().contiguous() for tensor in (left, right, weight))
    scores: Tensor = _PairScores.apply(*operands, pairs.long())  # type: ignore[no-untyped-call]
    return scores


class _PairScores(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, *operands: Tensor) -> Tensor:
        ctx.save_for_backward(*operands)
        return torch.from_numpy(_scores(*(tensor.detach().numpy() for tensor in operands)))

    @staticmethod
    def backward(ctx: Any, *of_scores: Tensor) -> tuple[Tensor | None, ...]:
        operands = (*ctx.saved_tensors, of_scores[0].contiguous())
        found = _gradients(*(tensor.detach().numpy() for tensor in operands))
        return *map(torch.from_numpy, found), None


@kernel
def _scores(left: Floats, right: Floats, weight: Floats, pairs: Ints) -> Floats:
    scores = np.empty(pairs.shape[1], np.float32)
    for pair in range(len(scores)):
        scores[pair] = _score(left, right, weight, pairs[0, pair], pairs[1, pair])
    return scores


@vectorised
def _score(left: Floats, right: Floats, weight: Floats, first: int, second: int) -> np.float32:
    total = zero = np.float32(0)
    for k in range(len(weight)):
        a, b = left[first, k], right[second, k]
        total += weight[k] * max(a + b + a * b, zero)
    return total


@kernel
def _gradients(
    left: Floats, right: Floats, weight: Floats, pairs: Ints, of_scores: Floats
) -> tuple[Floats, Floats, Floats]:
    of_left, of_right, of_weight = np.zeros_like(left), np.zeros_like(right), np.zeros_like(weight)
    zero = np.float32(0)
    for pair in range(len(of_scores)):
        first, second, of_score = pairs[0, pair], pairs[1, pair], of_scores[pair]
        if abs(of_score) < 1e-20:  # Products with it would be subnormal, and very slow.
            continue
        for k in range(len(weight)):
            a, b = left[first, k], right[second, k]
            hidden = a + b + a * b
            passed = of_score if hidden > zero else zero
            of_hidden = passed * weight[k]
            of_weight[k] += passed * hidden
            of_left[first, k] += of_hidden + of_hidden * b
            of_right[second, k] += of_hidden + of_hidden * a
    return of_left, of_right, of_weight

"""Inference in 8-bit integers on a CPU: linear layers and bidirectional LSTMs.

An LSTM's states lie between -1 and 1, so one fixed scale serves them all and needs no calibration.
Integer sums are exact, so a sentence's states do not depend on its batch.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import Floats, Ints
from tartib.compiled import kernel, vectorised
from tartib.loglinear.encoders.integer_products import Int8s, IntegerMatrix

_LEVELS = np.float32(127)
_BLOCK = 96  # So many rows' sums stay in the processor's cache.
_HALF, _ONE = np.float32(0.5), np.float32(1)
# A Padé approximant of tanh, good to a fifth of an 8-bit step, and where it reaches 1.
_P0, _P2, _Q2, _Q4, _TANH_REACH = np.array([945, 105, 420, 15, 3.6467], np.float32)


class QuantizedLinear:
    """`[outputs, inputs]` weights, with a scale for each output, for inputs between -1 and 1."""

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        weight = weight.detach()
        steps = weight.abs().amax(dim=1).clamp_min(1e-12) / float(_LEVELS)
        levels = (weight / steps[:, None]).round()
        self.matrix = IntegerMatrix(levels.to(torch.int8).numpy())
        self.scales, self.bias = steps.numpy() / _LEVELS, bias.detach().numpy()

    def __call__(self, levels: Int8s, sizes: Floats | None = None) -> Tensor:
        """From `rounded` inputs, each row times its size, to `[rows, outputs]` in 32 bits."""
        sizes = np.ones(len(levels), np.float32) if sizes is None else sizes
        outputs = np.empty((len(levels), len(self.bias)), np.float32)
        for start in range(0, len(levels), _BLOCK):
            block = slice(start, start + _BLOCK)
            sums = self.matrix.times(levels[block])
            _rescale(sums, sizes[block], self.scales, self.bias, outputs[block])
        return torch.from_numpy(outputs)


class QuantizedLSTM:
    """A stack of layers, each a pair of LSTMs that read forwards and backwards, without padding.

    Attributes:
        reach: `[inputs]`, the size beyond which each number of an input is clipped.
    """

    def __init__(self, layers: Sequence[tuple[nn.Module, nn.Module]], reach: Tensor) -> None:
        self.reach = reach
        self.layers = [
            [_gates(lstm, 1.0 if depth else reach) for lstm in pair]
            for depth, pair in enumerate(layers)
        ]
        self.size = len(self.layers[0][0].bias) // 4

    def __call__(self, inputs: Tensor, offsets: Ints) -> Tensor:
        """From `[words, inputs]` to `[words, 2 * size]`, for `[sentences + 1]` offsets."""
        levels = rounded(inputs / self.reach)
        lengths = np.diff(offsets)
        longest_first = np.argsort(-lengths, kind="stable")
        for ahead, back in self.layers:
            states = np.empty((len(levels), 2 * self.size), np.int8)
            for start in range(0, len(lengths), _BLOCK):
                block = longest_first[start : start + _BLOCK]
                self._read(ahead, levels, states, offsets[block], lengths[block], 1)
                self._read(back, levels, states, offsets[block + 1] - 1, lengths[block], -1)
            levels = states
        return torch.from_numpy(levels).float().div_(float(_LEVELS))

    def _read(
        self,
        gates: QuantizedLinear,
        inputs: Int8s,
        states: Int8s,
        firsts: Ints,
        lengths: Ints,
        direction: int,
    ) -> None:
        """Fill one half of `states` for some sentences, longest first, from their first words."""
        joined = np.zeros((len(firsts), inputs.shape[1] + self.size), np.int8)
        cells = np.zeros((len(firsts), self.size), np.float32)
        column = 0 if direction > 0 else self.size
        steps = np.arange(lengths[0])
        grid = firsts + direction * steps[:, None]
        for step, n_left in enumerate(np.searchsorted(-lengths, -steps).tolist()):
            words = grid[step, :n_left]
            _fetch(inputs, words, joined)
            sums = gates.matrix.times(joined[:n_left])
            _advance(sums, gates.scales, gates.bias, cells, joined, words, states, column)


def rounded(values: Tensor) -> Int8s:
    """`[rows, width]` levels, of values that are clipped to lie between -1 and 1."""
    levels = np.empty(values.shape, np.int8)
    _round(values.float().contiguous().numpy(), levels)
    return levels


def is_cpu_inference(module: nn.Module, inputs: Tensor) -> bool:
    return inputs.is_cpu and not module.training and not torch.is_grad_enabled()


def _gates(lstm: nn.Module, reach: Tensor | float) -> QuantizedLinear:
    """One layer from an input and the state before it, side by side, to all four gates."""
    of_input, of_state, first_bias, second_bias = lstm.parameters()
    return QuantizedLinear(torch.cat([of_input * reach, of_state], dim=1), first_bias + second_bias)


@kernel
def _round(values: Floats, levels: Int8s) -> None:
    for row in range(len(values)):
        for k in range(values.shape[1]):
            levels[row, k] = level(min(max(values[row, k], -_ONE), _ONE))


@kernel
def _rescale(sums: Ints, sizes: Floats, scales: Floats, bias: Floats, outputs: Floats) -> None:
    for row in range(len(outputs)):
        size = sizes[row]
        for k in range(len(bias)):
            outputs[row, k] = _value(sums[row], size * scales[k], bias, k)


@kernel
def _fetch(inputs: Int8s, words: Ints, joined: Int8s) -> None:
    for row, word in enumerate(words):
        _copy(inputs[word], joined[row])


@kernel
def _advance(
    sums: Ints,
    scales: Floats,
    bias: Floats,
    cells: Floats,
    joined: Int8s,
    words: Ints,
    states: Int8s,
    column: int,
) -> None:
    """Take one step, and write its states both for the next step and for the next layer."""
    size = cells.shape[1]
    gates = np.empty(4 * size, np.float32)
    entering, keeping = gates[:size], gates[size : 2 * size]
    offered, leaving = gates[2 * size : 3 * size], gates[3 * size :]
    for row, word in enumerate(words):
        own, cell, state = sums[row], cells[row], joined[row, -size:]
        for k in range(len(gates)):
            gates[k] = _value(own, scales[k], bias, k)
        for k in range(size):
            cell[k] = _sigmoid(keeping[k]) * cell[k] + _sigmoid(entering[k]) * _tanh(offered[k])
        for k in range(size):
            state[k] = level(_sigmoid(leaving[k]) * _tanh(cell[k]))
        _copy(state, states[word, column:])


@vectorised
def _copy(source: Int8s, target: Int8s) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@vectorised
def _value(sums: Ints, scale: np.float32, bias: Floats, k: int) -> np.float32:
    value: np.float32 = np.float32(sums[k]) * scale + bias[k]
    return value


@vectorised
def level(value: np.float32) -> np.int8:
    return np.int8(np.int32(np.rint(value * _LEVELS)))


@vectorised
def _tanh(x: np.float32) -> np.float32:
    x = min(max(x, -_TANH_REACH), _TANH_REACH)
    square = x * x
    ratio: np.float32 = (_P0 + square * (_P2 + square)) / (_P0 + square * (_Q2 + square * _Q4))
    return x * ratio


@vectorised
def _sigmoid(x: np.float32) -> np.float32:
    return _HALF + _HALF * _tanh(_HALF * x)

"""A frozen transformer's linear layers in 8 bits, on a CPU.

Their inputs have no fixed range, so each row gets a scale of its own. A few columns are far larger
than the others, and would leave those no levels: as in SmoothQuant (Xiao et al. 2023), the weights
take over part of each column's size.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from tartib.arrays import Floats
from tartib.compiled import kernel
from tartib.loglinear.encoders.integer_products import Int8s
from tartib.loglinear.encoders.quantized import QuantizedLinear, level

_PROBE_SHAPE = (8, 32)  # Rows of common subwords, which show the columns' sizes.
_COMMON = range(5, 3000)


def quantize(network: Any) -> None:
    """Replace the linear layers of a network that is on the CPU and will not learn."""
    layers = {name: m for name, m in network.named_modules() if type(m) is nn.Linear}
    seen: dict[nn.Module, Tensor] = {}
    hooks = [
        layer.register_forward_pre_hook(lambda layer, inputs: seen.update({layer: inputs[0]}))
        for layer in layers.values()
    ]
    end = min(_COMMON.stop, getattr(network.config, "vocab_size", _COMMON.stop))
    probe = np.random.RandomState(0).randint(_COMMON.start, end, _PROBE_SHAPE)
    with torch.no_grad():
        network(input_ids=torch.from_numpy(probe))
        for hook in hooks:
            hook.remove()
        for name, layer in layers.items():
            if layer in seen:
                network.set_submodule(name, SmoothedLinear(layer, seen[layer].flatten(0, -2)))


class SmoothedLinear(nn.Module):
    """Stands in for a linear layer, given a `[rows, inputs]` sample of what that reads."""

    def __init__(self, exact: nn.Linear, sample: Tensor) -> None:
        super().__init__()
        self.exact, centre = exact, sample.mean(0)
        reach = (sample - centre).abs().amax(0).clamp_min(1e-2).sqrt()
        self.centre, self.shrinking = centre.numpy(), reach.reciprocal().numpy()
        self.rounded = QuantizedLinear(exact.weight * reach, exact(centre))

    @property
    def weight(self) -> Tensor:
        """Some architectures ask for its type."""
        return self.exact.weight

    def forward(self, inputs: Tensor) -> Tensor:
        if not inputs.is_cpu:
            outputs: Tensor = self.exact(inputs)
            return outputs
        rows = inputs.float().flatten(0, -2).contiguous().numpy()
        levels, sizes = _rounded_rows(rows, self.centre, self.shrinking)
        return self.rounded(levels, sizes).view(*inputs.shape[:-1], -1)


@kernel
def _rounded_rows(rows: Floats, centre: Floats, shrinking: Floats) -> tuple[Int8s, Floats]:
    """The rows' levels, and the `[rows]` sizes that they were divided by to lie within 1."""
    levels, sizes = np.empty(rows.shape, np.int8), np.empty(len(rows), np.float32)
    smoothed = np.empty(len(centre), np.float32)
    bits, size_bits = smoothed.view(np.int32), sizes.view(np.int32)
    for row in range(len(rows)):
        for k in range(len(centre)):
            smoothed[k] = (rows[row, k] - centre[k]) * shrinking[k]
        largest = np.int32(1 << 23)  # Floats sort as their bits do, and integers run in SIMD.
        for k in range(len(centre)):
            largest = max(largest, np.int32(bits[k] & 0x7FFFFFFF))
        size_bits[row] = largest
        share = np.float32(1) / sizes[row]
        for k in range(len(centre)):
            levels[row, k] = level(smoothed[k] * share)
    return levels, sizes

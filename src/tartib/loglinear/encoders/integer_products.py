"""Products of 8-bit matrices, by the best instructions that a CPU has. All ways agree exactly.

PyTorch multiplies integers fast only with AVX-512 VNNI, and lays out the weights anew in each call.
Here they are laid out once, in panels a few vectors wide. A tile of some rows by one panel keeps
its sums in registers, and its loop is written as LLVM code, which Numba compiles into the kernel.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numba
import numpy as np
import torch
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numpy.typing import NDArray

from tartib.arrays import Ints
from tartib.compiled import kernel

Int8s = NDArray[np.int8]

_TILE_ROWS = 6


class Instructions(NamedTuple):
    """An instruction that multiplies small integers, and adds up those within each 32 bits.

    Attributes:
        feature: what the CPU must have, in LLVM's words.
        lanes: the sums in a vector.
        vectors: side by side in a tile, as many as the registers hold.
        reads_bytes: whether it takes unsigned bytes by signed ones, and adds to a running sum.
            Otherwise it takes 16-bit numbers.
    """

    feature: str
    name: str
    lanes: int
    vectors: int
    reads_bytes: bool


_BEST_FIRST = (
    Instructions("avx512vnni", "llvm.x86.avx512.vpdpbusd.512", 16, 4, True),
    Instructions("avxvnni", "llvm.x86.avx512.vpdpbusd.256", 8, 2, True),
    Instructions("avx512bw", "llvm.x86.avx512.pmaddw.d.512", 16, 4, False),
    Instructions("avx2", "llvm.x86.avx2.pmadd.wd", 8, 2, False),
)
_OF_LEVELS = {"x86-64-v3": "+avx2", "x86-64-v4": "+avx512bw"}  # CPUs that are named as a class.


@cache
def instructions() -> Instructions | None:
    """The best of those that Numba compiles for; `NUMBA_CPU_FEATURES` can take some away."""
    if numba.config.DISABLE_JIT:
        return None
    _, name, listed = cpu_target.target_context.codegen().magic_tuple()
    features = listed.split(",") if listed else [_OF_LEVELS.get(name)]
    return next((own for own in _BEST_FIRST if f"+{own.feature}" in features), None)


class IntegerMatrix:
    """`[outputs, inputs]` weights between -127 and 127."""

    def __init__(self, levels: Int8s) -> None:
        self.chosen = chosen = instructions()
        if chosen is None:  # Floats hold these sums exactly too.
            self.floats = torch.from_numpy(levels).float().T
            return
        weights = levels.astype(np.int8 if chosen.reads_bytes else np.int16)
        panel = chosen.lanes * chosen.vectors
        weights = np.pad(weights, [(0, -len(levels) % panel), (0, -levels.shape[1] % 4)])
        by_panel = weights.view(np.int32).reshape(len(weights) // panel, panel, -1)
        self.panels = _aligned(by_panel.transpose(0, 2, 1))
        # Inputs become unsigned by a shift, and each sum starts at minus what that adds to it.
        self.shift = 128 if chosen.reads_bytes else 0
        self.starts = -self.shift * weights.sum(axis=1, dtype=np.int32)
        self.operand = np.empty(0, np.uint8 if chosen.reads_bytes else np.int16)

    def times(self, levels: Int8s) -> Ints:
        """From `[rows, inputs]` to `[rows, outputs]` sums, after which more columns may follow."""
        if self.chosen is None:
            with torch.autocast("cpu", enabled=False):
                sums: Ints = (torch.from_numpy(levels).float() @ self.floats).int().numpy()
            return sums
        return _multiply(levels, self.operand, self.shift, self.panels, self.starts)


def _aligned(values: Ints) -> Ints:
    """A copy that begins with a cache line, as PyTorch's arrays do."""
    copy: Ints = torch.empty(values.shape, dtype=torch.int32).numpy()
    copy[:] = values
    return copy


def _tile(n_rows: int) -> Callable[..., None]:
    """`tile(rows, panel, starts, sums, row, column)` fills the sums from that row and column on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args[:4], arguments, strict=False)
        arrays = [context.make_array(kind)(context, builder, value) for kind, value in pairs]
        _emit_tile(builder, n_rows, *arrays, *arguments[4:])
        return context.get_dummy_value()

    def typed(
        typing: Any, rows: Any, panel: Any, starts: Any, sums: Any, row: Any, column: Any
    ) -> Any:
        return numba.void(rows, panel, starts, sums, numba.intp, numba.intp), emit

    tile: Callable[..., None] = intrinsic(typed)
    return tile


def _emit_tile(
    builder: Any, n_rows: int, rows: Any, panel: Any, starts: Any, sums: Any, row: Any, column: Any
) -> None:
    chosen = instructions()
    assert chosen is not None
    vector, number = ir.VectorType(cgutils.int32_t, chosen.lanes), cgutils.intp_t

    def item(array: Any, line: Any, place: Any) -> Any:
        stride = cgutils.unpack_tuple(builder, array.shape)[-1]
        return builder.gep(array.data, [builder.add(builder.mul(line, stride), place)])

    def vector_at(first: Any, count: int) -> Any:
        return builder.gep(builder.bitcast(first, vector.as_pointer()), [number(count)])

    lines = [builder.add(row, number(line)) for line in range(n_rows)]
    totals = {}
    for line, part in product(range(n_rows), range(chosen.vectors)):
        start = builder.load(vector_at(item(starts, number(0), column), part), align=4)
        totals[line, part] = cgutils.alloca_once_value(builder, start)
    with cgutils.for_range(builder, builder.extract_value(panel.shape, 0)) as loop:
        first = item(panel, loop.index, number(0))
        weights = [builder.load(vector_at(first, part), align=4) for part in range(chosen.vectors)]
        for line in range(n_rows):
            value = builder.load(item(rows, lines[line], loop.index))
            inputs = builder.insert_element(vector(None), value, cgutils.int32_t(0))
            inputs = builder.shuffle_vector(inputs, inputs, vector(None))  # In every lane.
            for part, own in enumerate(weights):
                total = builder.load(totals[line, part])
                builder.store(_emit_step(builder, chosen, total, inputs, own), totals[line, part])
    for (line, part), total in totals.items():
        target = vector_at(item(sums, lines[line], column), part)
        builder.store(builder.load(total), target, align=4)


def _emit_step(builder: Any, chosen: Instructions, total: Any, inputs: Any, weights: Any) -> Any:
    """The running sums, plus the products of two vectors."""
    operands = [total, inputs, weights]
    if not chosen.reads_bytes:
        halves = ir.VectorType(ir.IntType(16), 2 * chosen.lanes)
        operands = [builder.bitcast(operand, halves) for operand in (inputs, weights)]
    kind = ir.FunctionType(total.type, [operand.type for operand in operands])
    found = builder.call(
        cgutils.get_or_insert_function(builder.module, kind, chosen.name), operands
    )
    return found if chosen.reads_bytes else builder.add(total, found)


_whole_tile, _one_row = _tile(_TILE_ROWS), _tile(1)


@kernel
def _multiply(levels: Int8s, operand: NDArray[Any], shift: int, panels: Ints, starts: Ints) -> Ints:
    """`operand` only has the type that the instruction reads its inputs in."""
    n_rows, n_inputs = levels.shape
    shifted = np.zeros((n_rows, n_inputs + -n_inputs % 4), operand.dtype)
    for row in range(n_rows):
        for k in range(n_inputs):
            shifted[row, k] = levels[row, k] + shift
    sums = np.empty((n_rows, len(starts)), np.int32)
    rows, n_tiled = shifted.view(np.int32), n_rows - n_rows % _TILE_ROWS
    for number in range(len(panels)):
        panel, column = panels[number], number * panels.shape[2]
        for row in range(0, n_tiled, _TILE_ROWS):
            _whole_tile(rows, panel, starts, sums, row, column)
        for row in range(n_tiled, n_rows):
            _one_row(rows, panel, starts, sums, row, column)
    return sums

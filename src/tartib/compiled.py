"""The decorators that compile host loops with Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from tartib.kernel_cache import cached

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it; it runs without the GIL."""
    return cast(Function, _without_literals(cached(numba.njit(**_OPTIONS)(function))))


def helper(function: Function, **options: bool) -> Function:
    """Compile a function that only kernels call, and that neither makes nor returns arrays.

    It skips reference counting, which would cost more than most helpers' own work.
    """
    compiled = numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS, **options)(function)
    return cast(Function, _without_literals(compiled))


def inlined(function: Function) -> Function:
    """A helper that is copied into its callers, where passing its many arrays would cost most."""
    return helper(function, forceinline=True)


def vectorised(function: Function) -> Function:
    """An inlined helper whose arithmetic on finite floats may be reordered, to run in SIMD."""
    return helper(function, forceinline=True, fastmath=True)


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.bitcast(builder.gep(array.data, [arguments[1]]), cgutils.voidptr_t)
    settings = [cgutils.int32_t(value) for value in (0, 3, 1)]  # Read; every level; data.
    kind = ir.FunctionType(ir.VoidType(), [address.type, *(value.type for value in settings)])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, *settings])
    return context.get_dummy_value()


# `prefetch(array, index)` asks the CPU to load an item of a contiguous array, counted flat.
prefetch: Callable[[Any, Any], None] = (
    (lambda array, index: None)
    if numba.config.DISABLE_JIT
    else intrinsic(lambda typing, array, index: (numba.void(array, index), _emit_prefetch))
)


def _without_literals(compiled: Any) -> Any:
    """Keep Numba from compiling a function again for each constant that a caller passes."""
    if resolve := getattr(compiled, "get_call_template", None):  # Absent with the JIT disabled.
        compiled.get_call_template = lambda arguments, keywords: resolve(
            [numba.types.unliteral(argument) for argument in arguments], keywords
        )
    return compiled

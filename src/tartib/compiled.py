"""The decorators that compile host loops with Numba.

Numba's cache notices changes only in a kernel's own file. After editing a helper, a kernel or a
constant that kernels elsewhere use, delete the `__pycache__` folders.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it; it runs without the GIL."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package nor the user's cache folder can be written.
        compiled = numba.njit(**_OPTIONS)(function)
    return cast(Function, _without_literals(compiled))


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


def _without_literals(compiled: Any) -> Any:
    """Keep Numba from compiling a function again for each constant that a caller passes."""
    if resolve := getattr(compiled, "get_call_template", None):  # Absent with the JIT disabled.
        compiled.get_call_template = lambda arguments, keywords: resolve(
            [numba.types.unliteral(argument) for argument in arguments], keywords
        )
    return compiled

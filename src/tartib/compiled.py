"""The decorator that compiles host loops with Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it; it runs without the GIL.

    Numba's cache notices changes only in a kernel's own file. After editing a kernel or a
    constant that kernels elsewhere use, delete the `__pycache__` folders.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # Neither the package nor the user's cache folder can be written.
        compiled = numba.njit(nogil=True)(function)
    return cast(Function, compiled)

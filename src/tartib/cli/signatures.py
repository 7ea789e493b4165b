"""Giving a command flags that its function does not list. Typer reads them from the signature."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any, get_type_hints

Command = Callable[..., None]

# These types never reach Typer.
_IMPORTED_LATE = dict.fromkeys(("Inference", "Ranks", "ReadingOptions"), object)


def parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A function's parameters by name, each to be passed by keyword."""
    hints = get_type_hints(function, localns=_IMPORTED_LATE, include_extras=True)
    return {
        name: parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    }


def posing_as(command: Command, wrapper: Command, shown: Iterable[inspect.Parameter]) -> Command:
    """`wrapper` with the name and the help of `command`, and with the `shown` parameters."""
    shown = list(shown)
    wrapper.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    wrapper.__name__, wrapper.__doc__ = command.__name__, command.__doc__
    return wrapper

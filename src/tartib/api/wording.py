"""What holds while a function of the API runs.

Messages name options as that function takes them, and PyTorch has its usual settings.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, TypeVar, cast

from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import python_spelling
from tartib.jobs.hosting import usual_torch
from tartib.models.runtime import memory_failures

Function = TypeVar("Function", bound=Callable[..., Any])

_OF_TRAINING = {"gold": "target"}


def naming_arguments(function: Function) -> Function:
    """Mark an entry into the API. The steps of an iterator that it returns count as calls too."""
    arguments = set(inspect.signature(function).parameters)

    @wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        with _worded_for(arguments):
            result = function(*values, **named)
        return _steps(result, arguments) if isinstance(result, Iterator) else result

    return cast(Function, call)


def _spelt(arguments: Collection[str], name: str, value: object) -> str:
    """An option in a call of a function that has these `arguments`.

    Training takes many options only within its argument `options`.
    """
    name = _OF_TRAINING.get(name, name)
    if name == "set":
        name, _, value = str(value).partition("=")
    if value is None or (isinstance(value, str) and value[:1].isupper()):
        literal = "..."
    else:
        literal = f'"{value}"' if isinstance(value, str) else repr(value)
    if name in arguments or "options" not in arguments:
        return f"`{name}`" if value is None else f"{name}={literal}"
    entry = f'{{"{name}": {literal}}}'
    is_of_reading = name in ReadingOptions.model_fields
    return f'options={{"reading": {entry}}}' if is_of_reading else f"options={entry}"


def _steps(results: Iterator[Any], arguments: Collection[str]) -> Iterator[Any]:
    """The caller's own code, which runs between the steps, is none of our business."""
    end = object()
    while True:
        with _worded_for(arguments):
            result = next(results, end)
        if result is end:
            return
        yield result


@contextmanager
def _worded_for(arguments: Collection[str]) -> Iterator[None]:
    outer = python_spelling.set(partial(_spelt, arguments))
    try:
        with usual_torch(), memory_failures():
            yield
    finally:
        python_spelling.reset(outer)

"""Rewording messages for the API. They are written once, with the command line's flags."""

from __future__ import annotations

import inspect
import logging
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from typing import Any, TypeVar, cast

from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, python_spelling

Function = TypeVar("Function", bound=Callable[..., Any])

# Commands in backticks, and the user's own text in quotes, are left alone.
_FLAG = re.compile(
    r"`[^`]*`|(?<!\w)'[^']*'(?!\w)|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: ([\w:.=-]*\w))?"
)
_SWITCHES = ("tokenize", "links_reversed", "escape")
_TAKE_WORDS = (
    "on_error",
    "input_format",
    "notation",
    "links_over",
    "links_format",
    "format",
    "device",
    "precision",
    "set",
)
_PROSE = ("and", "or", "if", "to", "is", "has", "names", "settles", "reads", "says")
_OF_TRAINING = {"gold": "target"}

_arguments: ContextVar[Collection[str] | None] = ContextVar("arguments", default=None)


def naming_arguments(function: Function) -> Function:
    """Make the errors and warnings of a function, and of an iterator that it returns, fit it."""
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


def reworded(message: str, arguments: Collection[str]) -> str:
    """`--on-error keep` as `on_error="keep"`; training has many flags only among its `options`."""

    def argument(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        name, following = found[1].replace("-", "_"), found[2] or ""
        name = _OF_TRAINING.get(name, name)
        value = _value(name, following)
        rest = f" {following}" if following and (value is None or name in _SWITCHES) else ""
        if name in arguments or "options" not in arguments:
            return f"{name}={value}{rest}" if value else f"`{name}`{rest}"
        if name == "set":
            name, _, value = following.partition("=")
            value = f'"{value}"'
        entry = f'{{"{name}": {value or "..."}}}'
        of_reading = name in ReadingOptions.model_fields
        return f'options={{"reading": {entry}}}{rest}' if of_reading else f"options={entry}{rest}"

    return _FLAG.sub(argument, message)


def _value(name: str, following: str) -> str | None:
    """A flag's value in Python, if it has one."""
    if name in _SWITCHES:
        return "True"
    if following.isdecimal():
        return following
    if following.isupper():
        return "..."
    is_value = (name in _TAKE_WORDS and following not in _PROSE) or "-" in following
    return f'"{following}"' if following and is_value else None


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
    outer, spelling = _arguments.set(arguments), python_spelling.set(partial(_spelt, arguments))
    try:
        yield
    except TartibError as error:
        if (cause := reworded(error.cause, arguments)) == error.cause:
            raise
        raise TartibError(cause, error.path, error.line) from None
    finally:
        _arguments.reset(outer)
        python_spelling.reset(spelling)


class _Rewording(logging.Handler):
    """Changes records on their way to the program's own handlers, and writes nothing."""

    def emit(self, record: logging.LogRecord) -> None:
        if (arguments := _arguments.get()) is not None:
            record.msg, record.args = reworded(record.getMessage(), arguments), ()
        # With no handler at all, Python would have printed the record.
        alone = _logger.handlers == [self] and not (_logger.propagate and logging.root.handlers)
        if alone and logging.lastResort and record.levelno >= logging.lastResort.level:
            logging.lastResort.handle(record)


_logger = logging.getLogger("tartib")
_logger.handlers.insert(0, _Rewording())

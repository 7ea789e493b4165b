"""The one exception that stands for a user's mistake, and helpers for writing its message."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextvars import ContextVar

# While a function of the API runs: how its caller writes an option's name and value.
python_spelling: ContextVar[Callable[[str, object], str]] = ContextVar("python_spelling")


class TartibError(Exception):
    """Wrong input, settings or files, told in one line: `file:line: cause; remedy`."""

    def __init__(
        self, cause: str, path: str | os.PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause = " ".join(cause.split("\n"))
        self.path = None if path is None else os.fspath(path)
        self.line = None if line is None else int(line)
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        super().__init__(f"{place}: {self.cause}" if place else self.cause)


def excerpt(text: bytes | str, limit: int = 40) -> str:
    """Quote a piece of the user's input, short enough and tame enough for a message."""
    if isinstance(text, bytes):
        text = text[: 4 * limit + 4].decode(errors="replace")
    return repr(text if len(text) <= limit else text[:limit] + "...")


def option(name: str, value: object = None) -> str:
    """An option as the user would write it: `--on-error keep`, or `on_error="keep"` in Python.

    Call this when the message is made, not on import, since it depends on who is calling.

    Args:
        value: True for a switch, capitals such as `MODEL` for a value that the user must choose,
            and `KEY=VALUE` for `set`. Without a value, the option is only named.
    """
    if spell := python_spelling.get(None):
        return spell(name, value)
    flag = "--" + name.replace("_", "-")
    return flag if value is None or value is True else f"{flag} {value}"

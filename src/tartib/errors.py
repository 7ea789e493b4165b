"""The one exception that stands for a user's mistake."""

from __future__ import annotations

import os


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

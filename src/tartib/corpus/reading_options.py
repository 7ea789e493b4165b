"""The settings that every reader shares."""

from __future__ import annotations

from tartib.corpus.choices import InputFormat, OnError
from tartib.options import Options


class ReadingOptions(Options):
    """How files are read.

    Attributes:
        input_format: told from the content unless given.
        encoding: UTF-8, or what a byte-order mark says, unless given.
        on_error: `keep` lets a broken sentence pass unchanged, and leaves it out of training.
    """

    input_format: InputFormat | None = None
    encoding: str | None = None
    on_error: OnError = "stop"

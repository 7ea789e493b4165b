"""The settings that every reader shares."""

from __future__ import annotations

from typing import Literal

from tartib.corpus.format_names import InputFormat, LinksFormat, LinksOver, NotationName, OnError
from tartib.options import Options


class ReadingOptions(Options):
    """How files are read.

    Attributes:
        input_format: told from the content unless given.
        encoding: UTF-8, or what a byte-order mark says, unless given.
        on_error: `keep` lets a broken sentence pass unchanged, and leaves it out of training.
        tokenize: whether to split plain text into words. Links then count those words.
        language: that of the source, and `target_language` that of the translations. It says how
            text is split and parsed. If it is empty, a model supplies its own.
        notation: how plain text writes its words; told from the content unless given.
        head_table: the head rules for bracketed trees.
        links_format: told from the content unless given.
        links_base: the index of a sentence's first word in a file of links.
        links_reversed: whether links are written target-source.
        links_over: whether links count CoNLL-U's words or its surface tokens.
    """

    input_format: InputFormat | None = None
    encoding: str | None = None
    on_error: OnError = "stop"
    tokenize: bool = False
    language: str = ""
    target_language: str = ""
    notation: NotationName | None = None
    head_table: str | None = None
    links_format: LinksFormat | None = None
    links_base: Literal[0, 1] = 0
    links_reversed: bool = False
    links_over: LinksOver = "words"

    def in_format(self, format: InputFormat | None) -> ReadingOptions:
        """These options for a file of another format; None tells it from the content."""
        return self.model_copy(update={"input_format": format})

    def of_target(self) -> ReadingOptions:
        """These options for the translations."""
        return self.model_copy(update={"input_format": None, "language": self.target_language})

"""The flags that say how files are read: one for each field of `ReadingOptions`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from tartib.arguments import given
from tartib.cli.signatures import Command, parameters, posing_as
from tartib.corpus.format_names import InputFormat, LinksFormat, LinksOver, NotationName, OnError

_FLAGS = {
    "input_format": Annotated[
        InputFormat | None, Option(help="Told from the content unless given.")
    ],
    "encoding": Annotated[
        str | None, Option(metavar="NAME", help="For input that is not Unicode.")
    ],
    "on_error": Annotated[
        OnError | None, Option(help="Stop at a broken sentence (the default), or keep going.")
    ],
    "tokenize": Annotated[
        bool | None, Option("--tokenize", help="Split plain text of any script into words first.")
    ],
    "language": Annotated[
        str | None,
        Option(metavar="CODE", help="Whose rules --tokenize uses; by default the model's, or en."),
    ],
    "target_language": Annotated[
        str | None, Option(metavar="CODE", help="The same for the translations.")
    ],
    "notation": Annotated[
        NotationName | None, Option(help="Subwords or factors; told from the text unless given.")
    ],
    "head_table": Annotated[
        str | None, Option(metavar="NAME_OR_FILE", help="Head rules for bracketed trees.")
    ],
    "links_format": Annotated[
        LinksFormat | None, Option(help="Told from the content unless given.")
    ],
    "links_base": Annotated[
        int | None, Option(min=0, max=1, metavar="0|1", help="The first word's index.")
    ],
    "links_reversed": Annotated[
        bool | None, Option("--links-reversed", help="Links are target-source.")
    ],
    "links_over": Annotated[
        LinksOver | None, Option(help="What links count in CoNLL-U; words by default.")
    ],
}

# What a command can read, and the flags that apply to it.
LINES = ("encoding",)
TREES = (*LINES, "input_format", "head_table")
SENTENCES = (*TREES, "on_error", "tokenize", "language", "notation")
PAIRS = (*SENTENCES, "target_language")
LINKS = (*LINES, "links_format", "links_base", "links_reversed")
LINKED_SENTENCES = (*PAIRS, *LINKS, "links_over")


def reads(names: tuple[str, ...]) -> Callable[[Command], Command]:
    """Put the named flags in the place of a command's parameter `reading`, and fill it from them.

    Only the fields that the user gave count as set, so the others can leave a config alone.
    """
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _FLAGS.items()
        if name in names
    ]

    def decorate(command: Command) -> Command:
        def with_flags(**values: Any) -> None:
            from tartib.corpus.reading_options import ReadingOptions

            chosen = given(**{flag.name: values.pop(flag.name) for flag in shared})
            command(reading=ReadingOptions(**chosen), **values)

        own = list(parameters(command).values())
        place = [parameter.name for parameter in own].index("reading")
        return posing_as(command, with_flags, [*own[:place], *shared, *own[place + 1 :]])

    return decorate

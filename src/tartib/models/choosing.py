"""Choosing a shipped model by what its config says that it can do."""

from __future__ import annotations

from collections.abc import Iterator

from tartib.corpus.batch import Batch
from tartib.errors import option
from tartib.languages.table import find_language, language_code, language_name
from tartib.models.config import Config, read_config
from tartib.models.shipped import ShippedName, shipped_names
from tartib.text.identification import guess_language, main_script


def shipped_parser(language: str) -> str | None:
    """The name of the first shipped parser that knows a language."""
    return next((row.pattern for row, _ in shipped_from(language, "parser")), None)


def parser_advice(batch: Batch, language: str) -> str:
    """How to get trees for sentences, whose language is guessed if it is empty."""
    script, guessed = main_script(batch), guess_language(batch)
    known = (
        find_language(c) for _, own in shipped_from(None, "parser") for c in own.source_languages
    )
    likely = guessed or next((own for own in known if own and script in own.scripts), None)
    language = language or (likely.code if likely else "")
    remedy = f"add {option('parser', 'MODEL')}"
    if name := shipped_parser(language):
        return f"{remedy}, such as {name} for {language_name(language)}"
    return f"give CoNLL-U, or {remedy}, which `tartib train parser` makes"


def shipped_from(language: str | None, method: str) -> Iterator[tuple[ShippedName, Config]]:
    """The shipped models of a method that take this source language, or any if it is None."""
    for row in shipped_names():
        config = read_config(row.folder)
        sources = map(language_code, config.source_languages)
        if config.method == method and (language is None or language_code(language) in sources):
            yield row, config

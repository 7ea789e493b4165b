"""`tartib export`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option


def export(
    model: Annotated[str, Argument(metavar="MODEL", help="A translator's folder.")],
    phrase_table: Annotated[
        str | None, Option(metavar="FILE", help="Write the phrase table, in Moses' format.")
    ] = None,
    language_model: Annotated[
        str | None, Option(metavar="FILE", help="Write the language model, as ARPA.")
    ] = None,
) -> None:
    """Write a translator's phrase table and language model for other tools."""
    from tartib.jobs.tasks.translation import export_translator

    export_translator(model, phrase_table, language_model)

"""`tartib export`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from tartib.cli import flags


def export(
    model: Annotated[str, Argument(metavar="MODEL", help="A translator's folder.")],
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="DIR", help="Make a folder that Moses runs as it is."),
    ] = None,
    phrase_table: Annotated[
        str | None, Option(metavar="FILE", help="Write the phrase table, in Moses' format.")
    ] = None,
    language_model: Annotated[
        str | None, Option(metavar="FILE", help="Write the language model, as ARPA.")
    ] = None,
    escape: flags.Escape = False,
) -> None:
    """Write a translator as a Moses system, or only its phrase table or language model."""
    from tartib.jobs.tasks.translation import export_translator

    export_translator(model, phrase_table, language_model, output, escape=escape)

"""`tartib dechunk`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.commands.chunk import MAX_WORDS, MaxWords


def dechunk(
    input: flags.Input,
    trees: Annotated[str, Option(metavar="FILE", help="The parses of what `chunk` wrote.")],
    max_words: MaxWords = MAX_WORDS,
    output: flags.Output = None,
    head_table: flags.HeadTable = None,
    input_format: flags.InputFormatFlag = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
) -> None:
    """Join the trees of a corpus's chunks into a CoNLL-U tree for each sentence."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.chunking import dechunk_file

    reading = flags.given(
        input_format=input_format, encoding=encoding, on_error=on_error, head_table=head_table
    )
    dechunk_file(input, trees, output, max_words, ReadingOptions.checked(reading))

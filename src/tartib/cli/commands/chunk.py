"""`tartib chunk`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from tartib.cli import flags

MAX_WORDS = 30
MaxWords = Annotated[int, Option(min=2, metavar="N", help="The longest chunk.")]


def chunk(
    input: flags.Input,
    max_words: MaxWords = MAX_WORDS,
    output: flags.Output = None,
    input_format: flags.InputFormatFlag = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
) -> None:
    """Cut long sentences into short, distinct chunks for an outside parser."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.chunking import chunk_file

    reading = flags.given(input_format=input_format, encoding=encoding, on_error=on_error)
    chunk_file(input, output, max_words, ReadingOptions.checked(reading))

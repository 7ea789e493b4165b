"""`tartib chunk`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.reading import SENTENCES, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

MAX_WORDS = 30
MaxWords = Annotated[int, Option(min=2, metavar="N", help="The longest chunk.")]


@reads(SENTENCES)
def chunk(
    input: flags.Input,
    max_words: MaxWords = MAX_WORDS,
    output: flags.Output = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Cut long sentences into short, distinct chunks for an outside parser."""
    from tartib.jobs.tasks.chunking import chunk_file

    chunk_file(input, output, max_words, reading)

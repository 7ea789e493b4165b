"""`tartib dechunk`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.commands.chunk import MAX_WORDS, MaxWords
from tartib.cli.reading import SENTENCES, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(SENTENCES)
def dechunk(
    input: flags.Input,
    trees: Annotated[str, Option(metavar="FILE", help="The parses of what `chunk` wrote.")],
    max_words: MaxWords = MAX_WORDS,
    output: flags.Output = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Join the trees of a corpus's chunks into a CoNLL-U tree for each sentence."""
    from tartib.jobs.tasks.chunking import dechunk_file

    dechunk_file(input, trees, output, max_words, reading)

"""`tartib align`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.alignment.heuristics import DEFAULT_HEURISTIC, Heuristic
from tartib.cli import flags
from tartib.cli.reading import PAIRS, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(PAIRS)
def align(
    source: Annotated[str, Argument(metavar="SOURCE", help="Tokenised text, or trees.")],
    target: Annotated[str, Argument(metavar="TARGET", help="The translation of each sentence.")],
    symmetrize: Annotated[
        Heuristic,
        Option(
            help="How the two directions are joined. `forward` gives each target word at most "
            "one link, and `reverse` each source word."
        ),
    ] = DEFAULT_HEURISTIC,
    lexical: Annotated[
        bool,
        Option("--lexical", help="Go by the words alone, not their places; for a small corpus."),
    ] = False,
    output: flags.Output = None,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="The random seed.")] = 1,
    *,
    reading: ReadingOptions,
    quiet: flags.Quiet = False,
) -> None:
    """Link the words of a parallel corpus: a line of source-target positions for each pair."""
    from tartib.corpus.sources import Corpus
    from tartib.jobs.alignment import align_to_file

    flags.set_quiet(quiet)
    corpus = Corpus(source, target=target)
    align_to_file(corpus, output, symmetrize, seed, reading, lexical=lexical, quiet=quiet)

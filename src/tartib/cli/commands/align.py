"""`tartib align`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.alignment.heuristics import DEFAULT_HEURISTIC, Aligner, Heuristic
from tartib.cli import flags
from tartib.cli.reading import PAIRS, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(PAIRS)
def align(
    source: Annotated[str, Argument(metavar="SOURCE", help="Tokenised text, or trees.")],
    target: Annotated[str, Argument(metavar="TARGET", help="The translation of each sentence.")],
    symmetrize: Annotated[
        Heuristic | None,
        Option(
            help=f"How the two directions are joined; {DEFAULT_HEURISTIC} by default. `forward` "
            "gives each target word at most one link, and `reverse` each source word."
        ),
    ] = None,
    units: Annotated[
        bool,
        Option(
            "--units",
            help="Link to the target's stems and affixes, with confidences, as training does.",
        ),
    ] = False,
    aligner: Annotated[
        Aligner,
        Option(help="`reordering` suits a small corpus and `sampling` a large one."),
    ] = "auto",
    lexical: Annotated[
        bool,
        Option("--lexical", help="Go by the words alone, and not by their places."),
    ] = False,
    parser: Annotated[
        str | None, Option(metavar="MODEL", help="Parse the source, for `reordering` to use.")
    ] = None,
    output: flags.Output = None,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="The random seed.")] = 1,
    *,
    reading: ReadingOptions,
    quiet: flags.Quiet = False,
) -> None:
    """Link the words of a parallel corpus: a line of source-target positions for each pair."""
    from tartib.errors import TartibError
    from tartib.jobs.alignment import align_to_file
    from tartib.pipeline.corpora import Corpus

    if units and symmetrize:
        raise TartibError("--symmetrize joins links between whole words; leave it or --units out")
    flags.set_quiet(quiet)
    align_to_file(
        Corpus(source, target=target),
        output,
        None if units else symmetrize or DEFAULT_HEURISTIC,
        seed,
        reading,
        aligner=aligner,
        parser=parser,
        lexical=lexical,
        quiet=quiet,
    )

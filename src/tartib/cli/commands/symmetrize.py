"""`tartib symmetrize`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKED_SENTENCES, reads
from tartib.corpus.format_names import OutputFormat
from tartib.syntax.place_heuristics import DEFAULT_PLACE_HEURISTIC, PlaceHeuristic

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKED_SENTENCES)
def symmetrize(
    source: Annotated[str, Argument(metavar="SOURCE", help="The sentences whose order counts.")],
    target: Annotated[str, Argument(metavar="TARGET", help="Their translations: text or trees.")],
    links: Annotated[str, Option(metavar="FILE", help="The source-target word links.")],
    heuristic: Annotated[
        PlaceHeuristic, Option(help="Where a constituent without links gets its place from.")
    ] = DEFAULT_PLACE_HEURISTIC,
    move_ending: Annotated[
        bool, Option("--move-ending", help="Let final punctuation move with its constituent.")
    ] = False,
    parser: Annotated[
        str | None, Option(metavar="MODEL", help="Parse the translations that have no tree.")
    ] = None,
    format: Annotated[OutputFormat, Option(help="As in `reorder`.")] = "text",
    escape: flags.Escape = False,
    output: flags.Output = None,
    links_output: Annotated[
        str | None, Option(metavar="FILE", help="Write the links of the new order here.")
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Put the translations of a linked corpus in source order, and keep their trees."""
    from tartib.jobs.tasks.symmetrization import symmetrize_to_file
    from tartib.pipeline.corpora import Corpus

    symmetrize_to_file(
        Corpus(source, links, target),
        output,
        links_output,
        heuristic=heuristic,
        keep_ending=not move_ending,
        parser=parser,
        format=format,
        escape=escape,
        reading=reading,
    )

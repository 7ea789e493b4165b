"""`tartib symmetrize`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.corpus.choices import OutputFormat
from tartib.syntax.place_heuristics import DEFAULT_PLACE_HEURISTIC, PlaceHeuristic


def symmetrize(
    source: Annotated[str, Argument(metavar="SOURCE", help="The sentences whose order counts.")],
    target: Annotated[str, Argument(metavar="TARGET", help="Their translations, as trees.")],
    links: Annotated[str, Option(metavar="FILE", help="The source-target word links.")],
    heuristic: Annotated[
        PlaceHeuristic, Option(help="Where a constituent without links gets its place from.")
    ] = DEFAULT_PLACE_HEURISTIC,
    move_ending: Annotated[
        bool, Option("--move-ending", help="Let final punctuation move with its constituent.")
    ] = False,
    format: Annotated[OutputFormat, Option(help="As in `reorder`.")] = "text",
    output: flags.Output = None,
    links_output: Annotated[
        str | None, Option(metavar="FILE", help="Write the links of the new order here.")
    ] = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
    links_format: flags.LinksFormatFlag = None,
    links_base: flags.LinksBase = None,
    links_reversed: flags.LinksReversed = False,
) -> None:
    """Put the translations of a linked corpus in source order, and keep their trees."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.corpus.sources import Corpus
    from tartib.jobs.symmetrization import symmetrize_to_file

    of_text = flags.given(encoding=encoding, on_error=on_error)
    of_links = flags.given(links_format=links_format, links_base=links_base)
    symmetrize_to_file(
        Corpus(source, links, target),
        output,
        links_output,
        heuristic=heuristic,
        keep_ending=not move_ending,
        format=format,
        reading=ReadingOptions.checked({**of_text, **of_links, "links_reversed": links_reversed}),
    )

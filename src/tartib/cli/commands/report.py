"""`tartib report`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@runs_a_model
def report(
    inference: Inference,
    input: flags.Input,
    links: Annotated[
        str | None, Option(metavar="FILE", help="Word links, for scores and crossings.")
    ] = None,
    target: Annotated[str | None, Option(metavar="FILE", help="The translations.")] = None,
    boundary: Annotated[
        str | None, Option(metavar="MODEL", help="A `boundary` model, to draw its probabilities.")
    ] = None,
    output: flags.Output = None,
    sentences: Annotated[
        int, Option(min=0, max=100, metavar="N", help="Show the N first and the N worst.")
    ] = 10,
    show: Annotated[
        list[int] | None,
        Option(min=1, metavar="N", help="Show the N-th sentence, not the first ones; repeatable."),
    ] = None,
    links_format: flags.LinksFormatFlag = None,
    links_base: flags.LinksBase = None,
    links_reversed: flags.LinksReversed = False,
    links_over: flags.LinksOverFlag = None,
) -> None:
    """Write an HTML page: scores, pictures of what moved, and the reasons."""
    from tartib.jobs.report import write_report

    of_links = flags.given(
        links_format=links_format,
        links_base=links_base,
        links_reversed=links_reversed,
        links_over=links_over,
    )
    write_report(
        replace(inference, reading=inference.reading.model_copy(update=of_links)),
        input,
        output,
        links=links,
        target=target,
        boundary=boundary,
        n_listed=sentences,
        asked=show or (),
    )

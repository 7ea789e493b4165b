"""`tartib evaluate parse`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import TREES, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

_HEADINGS = {
    "uas": "UAS",
    "las": "LAS",
    "complete": "complete",
    "labelled_complete": "with labels",
    "tags": "tags",
    "fine_tags": "fine tags",
}


@reads(TREES)
def parse(
    parsed: Annotated[str, Argument(metavar="PARSED_FILE", help="From `tartib parse`.")],
    gold: Annotated[str, Option(metavar="FILE", help="The correct trees of the same words.")],
    constituents: Annotated[
        bool, Option("--constituents", help="Score arcs between constituents, not words.")
    ] = False,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Attachment scores, complete match and tagging accuracy."""
    from tartib.metrics.attachment import evaluate_parses

    report = evaluate_parses(parsed, gold, constituents=constituents, reading=reading)
    if as_json:
        print_json(report)
        return
    print_table([list(_HEADINGS.values()), [f"{report[key]:.2f}" for key in _HEADINGS]])
    nodes = "constituents" if constituents else "words"
    print(f"{report['sentences']} sentences, {report['nodes']} {nodes}, punctuation included")

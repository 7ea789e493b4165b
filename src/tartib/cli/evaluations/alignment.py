"""`tartib evaluate alignment`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKS, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKS)
def alignment(
    links: Annotated[str, Argument(metavar="LINKS_FILE", help="From `align`, or another aligner.")],
    gold: Annotated[
        str,
        Option("--gold", "--links", metavar="FILE", help="The right links; 2p3 is a possible one."),
    ],
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Alignment error rate, precision and recall."""
    from tartib.metrics.alignment import evaluate_links

    report = evaluate_links(links, gold, reading)
    if as_json:
        print_json(report)
        return
    rates = [f"{report[key]:.2f}" for key in ("aer", "precision", "recall")]
    print_table([["", "AER", "precision", "recall"], [links, *rates]])
    print("{sentences} sentences, {links} links against {sure_links} sure ones".format(**report))

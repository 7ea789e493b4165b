"""`tartib evaluate lattice`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKS, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKS)
def lattice(
    lattices: Annotated[
        str, Argument(metavar="PLF_FILE", help="From `lattice --positions`; - is standard input.")
    ],
    links: Annotated[
        str | None, Option(metavar="FILE", help="The word links; without them, only sizes.")
    ] = None,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """The best tau and FRS that lattices hold, their paths and their arcs a word."""
    from tartib.metrics.lattice_evaluation import evaluate_lattices

    report = evaluate_lattices(lattices, links, reading)
    if as_json:
        print_json(report)
        return
    skipped = ""
    if links is not None:
        systems = {"oracle": report["oracle"], "most probable path": report["best"]}
        rows = [[name, *(f"{x:.2f}" for x in row.values())] for name, row in systems.items()]
        print_table([["", "tau", "FRS", "exact"], *rows])
        skipped = f", {report['skipped']} skipped for having fewer than two linked words"
    print(
        f"{report['arcs_per_word']:.2f} arcs a word; paths: median {report['paths']['median']:g}, "
        f"most {report['paths']['max']:g}; largest jump {report['max_jump']}"
    )
    print(f"{report['sentences']} sentences{skipped}")

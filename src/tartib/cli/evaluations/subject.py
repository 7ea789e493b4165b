"""`tartib evaluate subject`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import SENTENCES, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(SENTENCES)
def subject(
    parsed: Annotated[str, Argument(metavar="PARSED", help="A parser's trees.")],
    gold: Annotated[str, Option(metavar="FILE", help="The correct trees of the same words.")],
    predictions: Annotated[
        str | None, Option(metavar="FILE", help="From `predict` with a `subject` model.")
    ] = None,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """A parser's label, attachment and span errors on post-verbal matrix subjects."""
    from tartib.metrics.subjects import COUNTS, evaluate_subjects

    counts = evaluate_subjects(parsed, gold, predictions, reading)
    if as_json:
        print_json(counts)
        return
    rows = [["post-verbal matrix subjects", "count", "%"]]
    for key, count in counts.items():
        whole, meaning = COUNTS[key]
        share = f"{100 * count / counts[whole]:.1f}" if whole and counts[whole] else ""
        rows.append([f"  {meaning}" if whole else meaning, str(count), share])
    print_table(rows)

"""`tartib evaluate subject`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.tables import print_json, print_table


def subject(
    parsed: Annotated[str, Argument(metavar="PARSED", help="A parser's trees.")],
    gold: Annotated[str, Option(metavar="FILE", help="The correct trees of the same words.")],
    predictions: Annotated[
        str | None, Option(metavar="FILE", help="From `predict` with a `subject` model.")
    ] = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
    head_table: flags.HeadTable = None,
    as_json: flags.Json = False,
) -> None:
    """A parser's label, attachment and span errors on post-verbal matrix subjects."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.metrics.subjects import COUNTS, evaluate_subjects

    reading = flags.given(encoding=encoding, on_error=on_error, head_table=head_table)
    counts = evaluate_subjects(parsed, gold, predictions, ReadingOptions.checked(reading))
    if as_json:
        print_json(counts)
        return
    rows = [["post-verbal matrix subjects", "count", "%"]]
    for key, count in counts.items():
        whole, meaning = COUNTS[key]
        share = f"{100 * count / counts[whole]:.1f}" if whole and counts[whole] else ""
        rows.append([f"  {meaning}" if whole else meaning, str(count), share])
    print_table(rows)

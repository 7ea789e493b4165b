"""`tartib evaluate hwcm`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import TREES, reads
from tartib.cli.tables import interval_row, p_value_row, print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(TREES)
def hwcm(
    translations: Annotated[str, Argument(metavar="PARSED_FILE", help="Translations, as trees.")],
    reference: Annotated[str, Option(metavar="FILE", help="The reference's trees.")],
    against: Annotated[
        str | None, Option(metavar="PARSED_FILE", help="A second system, for a paired test.")
    ] = None,
    max_length: Annotated[int, Option(min=1, max=10, metavar="N", help="The longest chain.")] = 2,
    resamples: flags.Resamples = 1000,
    seed: flags.BootstrapSeed = 0,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Headword chains shared with a reference, over all words and over function words."""
    from tartib.metrics.hwcm import evaluate_chains

    report = evaluate_chains(
        translations,
        reference,
        against,
        max_length=max_length,
        reading=reading,
        n_resamples=resamples,
        seed=seed,
    )
    if as_json:
        print_json(report)
        return
    rows = [["", "all words", "function words"], interval_row(translations, report)]
    if against is not None:
        rows += [interval_row(against, report["against"]), p_value_row("p", report["against"])]
    print_table(rows)
    print(f"{report['sentences']} sentences, chains of up to {max_length}; 95% intervals")

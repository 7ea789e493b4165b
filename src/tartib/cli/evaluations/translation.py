"""`tartib evaluate translation`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINES, reads
from tartib.cli.tables import interval_row, p_value_row, print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

_HEADINGS = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER", "nist": "NIST"}


@reads(LINES)
def translation(
    translations: Annotated[str, Argument(metavar="FILE", help="Tokenised, a sentence a line.")],
    reference: Annotated[
        list[str], Option(metavar="FILE", help="The right translations; repeat for several.")
    ],
    against: Annotated[
        str | None,
        Option(metavar="FILE", help="A second system, for a paired test and the oracle of both."),
    ] = None,
    resamples: flags.Resamples = 1000,
    seed: flags.BootstrapSeed = 0,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """BLEU, chrF, TER and NIST of tokenised translations."""
    from tartib.metrics.translation_evaluation import evaluate_translations

    report = evaluate_translations(
        translations,
        reference,
        against,
        encoding=reading.encoding,
        n_resamples=resamples,
        seed=seed,
    )
    if as_json:
        print_json(report)
        return
    rows = [["", *_HEADINGS.values()], interval_row(translations, report, decimals=2)]
    if against is not None:
        rows.append(interval_row(against, report["against"], decimals=2))
        rows.append(p_value_row(f"p against {against}", report["against"]))
        rows.append(interval_row("oracle of both", report["oracle"], decimals=2))
    print_table(rows)
    if against is not None:
        shares = "wins {wins:.1f}%, loses {losses:.1f}% and ties {ties:.1f}%"
        print(f"by sentence BLEU, {translations} {shares.format_map(report['oracle'])}")
    print(f"{report['sentences']} sentences; 95% intervals from {resamples} resamples")
    print_table([[_HEADINGS[name], text] for name, text in report["signatures"].items()])

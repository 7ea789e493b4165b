"""`tartib evaluate translation`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.tables import print_json, print_table

_HEADINGS = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER", "nist": "NIST"}


def translation(
    translations: Annotated[str, Argument(metavar="FILE", help="Tokenised, a sentence a line.")],
    reference: Annotated[
        list[str], Option(metavar="FILE", help="The right translations; repeat for several.")
    ],
    against: Annotated[
        str | None,
        Option(metavar="FILE", help="A second system, for a paired test and the oracle of both."),
    ] = None,
    resamples: Annotated[int, Option(min=1, metavar="N", help="Bootstrap resamples.")] = 1000,
    seed: Annotated[int, Option(min=0, metavar="N", help="The bootstrap's seed.")] = 0,
    encoding: flags.Encoding = None,
    as_json: flags.Json = False,
) -> None:
    """BLEU, chrF, TER and NIST of tokenised translations."""
    from tartib.metrics.translation_evaluation import evaluate_translations

    report = evaluate_translations(
        translations, reference, against, encoding=encoding, n_resamples=resamples, seed=seed
    )
    if as_json:
        print_json(report)
        return
    rows = [["", *_HEADINGS.values()], _row(translations, report)]
    if against is not None:
        p_values = (f"{p:.3f}" for p in report["against"]["p_values"].values())
        rows += [_row(against, report["against"]), [f"p against {against}", *p_values]]
        rows.append(_row("oracle of both", report["oracle"]))
    print_table(rows)
    if against is not None:
        shares = "wins {wins:.1f}%, loses {losses:.1f}% and ties {ties:.1f}%"
        print(f"by sentence BLEU, {translations} {shares.format_map(report['oracle'])}")
    print(f"{report['sentences']} sentences; 95% intervals from {resamples} resamples")
    print_table([[_HEADINGS[name], text] for name, text in report["signatures"].items()])


def _row(name: str, system: dict[str, Any]) -> list[str]:
    intervals = system["intervals"].items()
    return [name, *(f"{system[key]:.2f} [{low:.2f}, {high:.2f}]" for key, (low, high) in intervals)]

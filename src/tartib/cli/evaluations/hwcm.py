"""`tartib evaluate hwcm`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.tables import print_json, print_table


def hwcm(
    translations: Annotated[str, Argument(metavar="PARSED_FILE", help="Translations, as trees.")],
    reference: Annotated[str, Option(metavar="FILE", help="The reference's trees.")],
    against: Annotated[
        str | None, Option(metavar="PARSED_FILE", help="A second system, for a paired test.")
    ] = None,
    max_length: Annotated[int, Option(min=1, max=10, metavar="N", help="The longest chain.")] = 2,
    as_json: flags.Json = False,
) -> None:
    """Headword chains shared with a reference, over all words and over function words."""
    from tartib.metrics.hwcm import evaluate_chains

    report = evaluate_chains(translations, reference, against, max_length=max_length)
    if as_json:
        print_json(report)
        return
    rows = [["", "all words", "function words"]]
    for name, system in ((translations, report), (against, report.get("against"))):
        if name is not None and system is not None:
            cells = (
                f"{system[key]:.2f} [{low:.1f}, {high:.1f}]"
                for key, (low, high) in system["intervals"].items()
            )
            rows.append([name, *cells])
    if against is not None:
        rows.append(["p", *(f"{p:.3f}" for p in report["against"]["p_values"].values())])
    print_table(rows)
    print(f"{report['sentences']} sentences, chains of up to {max_length}; 95% intervals")

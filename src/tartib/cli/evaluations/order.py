"""`tartib evaluate order`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.tables import print_json, print_table


def order(
    orders: Annotated[str, Argument(metavar="ORDER_FILE", help="From `reorder --format order`.")],
    links: Annotated[str, Option(metavar="FILE", help="The word links to score against.")],
    against: Annotated[
        str | None, Option(metavar="ORDER_FILE", help="A second system, for a paired test.")
    ] = None,
    resamples: Annotated[int, Option(min=1, metavar="N", help="Bootstrap resamples.")] = 1000,
    seed: Annotated[int, Option(min=0, metavar="N", help="The bootstrap's seed.")] = 0,
    links_format: flags.LinksFormatFlag = None,
    links_base: flags.LinksBase = None,
    links_reversed: flags.LinksReversed = False,
    as_json: flags.Json = False,
) -> None:
    """Kendall's tau, fuzzy reordering score and exact match, beside the unchanged order."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.metrics.order_evaluation import evaluate_orders

    reading = ReadingOptions.checked(
        flags.given(links_format=links_format, links_base=links_base, links_reversed=links_reversed)
    )
    report = evaluate_orders(
        orders, links, against, reading=reading, n_resamples=resamples, seed=seed
    )
    if as_json:
        print_json(report)
        return
    others = [("unchanged", report["unchanged"])]
    if against is not None:
        others.append((against, report["against"]))
    rows = [["", "tau", "FRS", "exact"], _row(orders, report)]
    rows += [_row(name, system) for name, system in others]
    rows += [
        [f"p against {name}", *(f"{p:.3f}" for p in system["p_values"].values())]
        for name, system in others
    ]
    print_table(rows)
    print(
        f"{report['sentences']} sentences, {report['skipped']} skipped for having fewer than two "
        f"linked words; 95% intervals and paired tests from {resamples} resamples"
    )


def _row(name: str, system: dict[str, Any]) -> list[str]:
    intervals = system["intervals"].items()
    return [name, *(f"{system[key]:.2f} [{low:.1f}, {high:.1f}]" for key, (low, high) in intervals)]

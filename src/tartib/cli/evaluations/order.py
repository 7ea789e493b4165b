"""`tartib evaluate order`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKS, reads
from tartib.cli.tables import interval_row, p_value_row, print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKS)
def order(
    orders: Annotated[str, Argument(metavar="ORDER_FILE", help="From `reorder --format order`.")],
    links: Annotated[str, Option(metavar="FILE", help="The word links to score against.")],
    against: Annotated[
        str | None, Option(metavar="ORDER_FILE", help="A second system, for a paired test.")
    ] = None,
    resamples: flags.Resamples = 1000,
    seed: flags.BootstrapSeed = 0,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Kendall's tau, fuzzy reordering score and exact match, beside the unchanged order."""
    from tartib.metrics.order_evaluation import evaluate_orders

    report = evaluate_orders(
        orders, links, against, reading=reading, n_resamples=resamples, seed=seed
    )
    if as_json:
        print_json(report)
        return
    others = [("unchanged", report["unchanged"])]
    if against is not None:
        others.append((against, report["against"]))
    rows = [["", "tau", "FRS", "exact"], interval_row(orders, report)]
    rows += [interval_row(name, system) for name, system in others]
    rows += [p_value_row(f"p against {name}", system) for name, system in others]
    print_table(rows)
    print(
        f"{report['sentences']} sentences, {report['skipped']} skipped for having fewer than two "
        f"linked words; 95% intervals and paired tests from {resamples} resamples"
    )

"""`tartib projectability`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKED_SENTENCES, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

_HEADINGS = ("nodes", "contiguous", "%", "their length", "others' length")


@reads(LINKED_SENTENCES)
def projectability(
    source: Annotated[str, Argument(metavar="TREES", help="Bracketed or dependency trees.")],
    links: Annotated[str, Option(metavar="FILE", help="Their word links.")],
    target: Annotated[
        str | None, Option(metavar="TREES", help="The translations' trees, to compare phrases.")
    ] = None,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Count, by label, the phrases that are translated as one piece."""
    from tartib.metrics.projectability import study_projectability
    from tartib.pipeline.corpora import Corpus

    report = study_projectability(Corpus(source, links, target), reading)
    if as_json:
        print_json(report)
        return
    rows = [["label", *_HEADINGS, *(["% a target phrase", "% with its label"] if target else [])]]
    for label, figures in [("all", report["all"]), *report["labels"].items()]:
        rows.append([label, *map(_shown, figures.values())])
    print_table(rows)
    for kind, scores in report.get("agreement", {}).items():
        print(f"{kind} agreement:", ", ".join(f"{key} {n:.1f}" for key, n in scores.items()))


def _shown(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:.1f}" if isinstance(figure, float) else str(figure)

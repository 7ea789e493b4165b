"""`tartib evaluate boundary`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKS, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

_MEANINGS = {
    "auc": "ROC AUC",
    "average_precision": "average precision of the non-boundaries",
    "calibration_error": "calibration error",
    "accuracy": "accuracy",
    "majority": "accuracy of the majority answer",
}


@reads(LINKS)
def boundary(
    predictions: Annotated[
        str, Argument(metavar="PREDICTIONS", help="From `predict` with a `boundary` model.")
    ],
    links: Annotated[str, Option(metavar="FILE", help="The word links to score against.")],
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """How well boundary probabilities rank and fit, beside the majority baseline."""
    from tartib.metrics.boundaries import evaluate_boundaries

    report = evaluate_boundaries(predictions, links, reading)
    if as_json:
        print_json(report)
        return
    shown = {key: "-" if score is None else f"{score:.2f}" for key, score in report.items()}
    print_table([["", "%"], *([meaning, shown[key]] for key, meaning in _MEANINGS.items())])
    print(
        f"{report['spans']} linked spans of two or more words below the root; "
        f"{report['boundaries']} are boundaries"
    )

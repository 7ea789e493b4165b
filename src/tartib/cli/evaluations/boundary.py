"""`tartib evaluate boundary`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.tables import print_json, print_table

_MEANINGS = {
    "auc": "ROC AUC",
    "average_precision": "average precision of the non-boundaries",
    "calibration_error": "calibration error",
    "accuracy": "accuracy",
    "majority": "accuracy of the majority answer",
}


def boundary(
    predictions: Annotated[
        str, Argument(metavar="PREDICTIONS", help="From `predict` with a `boundary` model.")
    ],
    links: Annotated[str, Option(metavar="FILE", help="The word links to score against.")],
    links_format: flags.LinksFormatFlag = None,
    links_base: flags.LinksBase = None,
    links_reversed: flags.LinksReversed = False,
    as_json: flags.Json = False,
) -> None:
    """How well boundary probabilities rank and fit, beside the majority baseline."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.metrics.boundaries import evaluate_boundaries

    reading = flags.given(
        links_format=links_format, links_base=links_base, links_reversed=links_reversed
    )
    report = evaluate_boundaries(predictions, links, ReadingOptions.checked(reading))
    if as_json:
        print_json(report)
        return
    shown = {key: "-" if score is None else f"{score:.2f}" for key, score in report.items()}
    print_table([["", "%"], *([meaning, shown[key]] for key, meaning in _MEANINGS.items())])
    print(
        f"{report['spans']} linked spans of two or more words below the root; "
        f"{report['boundaries']} are boundaries"
    )

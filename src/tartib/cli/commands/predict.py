"""`tartib predict`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model
from tartib.cli.reading import SENTENCES, reads
from tartib.corpus.format_names import PredictionFormat

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(SENTENCES)
@runs_a_model
def predict(
    inference: Inference,
    input: flags.Input,
    format: Annotated[
        PredictionFormat,
        Option(help="`labeler` also writes conllu, and `boundary` brackets and Moses zones."),
    ] = "jsonl",
    threshold: Annotated[
        float | None,
        Option(
            min=0,
            max=1,
            metavar="P",
            help="What brackets and zones mark as a boundary; 0.5 by default.",
        ),
    ] = None,
    escape: flags.Escape = False,
    output: flags.Output = None,
) -> None:
    """Give the labelled spans of a `labeler`, `subject` or `boundary` model, with probabilities."""
    from tartib.jobs.inference import predict_file

    predict_file(inference, input, output, format, threshold, escape=escape)

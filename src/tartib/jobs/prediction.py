"""Writing a model's predictions for a corpus."""

from __future__ import annotations

from tartib.corpus.choices import PredictionFormat
from tartib.corpus.inputs import PathLike
from tartib.errors import TartibError
from tartib.jobs.inference import Inference
from tartib.methods.predictor import Predictor


def predict_file(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    format: PredictionFormat,
    threshold: float,
) -> None:
    """Write a record of predictions for each sentence."""
    model = inference.require(Predictor, "predict spans")
    if format not in model.prediction_formats:
        formats = " or ".join(model.prediction_formats)
        raise TartibError(f"a `{model.method}` model writes no {format}; use --format {formats}")
    inference.write(
        lambda batch, _: model.format_predictions(batch, format, threshold), input, output
    )

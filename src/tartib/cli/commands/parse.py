"""`tartib tokenize` and `tartib parse`, which show what a model makes of plain text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model
from tartib.cli.reading import SENTENCES, TREES, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.inference import Inference


@reads((*TREES, "on_error", "language"))
def tokenize(
    input: flags.Input,
    output: flags.Output = None,
    model: Annotated[
        str | None,
        Option("--model", "-m", metavar="MODEL", help="Make the words that this model takes."),
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Split running text into the words that --tokenize makes."""
    from tartib.corpus.io.outputs import open_output
    from tartib.models.folder import check_output
    from tartib.pipeline.stages import Pipeline
    from tartib.text.pieces import single_spaced

    check_output(output, input)
    segmenter, reading = None, reading.model_copy(update={"tokenize": True})
    if model is not None:
        from tartib.methods.segmenter.parts import tokenizing_of

        segmenter, reading = tokenizing_of(model, reading)
    with open_output(output) as file:
        for batch in Pipeline(finds_sentences=True, segmenter=segmenter).read(input, reading):
            file.write(single_spaced(batch.as_written()))


@reads(SENTENCES)
@runs_a_model
def parse(inference: Inference, input: flags.Input, output: flags.Output = None) -> None:
    """Tag and parse sentences, and write them as CoNLL-U."""
    from tartib.methods.parser.model import ParserModel

    model = inference.require(ParserModel, "parse")
    inference.write(lambda batch, n_before: model.parse(batch, n_before).data, input, output)

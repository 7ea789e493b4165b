"""`tartib tokenize` and `tartib parse`, which show what a model makes of plain text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tartib.cli import flags
from tartib.cli.inference import runs_a_model
from tartib.cli.reading import SENTENCES, TREES, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.inference import Inference


@reads((*TREES, "on_error", "language"))
def tokenize(input: flags.Input, output: flags.Output = None, *, reading: ReadingOptions) -> None:
    """Split running text into the words that --tokenize makes."""
    from tartib.corpus.io.outputs import open_output
    from tartib.models.folder import check_output
    from tartib.pipeline.stages import read_sentences
    from tartib.text.pieces import single_spaced

    check_output(output, input)
    with open_output(output) as file:
        for batch in read_sentences(input, reading.model_copy(update={"tokenize": True})):
            file.write(single_spaced(batch.as_written()))


@reads(SENTENCES)
@runs_a_model
def parse(inference: Inference, input: flags.Input, output: flags.Output = None) -> None:
    """Tag and parse sentences, and write them as CoNLL-U."""
    from tartib.methods.parser.model import ParserModel

    model = inference.require(ParserModel, "parse")
    inference.write(lambda batch, n_before: model.parse(batch, n_before).data, input, output)

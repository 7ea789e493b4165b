"""`tartib parse`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tartib.cli import flags
from tartib.cli.inference import runs_a_model
from tartib.cli.reading import SENTENCES, reads

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(SENTENCES)
@runs_a_model
def parse(inference: Inference, input: flags.Input, output: flags.Output = None) -> None:
    """Tag and parse sentences, and write them as CoNLL-U."""
    from tartib.methods.parser.model import ParserModel

    model = inference.require(ParserModel, "parse")
    inference.write(lambda batch, n_before: model.parse(batch, n_before).data, input, output)

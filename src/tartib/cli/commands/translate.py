"""`tartib translate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model
from tartib.cli.reading import SENTENCES, reads

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(SENTENCES)
@runs_a_model
def translate(
    inference: Inference,
    input: flags.Input,
    nbest: Annotated[
        int | None, Option(metavar="N", help="List the N best translations, as Moses does.")
    ] = None,
    plf: Annotated[
        bool, Option("--plf", help="INPUT holds lattices; a file is told from its content.")
    ] = False,
    escape: flags.Escape = False,
    output: flags.Output = None,
) -> None:
    """Translate sentences or lattices with the test bench."""
    from tartib.jobs.tasks.translation import translate_file

    translate_file(inference, input, output, nbest, plf=plf, escape=escape)

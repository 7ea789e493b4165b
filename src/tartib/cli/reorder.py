"""`tartib reorder`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from tartib.cli import flags
from tartib.corpus.choices import OutputFormat


def reorder(
    input: flags.Input,
    model: flags.ModelFlag,
    format: Annotated[
        OutputFormat,
        Option(help="In `order`, the k-th number is the source index of the word placed k-th; "
               "`positions` is its inverse."),
    ] = "text",
    nbest: Annotated[
        int | None, Option(metavar="N", help="List the N best orders with their probabilities.")
    ] = None,
    output: flags.Output = None,
    input_format: flags.InputFormatFlag = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
    device: flags.Device = None,
    precision: flags.PrecisionFlag = None,
    batch_cost: flags.BatchCost = None,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> None:
    """Put a corpus in the target language's word order."""
    from tartib.jobs.inference import reorder_file

    reading = flags.given(input_format=input_format, encoding=encoding, on_error=on_error)
    runtime = flags.given(device=device, precision=precision)
    inference = flags.open_inference(model, reading, runtime, batch_cost, threads, quiet)
    reorder_file(inference, input, output, format, nbest)

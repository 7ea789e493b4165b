"""The flags of every command that runs a model over a corpus."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_type_hints

from tartib.cli import flags

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


def open_inference(
    model: flags.ModelFlag,
    input_format: flags.InputFormatFlag = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
    device: flags.Device = None,
    precision: flags.PrecisionFlag = None,
    batch_cost: flags.BatchCost = None,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> Inference:
    """Load a model for a command, which has the process and its threads to itself."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.inference import Inference
    from tartib.methods.registry import load_model
    from tartib.models.runtime import Runtime
    from tartib.threads import claim_threads

    flags.set_quiet(quiet)
    reading = ReadingOptions.checked(
        flags.given(input_format=input_format, encoding=encoding, on_error=on_error)
    )
    loaded = load_model(Path(model), Runtime(**flags.given(device=device, precision=precision)))
    return Inference(loaded, reading, batch_cost, claim_threads(threads), quiet)


def runs_a_model(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `open_inference`, and call it with the result first."""
    (model, *shared), (_, *own) = _parameters(open_inference), _parameters(command)

    def with_flags(**values: Any) -> None:
        chosen = {parameter.name: values.pop(parameter.name) for parameter in (model, *shared)}
        command(open_inference(**chosen), **values)

    parameters = [model, *own, *shared]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    with_flags.__doc__ = command.__doc__
    return with_flags


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(function, localns={"Inference": object}, include_extras=True)
    return [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    ]

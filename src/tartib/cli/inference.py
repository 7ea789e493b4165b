"""The flags of every command that runs a model over a corpus."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_type_hints

from tartib.cli import flags

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


def open_inference(
    model: flags.ModelFlag,
    input_format: flags.InputFormatFlag = None,
    encoding: flags.Encoding = None,
    on_error: flags.OnErrorFlag = None,
    head_table: flags.HeadTable = None,
    parser: flags.Parser = None,
    tokenize: flags.Tokenize = False,
    language: flags.Language = "en",
    keep_spans: flags.KeepSpans = None,
    device: flags.Device = None,
    precision: flags.PrecisionFlag = None,
    batch_cost: flags.BatchCost = None,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> Inference:
    """Load a model for a command, which has the process and its threads to itself."""
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.inference import Inference
    from tartib.jobs.parsing import Parser
    from tartib.jobs.preparation import Preparation
    from tartib.jobs.ranks import Ranks
    from tartib.methods.registry import load_model
    from tartib.models.runtime import Runtime
    from tartib.models.shipped import find_model
    from tartib.threads import claim_threads

    ranks = Ranks.from_environment()
    flags.set_quiet(quiet or ranks.rank > 0)
    reading = flags.given(
        input_format=input_format, encoding=encoding, on_error=on_error, head_table=head_table
    )
    runtime = Runtime(
        **flags.given(device=device, precision=precision), local_rank=ranks.local_rank
    )
    folder = find_model(model)
    loaded = load_model(folder, runtime)
    preparation = Preparation(
        language if tokenize else None, Parser.for_model(folder, parser, runtime), keep_spans
    )
    return Inference(
        loaded,
        ReadingOptions.checked(reading),
        batch_cost,
        claim_threads(threads),
        quiet,
        preparation,
        ranks,
    )


def runs_a_model(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `open_inference`, and call it with the result first."""
    (model, *shared), (_, *own) = _parameters(open_inference), _parameters(command)

    def with_flags(**values: Any) -> None:
        job = _job_name(command.__name__, values)
        chosen = {parameter.name: values.pop(parameter.name) for parameter in (model, *shared)}
        inference = replace(open_inference(**chosen), job=job)
        with inference.ranks.connected():
            command(inference, **values)

    parameters = [model, *own, *shared]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    with_flags.__doc__ = command.__doc__
    return with_flags


def _job_name(command: str, values: dict[str, Any]) -> str:
    """A name that changes with anything that could change the output."""
    from tartib.corpus.fingerprints import fingerprint
    from tartib.corpus.sources import file_of

    settings = {
        name: value for name, value in values.items() if name not in ("output", "threads", "quiet")
    }
    files = [settings[name] for name in ("model", "parser", "head_table") if settings.get(name)]
    files.append(file_of(settings["input"]) or "-")
    return fingerprint(files, command, settings)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(function, localns={"Inference": object}, include_extras=True)
    return [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    ]

"""The flags of every command that runs a model over a corpus."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tartib.cli import flags
from tartib.cli.signatures import Command, parameters, posing_as

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions
    from tartib.jobs.inference import Inference
    from tartib.jobs.ranks import Ranks


def open_inference(
    model: flags.ModelFlag,
    reading: ReadingOptions,
    parser: flags.Parser = None,
    keep_spans: flags.KeepSpans = None,
    device: flags.Device = None,
    precision: flags.PrecisionFlag = None,
    batch_cost: flags.BatchCost = None,
    threads: flags.Threads = None,
    line_buffered: flags.LineBuffered = False,
    quiet: flags.Quiet = False,
    *,
    ranks: Ranks | None = None,
) -> Inference:
    """Load a model for a command, which has the process and its threads to itself."""
    from tartib.jobs.opening import Opening
    from tartib.jobs.ranks import Ranks
    from tartib.models.names import find_model
    from tartib.models.runtime import Runtime
    from tartib.threads import claim_threads

    ranks = ranks or Ranks()
    flags.set_quiet(quiet or ranks.rank > 0)
    runtime = Runtime(
        **flags.given(device=device, precision=precision), local_rank=ranks.local_rank
    )
    inference = Opening(
        find_model(model),
        runtime,
        reading,
        None if parser is None else find_model(parser),
        keep_spans,
    ).open()
    workers = claim_threads(threads)
    return replace(
        inference,
        batch_cost=batch_cost,
        workers=workers,
        quiet=quiet or line_buffered,
        ranks=ranks,
        line_buffered=line_buffered,
    )


def with_boundary(
    inference: Inference, boundary: str | None, weight: float | None = None
) -> Inference:
    """Apply --boundary and --boundary-weight."""
    from tartib.jobs.steering import steered
    from tartib.models.names import find_model

    return steered(inference, None if boundary is None else find_model(boundary), weight)


def with_rules(inference: Inference, rules: str | None, no_grammar: bool) -> Inference:
    """Apply --rules and --no-grammar."""
    from tartib.syntax.rules.order_rules import OrderRules

    return inference.ruled(
        None if rules is None else OrderRules.read(Path(rules)), grammar=not no_grammar
    )


def runs_a_model(command: Command) -> Command:
    """Give a command the flags of `open_inference`, and call it with the result first.

    `reads` must stand above this, to supply the parameter `reading`.
    """
    model, *shared, _ranks = parameters(open_inference).values()
    _, *own = parameters(command).values()

    def with_flags(**values: Any) -> None:
        from tartib.corpus.shards import as_one_input
        from tartib.jobs.head_start import head_start
        from tartib.jobs.ranks import Ranks
        from tartib.loglinear.training.ranks import is_launchers_child
        from tartib.threads import thread_count

        name = _run_fingerprint(command.__name__, values)
        chosen = {parameter.name: values.pop(parameter.name) for parameter in (model, *shared)}
        input = os.path.basename(as_one_input(values["input"]))
        job = f"{command.__name__} {input} {values.get('output')}"
        ranks = Ranks.gathered(job, is_meant=is_launchers_child())
        with head_start(1 if ranks.rank else chosen["threads"] or thread_count()):
            inference = replace(open_inference(**chosen, ranks=ranks), fingerprint=name)
            with inference.ranks.connected():
                command(inference, **values)

    return posing_as(command, with_flags, [model, *own, *shared])


def _run_fingerprint(command: str, values: dict[str, Any]) -> str:
    """A name that changes with anything that could change the output."""
    from tartib.corpus.io.fingerprints import fingerprint
    from tartib.corpus.shards import as_one_input
    from tartib.corpus.sources import files_of
    from tartib.models.names import find_model

    settings = {
        name: value for name, value in values.items() if name not in ("output", "threads", "quiet")
    }
    models = filter(None, map(values.get, ("model", "parser", "boundary")))
    files = [
        # A name on the Hub may stand for other weights tomorrow.
        *(find_model(name).folder for name in models),
        values["reading"].head_table,
        values.get("rules"),
        *files_of(as_one_input(values["input"])),
    ]
    return fingerprint(filter(None, files), command, settings)

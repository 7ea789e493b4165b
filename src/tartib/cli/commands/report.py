"""`tartib report`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model, with_rules
from tartib.cli.reading import LINKED_SENTENCES, reads

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(LINKED_SENTENCES)
@runs_a_model
def report(
    inference: Inference,
    input: flags.Input,
    links: Annotated[
        str | None, Option(metavar="FILE", help="Word links, for scores and crossings.")
    ] = None,
    target: Annotated[str | None, Option(metavar="FILE", help="The translations.")] = None,
    boundary: Annotated[
        str | None, Option(metavar="MODEL", help="A `boundary` model, to draw its probabilities.")
    ] = None,
    rules: flags.Rules = None,
    no_grammar: flags.NoGrammar = False,
    output: flags.Output = None,
    sentences: Annotated[
        int, Option(min=0, max=100, metavar="N", help="Show the N first and the N worst.")
    ] = 10,
    show: Annotated[
        list[int] | None,
        Option(min=1, metavar="N", help="Show the N-th sentence, not the first ones; repeatable."),
    ] = None,
) -> None:
    """Write an HTML page: scores, pictures of what moved, and the reasons."""
    from tartib.jobs.tasks.report import write_report

    write_report(
        with_rules(inference, rules, no_grammar),
        input,
        output,
        links=links,
        target=target,
        boundary=boundary,
        n_listed=sentences,
        asked=show or (),
    )

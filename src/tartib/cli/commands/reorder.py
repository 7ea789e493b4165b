"""`tartib reorder`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model, with_boundary, with_rules
from tartib.cli.reading import SENTENCES, reads
from tartib.corpus.format_names import OutputFormat

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(SENTENCES)
@runs_a_model
def reorder(
    inference: Inference,
    input: Annotated[
        list[str],
        Argument(
            metavar="INPUT...",
            help="A corpus, or its shards, or their folder; - is standard input. "
            "FILE:a,b.c names columns.",
        ),
    ],
    format: Annotated[
        OutputFormat,
        Option(
            help="In `order`, the k-th number is the source index of the word placed k-th; "
            "`positions` is its inverse. `same` is the input's own format, with its labels."
        ),
    ] = "text",
    nbest: Annotated[
        int | None, Option(metavar="N", help="List the N best orders with their probabilities.")
    ] = None,
    sample: Annotated[
        int | None, Option(metavar="N", help="Draw N orders at random, by their probabilities.")
    ] = None,
    temperature: Annotated[
        float | None,
        Option(metavar="T", help="Below 1, draws keep nearer to the best order; above, they vary."),
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="That of the draws; 0 by default.")
    ] = None,
    rules: flags.Rules = None,
    no_grammar: flags.NoGrammar = False,
    boundary: flags.Boundary = None,
    boundary_weight: flags.BoundaryWeight = None,
    escape: flags.Escape = False,
    output: flags.Output = None,
) -> None:
    """Put a corpus in the target language's word order."""
    from tartib.jobs.inference import reorder_file
    from tartib.methods.sampling import Sampling

    sampling = Sampling.of_flags(sample, temperature, seed)
    inference = with_boundary(with_rules(inference, rules, no_grammar), boundary, boundary_weight)
    reorder_file(inference, input, output, format, nbest, escape=escape, sampling=sampling)

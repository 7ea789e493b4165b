"""`tartib lattice`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import runs_a_model, with_boundary, with_rules
from tartib.cli.reading import SENTENCES, reads

if TYPE_CHECKING:
    from tartib.jobs.inference import Inference


@reads(SENTENCES)
@runs_a_model
def lattice(
    inference: Inference,
    input: flags.Input,
    format: Annotated[
        Literal["plf", "fst"], Option(help="Moses' PLF, or a folder of OpenFst text files.")
    ] = "plf",
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="PATH", help="A file for plf, a new folder for fst."),
    ] = None,
    arcs_per_word: Annotated[
        float | None, Option(metavar="N", help="Each sentence's budget; 4 by default.")
    ] = None,
    max_jump: Annotated[
        int | None,
        Option(metavar="N", help="The most nodes that an arc may pass; 20, as in Moses."),
    ] = None,
    keep_original: Annotated[
        bool, Option("--keep-original", help="Always hold the source order as a path.")
    ] = False,
    positions: Annotated[
        bool, Option("--positions", help="Write each arc's source index beside its word.")
    ] = False,
    rules: flags.Rules = None,
    no_grammar: flags.NoGrammar = False,
    boundary: flags.Boundary = None,
    boundary_weight: flags.BoundaryWeight = None,
    escape: flags.Escape = False,
) -> None:
    """Write each sentence's probable orders as a weighted lattice."""
    from tartib.jobs.tasks.lattices import write_fsts, write_plf
    from tartib.ordering.lattice_options import LatticeOptions

    options = LatticeOptions.checked(
        flags.given(arcs_per_word=arcs_per_word, max_jump=max_jump, keep_original=keep_original)
    )
    inference = with_boundary(with_rules(inference, rules, no_grammar), boundary, boundary_weight)
    write = write_plf if format == "plf" else write_fsts
    write(inference, input, output, options, positions=positions, escape=escape)

"""The arguments that several commands share, each declared once. `reading` has the rest."""

from __future__ import annotations

import logging
from typing import Annotated

from typer import Argument, Option

from tartib.arguments import given as given
from tartib.models.runtime import Precision

Input = Annotated[
    str, Argument(metavar="INPUT", help="A corpus, plain or compressed; - is standard input.")
]
ModelFlag = Annotated[
    str, Option("--model", "-m", metavar="MODEL", help="A model's folder, or a shipped one's name.")
]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]
Parser = Annotated[
    str | None, Option("--parser", metavar="MODEL", help="Parse sentences that have no tree.")
]
Boundary = Annotated[
    str | None,
    Option("--boundary", metavar="MODEL", help="Prefer orders that keep its likely spans whole."),
]
BoundaryWeight = Annotated[
    float | None,
    Option("--boundary-weight", metavar="W", help="How much; `tartib tune` finds the best."),
]
Rules = Annotated[
    str | None,
    Option(
        "--rules", metavar="FILE", help="Overrule the model, with lines like `obj before head`."
    ),
]
NoGrammar = Annotated[
    bool, Option("--no-grammar", help="Leave out the shipped rules of the target language.")
]
KeepSpans = Annotated[
    str | None,
    Option(
        "--keep-spans",
        metavar="COLUMN",
        help="Keep whole the spans that a column (name or number) or a MISC key marks.",
    ),
]
Escape = Annotated[
    bool,
    Option("--escape", help="Spell & | < > ' \" and square brackets as Moses' tokenizer does."),
]
Device = Annotated[
    str | None,
    Option("--device", metavar="NAME", help="cpu, cuda, cuda:N or mps; CUDA if there is one."),
]
PrecisionFlag = Annotated[
    Precision | None, Option("--precision", help="Of an encoder; 32 by default.")
]
BatchCost = Annotated[
    int | None,
    Option("--batch-cost", min=1, metavar="N", help="A batch's size, about in words."),
]
Threads = Annotated[
    int | None, Option("--threads", min=1, metavar="N", help="CPU threads; by default, one a core.")
]
LineBuffered = Annotated[
    bool, Option("--line-buffered", help="Answer each line of a pipe as soon as it is read.")
]
Resamples = Annotated[int, Option("--resamples", min=1, metavar="N", help="Bootstrap resamples.")]
BootstrapSeed = Annotated[int, Option("--seed", min=0, metavar="N", help="The bootstrap's seed.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Report only warnings and errors.")]


def set_quiet(quiet: bool) -> None:
    if quiet:
        logging.getLogger("tartib").setLevel(logging.WARNING)

"""The arguments that several commands share, each declared once."""

from __future__ import annotations

import logging
from typing import Annotated, Any

from typer import Argument, Option

from tartib.corpus.choices import InputFormat, OnError
from tartib.models.runtime import Precision

Input = Annotated[
    str, Argument(metavar="INPUT", help="A corpus, plain or compressed; - is standard input.")
]
ModelFlag = Annotated[str, Option("--model", "-m", metavar="MODEL", help="A model folder.")]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]
InputFormatFlag = Annotated[
    InputFormat | None, Option("--input-format", help="Told from the content unless given.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="For input that is not Unicode.")
]
OnErrorFlag = Annotated[
    OnError | None,
    Option("--on-error", help="Stop at a broken sentence (the default), or keep going."),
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
    int | None, Option("--threads", min=1, metavar="N", help="CPU threads; as PyTorch sets them.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Report only warnings and errors.")]


def given(**flags: Any) -> dict[str, Any]:
    """The flags that the user set, so that the others leave a config or a default alone."""
    return {name: value for name, value in flags.items() if value not in (None, [], {})}


def set_quiet(quiet: bool) -> None:
    if quiet:
        logging.getLogger("tartib").setLevel(logging.WARNING)

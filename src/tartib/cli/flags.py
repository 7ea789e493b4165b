"""The arguments that several commands share, each declared once."""

from __future__ import annotations

import logging
from typing import Annotated

from typer import Argument, Option

from tartib.arguments import given as given
from tartib.corpus.choices import InputFormat, LinksFormat, LinksOver, OnError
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
HeadTable = Annotated[
    str | None,
    Option("--head-table", metavar="NAME_OR_FILE", help="Head rules for bracketed trees."),
]
LinksFormatFlag = Annotated[
    LinksFormat | None, Option("--links-format", help="Told from the content unless given.")
]
LinksBase = Annotated[
    int | None, Option("--links-base", min=0, max=1, metavar="0|1", help="The first word's index.")
]
LinksReversed = Annotated[bool, Option("--links-reversed", help="Links are target-source.")]
LinksOverFlag = Annotated[
    LinksOver | None, Option("--links-over", help="What links count in CoNLL-U; words by default.")
]
Parser = Annotated[
    str | None, Option("--parser", metavar="MODEL", help="Parse sentences that have no tree.")
]
Tokenize = Annotated[bool, Option("--tokenize", help="Split plain text into words first.")]
Language = Annotated[str, Option("--language", metavar="CODE", help="Whose rules --tokenize uses.")]
KeepSpans = Annotated[
    str | None,
    Option("--keep-spans", metavar="KEY", help="Keep the spans that this MISC key marks whole."),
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


def set_quiet(quiet: bool) -> None:
    if quiet:
        logging.getLogger("tartib").setLevel(logging.WARNING)

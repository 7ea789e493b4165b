"""`tartib evaluate pairs`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tartib.cli import flags
from tartib.cli.reading import LINKED_SENTENCES, reads

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKED_SENTENCES)
def pairs(
    source: Annotated[str, Argument(metavar="SOURCE", help="Tokenised text, or trees.")],
    target: Annotated[
        str | None, Argument(metavar="[TARGET]", help="The translation of each sentence.")
    ] = None,
    links: Annotated[
        str | None, Option(metavar="FILE", help="Their word links; else the pairs are aligned.")
    ] = None,
    output: flags.Output = None,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="The aligner's.")] = 1,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """A line for each sentence pair: tau, FRS, the share of words linked and the longest wait."""
    from tartib.jobs.tasks.pair_scores import score_pairs_to_file
    from tartib.pipeline.corpora import Corpus

    flags.set_quiet(quiet)
    corpus = Corpus(source, links, target).completed(reading)
    score_pairs_to_file(corpus, output, seed, reading, as_json=as_json, quiet=quiet)

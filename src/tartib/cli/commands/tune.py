"""`tartib tune`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tartib.cli import flags
from tartib.cli.inference import open_inference, with_boundary
from tartib.cli.reading import LINKED_SENTENCES, reads
from tartib.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions


@reads(LINKED_SENTENCES)
def tune(
    input: flags.Input,
    links: Annotated[str, Option(metavar="FILE", help="Its word links, unseen by both models.")],
    model: flags.ModelFlag,
    boundary: Annotated[str, Option(metavar="MODEL", help="The `boundary` model that steers.")],
    parser: flags.Parser = None,
    device: flags.Device = None,
    *,
    reading: ReadingOptions,
    as_json: flags.Json = False,
) -> None:
    """Find the --boundary-weight that gives the best orders."""
    from tartib.jobs.steering import tune_weight
    from tartib.pipeline.corpora import Corpus

    inference = open_inference(model, reading, parser=parser, device=device)
    report = tune_weight(with_boundary(inference, boundary), Corpus(input, links))
    if as_json:
        print_json(report)
        return
    rows = ([f"{r['weight']:g}", f"{r['tau']:.2f}", f"{r['frs']:.2f}"] for r in report["tried"])
    print_table([["weight", "tau", "FRS"], *rows])
    best = f"--boundary-weight {report['boundary_weight']:g}"
    print(f"best on {report['sentences']} sentences: {best}")

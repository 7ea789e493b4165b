"""`tartib train`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from tartib.alignment.heuristics import Heuristic
from tartib.cli import flags
from tartib.cli.reading import LINKED_SENTENCES, reads
from tartib.registry import METHODS

if TYPE_CHECKING:
    from tartib.corpus.reading_options import ReadingOptions

Files = list[str] | None


def _files(help: str, *names: str) -> Any:
    return Option(*names, metavar="FILE", help=help)


@reads(LINKED_SENTENCES)
def train(
    method: Annotated[str, Argument(metavar="METHOD", help=f"One of: {', '.join(METHODS)}.")],
    source: Annotated[Files, _files("Source sentences; repeat for several corpora.")] = None,
    links: Annotated[
        Files, _files("Word links for each source file; made from --target if absent.")
    ] = None,
    target: Annotated[
        Files,
        _files("Their translations, or for `subject` their correct trees.", "--target", "--gold"),
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="DIR", help="The model's folder.")
    ] = None,
    config: Annotated[
        str | None, Option(metavar="YAML", help="Options; flags win over them.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Any option of a config, such as trainer.devices=4."
        ),
    ] = None,
    init: Annotated[
        str | None,
        Option(metavar="MODEL", help="Fine-tune this model; auto finds the nearest language's."),
    ] = None,
    preorder: Annotated[
        str | None,
        Option(metavar="MODEL", help="For `translator`: reorder the source with this model."),
    ] = None,
    labeler: Annotated[
        str | None,
        Option(metavar="MODEL", help="For `rules`: label the trees with this model, and keep it."),
    ] = None,
    boundary: Annotated[
        str | None,
        Option(metavar="MODEL", help="For `translator` and `elementary`: a `boundary` model."),
    ] = None,
    parser: flags.Parser = None,
    encoder: Annotated[
        str | None, Option(metavar="NAME_OR_DIR", help="A Hugging Face encoder, or lstm.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The random seed.")] = None,
    validation_source: Annotated[
        Files, _files("Validate on these, not on a part set aside.")
    ] = None,
    validation_links: Annotated[Files, _files("Their links.")] = None,
    validation_target: Annotated[Files, _files("Their translations.")] = None,
    symmetrize: Annotated[
        Heuristic | None, Option(help="How links made from --target join their two directions.")
    ] = None,
    *,
    reading: ReadingOptions,
    device: flags.Device = None,
    precision: flags.PrecisionFlag = None,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> None:
    """Train a model and save it in a new folder."""
    from tartib.jobs.training import train_model
    from tartib.loglinear.training.ranks import is_first_rank, is_launchers_child
    from tartib.options import merge, parse_assignments

    quiet = quiet or not is_first_rank()
    flags.set_quiet(quiet)
    settings = flags.given(
        source=source,
        links=links,
        target=target,
        validation_source=validation_source,
        validation_links=validation_links,
        validation_target=validation_target,
        output=output,
        init=init,
        source_parser=parser,
        preorder=preorder,
        boundary=boundary,
        labeler=labeler,
        encoder=flags.given(name=encoder),
        seed=seed,
        symmetrize=symmetrize,
        reading=reading.model_dump(exclude_unset=True),
        device=device,
        precision=precision,
        threads=threads,
    )
    settings = merge(parse_assignments(assignments or []), settings)
    train_model(method, settings, config, quiet=quiet, on_all_ranks=is_launchers_child())

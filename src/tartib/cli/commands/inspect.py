"""`tartib inspect`."""

from __future__ import annotations

import shutil
from typing import Annotated, Any

from typer import Argument

from tartib.cli import flags
from tartib.cli.tables import print_json

_LEGEND = """\
For XX: each model's order of Subject, Object and Verb, its adpositions, and Adjective and Noun.
A ? marks a language whose training sentences could not be aligned well."""


def inspect(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="A model's folder, or a shipped one's name.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Show what a model has learned, or list the shipped models."""
    if model is None:
        _list_shipped(as_json)
    else:
        _show(model, as_json)


def _list_shipped(as_json: bool) -> None:
    from tartib.models import shipped

    if as_json:
        print_json({name: shipped.card_summary(m) for name, m in shipped.shipped_models().items()})
        return
    folders = shipped.shipped_folders()
    summaries = {
        name.replace(shipped.MULTILINGUAL, "XX"): shipped.card_summary(folder)
        for name, folder in folders.items()
    }
    width = max(map(len, summaries), default=0)
    for name, summary in summaries.items():
        print(f"{name:{width}}  {summary}")
    if languages := shipped.shipped_languages():
        print(f"\n{_LEGEND}\n")
        _print_in_columns(
            [
                f"en-{code:8}{own.name + '?' * bool(own.doubtful):22} {own.clause} "
                f"{own.adposition:4} {own.adjective}"
                for code, own in languages.items()
            ]
        )


def _print_in_columns(cells: list[str]) -> None:
    width = max(map(len, cells)) + 3
    n_rows = -(-len(cells) // max(shutil.get_terminal_size().columns // width, 1))
    for row in range(n_rows):
        print("".join(cell.ljust(width) for cell in cells[row::n_rows]).rstrip())


def _show(name: str, as_json: bool) -> None:
    import yaml

    from tartib.models.folder import StoredModel
    from tartib.models.languages import with_language
    from tartib.models.runtime import Runtime
    from tartib.models.shipped import find_model, read_card
    from tartib.registry import load_model

    folder = find_model(name)
    languages = StoredModel.read_whole(folder).languages if folder.is_dir() else []
    model = load_model(with_language(folder, languages[0]) if languages else folder, Runtime("cpu"))
    settings = model.options.model_dump(mode="json")
    facts: dict[str, Any] = {"method": model.method, "scores": model.scores}
    if languages:
        model.scores.pop("language")
        facts["languages"] = " ".join(languages)
    if weights := model.decoder_weights:
        facts["weights"] = weights if as_json else {n: round(w, 6) for n, w in weights.items()}
    facts["settings"] = settings if as_json else _without_first_weights(settings)
    if as_json:
        print_json(facts)
        return
    listed = yaml.safe_dump(facts, sort_keys=False, allow_unicode=True, default_flow_style=False)
    print(*filter(None, [read_card(folder), listed, model.describe()]), sep="\n")


def _without_first_weights(settings: dict[str, Any]) -> dict[str, Any]:
    """The weights at which tuning began would be taken for those in use."""
    return {
        key: _without_first_weights(value) if isinstance(value, dict) else value
        for key, value in settings.items()
        if key != "weights"
    }

"""`tartib inspect`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument

from tartib.cli import flags
from tartib.cli.tables import print_json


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
    from tartib.models.shipped import card_summary, shipped_models

    summaries = {name: card_summary(folder) for name, folder in shipped_models().items()}
    if as_json:
        print_json(summaries)
        return
    width = max(map(len, summaries), default=0)
    for name, summary in summaries.items():
        print(f"{name:{width}}  {summary}")


def _show(name: str, as_json: bool) -> None:
    import yaml

    from tartib.models.runtime import Runtime
    from tartib.models.shipped import find_model, read_card
    from tartib.registry import load_model

    folder = find_model(name)
    model = load_model(folder, Runtime("cpu"))
    settings = model.options.model_dump(mode="json")
    facts: dict[str, Any] = {"method": model.method, "scores": model.scores}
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

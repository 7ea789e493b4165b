"""`tartib inspect`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument

from tartib.cli import flags
from tartib.cli.tables import print_json


def inspect(
    model: Annotated[str, Argument(metavar="MODEL", help="A model folder, or a shipped model.")],
    as_json: flags.Json = False,
) -> None:
    """Show a model's method, scores, settings and what it has learned."""
    import yaml

    from tartib.methods.registry import load_model
    from tartib.models.runtime import Runtime
    from tartib.models.shipped import find_model

    loaded = load_model(find_model(model), Runtime("cpu"))
    settings = loaded.options.model_dump(mode="json")
    facts = {"method": loaded.method, "scores": loaded.scores, "settings": settings}
    if as_json:
        print_json(facts)
    else:
        print(yaml.safe_dump(facts, sort_keys=False, allow_unicode=True, default_flow_style=False))
        print(loaded.describe())

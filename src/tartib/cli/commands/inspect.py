"""`tartib inspect`."""

from __future__ import annotations

import shutil
from typing import Annotated, Any

from typer import Argument

from tartib.cli import flags
from tartib.cli.tables import print_json

_LEGEND = """\
A TARGET, or XX, is English or one of these. Beside each is the order that its model gives Subject,
Object and Verb, whether adpositions go before or after, and the order of Adjective and Noun.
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
    from tartib.languages.table import language_name
    from tartib.models.cards import card_summary
    from tartib.models.config import read_config
    from tartib.models.shipped import shipped_names, target_orders

    summaries = {row: card_summary(row.folder) for row in shipped_names()}
    configs = {row: read_config(row.folder) for row in summaries if row.has_languages}
    sources = [own for row in configs if row.has_sources for own in configs[row].source_languages]
    if as_json:  # Of a model with many sources, the pairs would be thousands.
        print_json(
            {
                row.spelled(target=target): summary
                for row, summary in summaries.items()
                for target in (
                    configs[row].target_languages
                    if row in configs and not row.has_sources
                    else [""]
                )
            }
        )
        return
    width = max(len(row.spelled()) for row in summaries)
    for row, summary in summaries.items():
        print(f"{row.spelled():{width}}  {summary}")
    if sources:
        print("\nA SOURCE is one of these:\n")
        _print_in_columns([f"{code:8}{language_name(code)}" for code in sorted(sources)])
    print(f"\n{_LEGEND}\n")
    _print_in_columns(
        [
            f"{own.code:8}{language_name(own.code) + '?' * bool(own.doubtful):22} "
            f"{own.clause} {own.adposition:4} {own.adjective}"
            for own in target_orders()
        ]
    )


def _print_in_columns(cells: list[str]) -> None:
    width = max(map(len, cells)) + 3
    n_rows = -(-len(cells) // max(shutil.get_terminal_size().columns // width, 1))
    for row in range(n_rows):
        print("".join(cell.ljust(width) for cell in cells[row::n_rows]).rstrip())


def _show(name: str, as_json: bool) -> None:
    import yaml

    from tartib.languages.grammars import grammar_files
    from tartib.models.cards import read_card
    from tartib.models.folder import StoredModel
    from tartib.models.names import find_model
    from tartib.models.runtime import Runtime
    from tartib.registry import model_class, open_stored
    from tartib.syntax.rules.order_rules import grammar_rules

    found = find_model(name)
    stored = StoredModel.read(found) if found.target else StoredModel.read_whole(found.folder)
    sources, targets = stored.source_languages, stored.target_languages
    one = stored.for_pair(next(iter(sources), ""), targets[0]) if stored.is_multilingual else stored
    # Opening a model that only names its encoder might start a large download.
    encoder = stored.settings.get("encoder")
    if names_encoder := isinstance(encoder, dict) and encoder.get("by_name"):
        kind = model_class(stored.method)
        model = kind(kind.stored_options(one))
        model.scores = one.scores
    else:
        model = open_stored(one, Runtime("cpu"))
    settings = model.options.model_dump(mode="json")
    facts: dict[str, Any] = {"method": model.method, "scores": model.scores}
    if stored.is_multilingual:
        model.scores.pop("language")
        facts["languages"] = " ".join(targets)
    elif targets:
        facts["target_languages"] = " ".join(targets)
    if sources:
        facts["source_languages"] = " ".join(sources)
    if stored.parts:
        facts["parts"] = {
            role: own.shipped or f"{own.folder}/" for role, own in stored.parts.items()
        }
    if weights := model.decoder_weights:
        facts["weights"] = weights if as_json else {n: round(w, 6) for n, w in weights.items()}
    facts["settings"] = settings if as_json else _without_first_weights(settings)
    grammar = grammar_files(targets[0]) if stored.grammar and len(targets) == 1 else {}
    if as_json:
        rules = [rule.text for rule in grammar_rules(targets[0]).rules] if grammar else []
        print_json(facts | ({"grammar": rules} if rules else {}))
        return
    listed = yaml.safe_dump(facts, sort_keys=False, allow_unicode=True, default_flow_style=False)
    learned = "" if names_encoder else model.describe()
    print(*filter(None, [read_card(stored), listed, learned]), sep="\n")
    if grammar:
        print("\nRules of grammar, the strongest first. --no-grammar turns them off.")
        print(*(f"\n# {name}\n{text}" for name, text in grammar.items()), sep="", end="")


def _without_first_weights(settings: dict[str, Any]) -> dict[str, Any]:
    """The weights at which tuning began would be taken for those in use."""
    return {
        key: _without_first_weights(value) if isinstance(value, dict) else value
        for key, value in settings.items()
        if key != "weights"
    }

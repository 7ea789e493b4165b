"""`tartib.load`, `tartib.train` and `tartib.evaluate`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tartib.api.model import Model, Rules
from tartib.api.wording import naming_arguments
from tartib.arguments import given
from tartib.corpus.format_names import InputFormat, NotationName, OnError
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Column, is_path
from tartib.corpus.values import LinksLike, SentenceLike
from tartib.errors import TartibError
from tartib.jobs.hosting import process_restored
from tartib.jobs.opening import Opening
from tartib.jobs.training import SIDES, train_model
from tartib.metrics.order_evaluation import evaluate_orders
from tartib.models.names import ModelName, find_model
from tartib.models.runtime import Precision, Runtime
from tartib.options import merge, read_config
from tartib.syntax.rules.order_rules import OrderRules

if TYPE_CHECKING:
    from pytorch_lightning import Callback
    from pytorch_lightning.loggers import Logger

Sentences = PathLike | Sequence[os.PathLike[str]] | Iterable[SentenceLike]
SentenceLinks = PathLike | Sequence[os.PathLike[str]] | Iterable[LinksLike]


@naming_arguments
def load(
    model: PathLike,
    *,
    device: str = "auto",
    precision: Precision = "32",
    parser: PathLike | None = None,
    tokenize: bool = False,
    language: str | None = None,
    notation: NotationName | None = None,
    input_format: InputFormat | None = None,
    encoding: str | None = None,
    keep_spans: str | None = None,
    on_error: OnError = "stop",
    boundary: PathLike | None = None,
    boundary_weight: float | None = None,
    rules: Rules = None,
    grammar: bool = True,
) -> Model:
    """Open a model folder, a shipped model by its name, or `hf://OWNER/NAME` from the Hub.

    Args:
        device: `cpu`, `cuda`, `cuda:1`, `mps`, or `auto` for CUDA where there is one.
        precision: that of an encoder: `32`, `bf16` or `16`.
        parser: a `parser` model for sentences that come without a tree.
        tokenize: split strings into words first, by the rules for `language`; by default, for the
            one that the model was trained with.
        notation: the subwords or factors of plain text. Like `input_format` and a file's
            `encoding`, it is told from the content unless given.
        keep_spans: the column or MISC key that marks spans to keep whole; `entities` for those
            of spaCy and Stanza documents, or for any column of entity tags.
        on_error: `keep` lets a broken sentence pass unchanged.
        boundary: a `boundary` model, to prefer the orders that keep its likely spans whole.
        boundary_weight: how much; `Model.tune_boundary` finds the best.
        rules: a file of rules that overrule the model, or its lines, such as `obj before head`.
        grammar: false leaves out the shipped rules of the target language.
    """
    reading = given(tokenize=tokenize, language=language, notation=notation, on_error=on_error)
    opening = Opening(
        find_model(model).absolute(),
        Runtime(device, precision),
        ReadingOptions.checked(reading | given(input_format=input_format, encoding=encoding)),
        None if parser is None else find_model(parser).absolute(),
        keep_spans,
        None if boundary is None else find_model(boundary).absolute(),
        boundary_weight,
        None if rules is None else OrderRules.read(rules).rules,
        grammar,
    )
    return Model(opening)


@naming_arguments
def train(
    method: str,
    source: Sentences | None = None,
    *,
    links: SentenceLinks | None = None,
    target: Sentences | None = None,
    columns: Mapping[str, str] | None = None,
    tokenize: bool | None = None,
    language: str | None = None,
    target_language: str | None = None,
    parser: PathLike | None = None,
    output: PathLike | None = None,
    config: PathLike | None = None,
    init: PathLike | None = None,
    encoder: PathLike | None = None,
    seed: int | None = None,
    device: str | None = None,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    callbacks: Sequence[Callback] = (),
    loggers: Sequence[Logger] = (),
    quiet: bool = False,
) -> Model:
    """Train a model, save it in `output` and return it, as `tartib train` does.

    Of a model with several target `languages`, it returns the first.

    Args:
        source: a file, a list of `pathlib.Path`s for several corpora, sentences, or a dataset.
        links: files likewise, or for each sentence a Pharaoh line or (source, target) pairs.
        columns: for a dataset, which of its columns or languages is the `source`, the `target`
            or the `links`, where their names do not say.
        tokenize: split the plain text of both sides into words first, by the rules for `language`
            and `target_language`. The returned model then splits strings too.
        parser: a `parser` model for source sentences that come without a tree.
        threads: CPU threads; by default PyTorch's, within the limits of a container or cluster.
        options: any keys of a config. They win over `config`, and the other arguments over them.
        callbacks, loggers: Lightning's, beside tartib's own. A method that counts calls none.
        quiet: draw no progress bars.
    """
    sides = given(source=source, links=links, target=target)
    for side, name in (columns or {}).items():
        if side not in SIDES:
            raise TartibError(f"unknown key {side!r} in columns; use {', '.join(SIDES)}")
        sides[side] = _column(sides.get(side, source), name)
    files = {side: paths for side, value in sides.items() if (paths := _paths(value))}
    values = {side: value for side, value in sides.items() if side not in files}
    places = given(output=output, init=init, source_parser=parser)
    folders = {key: os.fspath(path) for key, path in places.items()}
    reading = given(tokenize=tokenize, language=language, target_language=target_language)
    named = encoder and {"name": os.fspath(encoder)}
    chosen = given(seed=seed, device=device, threads=threads, encoder=named, reading=reading)
    settings = merge(options or {}, files | folders | chosen)
    with process_restored():
        model = train_model(
            method, settings, config, values, quiet=quiet, callbacks=callbacks, loggers=loggers
        )
    folder = settings.get("output") or read_config(config or "")["output"]
    saved = ModelName(Path(folder).absolute())
    if targets := model.corpus_languages:
        saved = replace(
            saved, source=next(iter(model.inventory.source_languages), ""), target=targets[0]
        )
        return Model(Opening(saved, model.runtime, ReadingOptions(**reading)))
    opening = Opening(saved, model.runtime, ReadingOptions(**reading))
    return Model(opening, opening.open(model))


@naming_arguments
def evaluate(
    orders: PathLike,
    *,
    links: PathLike,
    against: PathLike | None = None,
    links_base: int = 0,
    links_reversed: bool = False,
) -> dict[str, Any]:
    """Score a file of orders; the result is what `tartib evaluate order --json` prints.

    Args:
        links_base: the index of a sentence's first word in `links`.
        links_reversed: whether they are written target-source.
    """
    if not all(map(is_path, (orders, links, against or ""))):
        raise TartibError("`evaluate` takes files; write the orders with `reorder_file`")
    reading = ReadingOptions.checked({"links_base": links_base, "links_reversed": links_reversed})
    return evaluate_orders(orders, links, against, reading=reading)


def _column(table: Any, name: str) -> Column | str:
    return f"{os.fspath(table)}:{name}" if is_path(table) else Column(table, name)


def _paths(side: object) -> list[str]:
    if is_path(side):
        return [os.fspath(side)]
    if isinstance(side, list | tuple) and all(isinstance(part, os.PathLike) for part in side):
        return [os.fspath(part) for part in side]
    return []

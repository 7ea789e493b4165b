"""`tartib.load`, `tartib.train` and `tartib.evaluate`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tartib.api.model import Model
from tartib.corpus.inputs import PathLike
from tartib.corpus.sources import LinksLike, SentenceLike, is_path
from tartib.jobs.inference import Inference
from tartib.jobs.training import train_model
from tartib.methods.registry import load_model
from tartib.metrics.order_evaluation import evaluate_orders
from tartib.models.runtime import Precision, Runtime
from tartib.options import merge

Sentences = PathLike | Sequence[os.PathLike[str]] | Iterable[SentenceLike]
SentenceLinks = PathLike | Sequence[os.PathLike[str]] | Iterable[LinksLike]


def load(model: PathLike, *, device: str = "auto", precision: Precision = "32") -> Model:
    """Open a model folder.

    Args:
        device: `cpu`, `cuda`, `cuda:1`, `mps`, or `auto` for CUDA where there is one.
        precision: that of an encoder: `32`, `bf16` or `16`.
    """
    return Model(Inference(load_model(Path(model), Runtime(device, precision))))


def train(
    method: str,
    source: Sentences | None = None,
    *,
    links: SentenceLinks | None = None,
    target: Sentences | None = None,
    output: PathLike | None = None,
    config: PathLike | None = None,
    init: PathLike | None = None,
    encoder: PathLike | None = None,
    seed: int | None = None,
    device: str | None = None,
    options: Mapping[str, Any] | None = None,
    quiet: bool = False,
) -> Model:
    """Train a model, save it in `output` and return it, as `tartib train` does.

    Args:
        source: a file, a list of `pathlib.Path`s for several corpora, or sentences.
        links: files likewise, or for each sentence a Pharaoh line or (source, target) pairs.
        options: any keys of a config. They win over `config`, and the other arguments over them.
        quiet: draw no progress bars.
    """
    settings: dict[str, Any] = {"seed": seed, "device": device}
    settings |= {key: os.fspath(path) for key, path in (("output", output), ("init", init)) if path}
    if encoder is not None:
        settings["encoder"] = {"name": os.fspath(encoder)}
    values = {}
    for side, given in (("source", source), ("links", links), ("target", target)):
        if paths := _paths(given):
            settings[side] = paths
        elif given is not None:
            values[side] = given
    chosen = {key: value for key, value in settings.items() if value is not None}
    model = train_model(method, merge(options or {}, chosen), config, values, quiet=quiet)
    return Model(Inference(model))


def evaluate(
    orders: PathLike, *, links: PathLike, against: PathLike | None = None
) -> dict[str, Any]:
    """Score a file of orders; the result is what `tartib evaluate order --json` prints."""
    return evaluate_orders(orders, links, against)


def _paths(given: object) -> list[str]:
    if is_path(given):
        return [os.fspath(given)]
    if isinstance(given, list | tuple) and all(isinstance(part, os.PathLike) for part in given):
        return [os.fspath(part) for part in given]
    return []

"""Opening Hugging Face encoders. No code that comes with a model is ever run."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
import transformers
from transformers import AutoConfig, AutoModel, AutoTokenizer, PreTrainedConfig

from tartib.errors import TartibError
from tartib.loglinear.encoders.naming import locate
from tartib.models import downloads
from tartib.models.config import ENCODER_FOLDER, damaged, member
from tartib.models.hub import SCHEME

logger = logging.getLogger(__name__)

# Settings by which transformers would run other code, or open other files than a folder's own.
_LEADS_AWAY = re.compile(
    r"auto_map|init_inputs|vocab|merges|quantization_config|.*_(implementation|files?|path|dir)"
)
_UNREAD = re.compile(r"pooler|^decoder\.")  # Weights that no word's state passes through.
_SETTINGS = ("config.json", "tokenizer_config.json", "special_tokens_map.json")


def fetch(name: str, revision: str | None = None) -> tuple[str, str | None]:
    """An encoder's folder, downloaded if need be, and its commit if it is from the Hub."""
    source = locate(name)
    if os.path.isdir(source) and not name.startswith(SCHEME):
        return source, None
    repository, _, named = source.partition("@")
    folder = downloads.fetch(repository, revision or named or None, _needed_files, name)
    return str(folder), folder.name


def _needed_files(config: Path, files: list[str]) -> list[str]:
    """The settings, the tokenizer and one copy of the weights."""
    own = [file for file in files if "/" not in file]
    weights = [file for file in own if file.endswith(".safetensors")]
    weights = weights or [file for file in own if re.fullmatch(r"pytorch_model.*\.bin", file)]
    texts = (".json", ".txt", ".model", ".codes", ".spm", ".tokenizer")
    return [file for file in own if file.endswith(texts)] + weights


def open_pretrained(name: str, n_layers: int | None) -> tuple[Any, Any]:
    """The first layers of a network, by default two thirds of them, and its tokenizer."""
    # Given only a folder, transformers asks no service to convert the weights.
    source, commit = fetch(name)
    if commit and not name.startswith(SCHEME):
        logger.info("%s is no folder, so it was taken as a name on the Hugging Face Hub", name)
    with _hushed(), _refusing(source):
        config = _read_config(source)
        _keep_layers(config, n_layers, source)
        network, report = AutoModel.from_pretrained(
            source,
            config=config,
            dtype=torch.float32,
            trust_remote_code=False,
            use_kernels=False,  # On a GPU, it would fetch code from the Hub and run it.
            weights_only=True,
            output_loading_info=True,
        )
        tokenizer = _read_tokenizer(source, config)
    if missing := sorted(key for key in report["missing_keys"] if not _UNREAD.search(key)):
        raise TartibError(f"the encoder lacks weights, such as {missing[0]}; copy it again", source)
    return _word_reader(network, tokenizer, source), tokenizer


def open_stored(model_folder: Path) -> tuple[Any, Any]:
    """The network, still without its weights, and the tokenizer that `store` wrote."""
    folder = member(model_folder, ENCODER_FOLDER)
    if not (folder / "config.json").is_file():
        raise damaged(folder, "the encoder's config.json is missing")
    with _hushed(), _refusing(str(folder)):
        _check_contained(folder)
        config = _read_config(str(folder))
        tokenizer = _read_tokenizer(str(folder), config)
        network = AutoModel.from_config(config, dtype=torch.float32, trust_remote_code=False)
    return _word_reader(network, tokenizer, str(folder)), tokenizer


def store(config: Any, tokenizer: Any, model_folder: Path) -> None:
    folder = model_folder / ENCODER_FOLDER
    try:
        with _hushed():
            tokenizer.save_pretrained(folder)
            config.save_pretrained(folder)
    except Exception as error:  # The tokenizers library tells a full disk by a bare one.
        raise TartibError(f"cannot write the encoder: {error}", folder) from None
    for file, values in _settings_in(folder):
        file.write_text(json.dumps(_contained(values), indent=2) + "\n", encoding="utf-8")


def _check_contained(folder: Path) -> None:
    for file in folder.rglob("*"):
        member(folder, str(file.relative_to(folder)))
    for file, values in _settings_in(folder):
        if _contained(values) != values:
            raise damaged(file, "it names code, or files of its own choice")


def _settings_in(folder: Path) -> list[tuple[Path, Any]]:
    files = (folder / name for name in _SETTINGS)
    return [(file, json.loads(file.read_bytes())) for file in files if file.exists()]


def _contained(values: Any) -> Any:
    """Nested settings, without those that lead away."""
    if not isinstance(values, dict):
        return values
    return {k: _contained(v) for k, v in values.items() if not _LEADS_AWAY.fullmatch(k)}


def _read_config(source: str) -> Any:
    values, _ = PreTrainedConfig.get_config_dict(source)
    if values.get("model_type") not in transformers.CONFIG_MAPPING:
        cause = "transformers has no such architecture, and code that comes with a model is not run"
        raise TartibError(f"{cause}; choose another encoder", source)
    return AutoConfig.for_model(**_contained(values))


def _keep_layers(config: Any, n_layers: int | None, source: str) -> None:
    n_there = config.num_hidden_layers
    if n_layers is not None and n_layers > n_there:
        raise TartibError(f"it has only {n_there} layers; lower encoder.pretrained_layers", source)
    config.num_hidden_layers = n_layers or -(-2 * n_there // 3)
    if getattr(config, "layer_types", None):
        config.layer_types = config.layer_types[: config.num_hidden_layers]


def _read_tokenizer(source: str, config: Any) -> Any:
    tokenizer = AutoTokenizer.from_pretrained(source, config=config, trust_remote_code=False)
    # Without its files, transformers makes up a tokenizer that knows no word.
    most = len(tokenizer.all_special_ids) + 1
    if tokenizer.vocab_size <= most and len(tokenizer) <= most:  # Counting can take seconds.
        raise TartibError("the tokenizer's files are missing; save them beside the encoder", source)
    return tokenizer


def _word_reader(network: Any, tokenizer: Any, source: str) -> Any:
    """The network without the parts that no word's state passes through."""
    if hasattr(network.config, "vocab_size") and len(tokenizer) > network.config.vocab_size:
        raise TartibError("the tokenizer has more subwords than the encoder; use its own", source)
    # A T5 that was saved without its decoder denies having one, and is built with one even so.
    parts = {name for name, _ in network.named_children()}
    if network.config.is_encoder_decoder or {"encoder", "decoder"} <= parts:
        network = network.get_encoder()
    if hasattr(network, "pooler"):
        network.pooler = None
    return network


@contextmanager
def _refusing(source: str) -> Iterator[None]:
    try:
        yield
    except TartibError:
        raise
    except Exception as error:  # The libraries underneath raise every kind, bare ones too.
        cause = str(error).strip().partition("\n")[0]
        raise TartibError(f"cannot open the encoder ({cause}); copy it again", source) from None


@contextmanager
def _hushed() -> Iterator[None]:
    """Hold back the reports on layers that are left out on purpose, and the progress bars."""
    library = transformers.logging
    verbosity, bars = library.get_verbosity(), library.is_progress_bar_enabled()
    library.set_verbosity_error()
    library.disable_progress_bar()
    try:
        yield
    finally:
        library.set_verbosity(verbosity)
        if bars:
            library.enable_progress_bar()

"""Choosing an encoder from its options. Only a pretrained one imports `transformers`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from tartib.errors import TartibError
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.encoders.vectors.subwords import SubwordVectors
from tartib.loglinear.options import RECURRENT, EncoderOptions

STAND_IN = "TARTIB_ENCODER"  # Names a folder to read in place of the encoder that a model names.


def new_encoder(options: EncoderOptions, *, reads_trees: bool) -> Encoder:
    """The encoder that `options.name` asks for, ready to be trained."""
    assert options.name is not None
    if options.name != RECURRENT:
        return _new_pretrained(options.name, options, reads_trees)
    below: Encoder | None = None
    if options.pretrained_states:
        below = _new_pretrained(options.pretrained_states, options, reads_trees=False)
    elif options.subword_vectors:
        below = SubwordVectors(options, 0)
    return RecurrentEncoder(options, below=below)


def stored_encoder(options: EncoderOptions, details: dict[str, Any], folder: Path) -> Encoder:
    """Rebuild an encoder from what its `export` gave; the scorer then loads its weights."""
    if options.name is None:
        raise ValueError("there is an encoder, but the settings name none")
    if options.name != RECURRENT:
        return _stored_pretrained(options.name, options, details, folder)
    below: Encoder | None = None
    if options.pretrained_states:
        below = _stored_pretrained(options.pretrained_states, options, details["below"], folder)
    elif options.subword_vectors:
        below = SubwordVectors(options, details["below"]["subwords"])
    return RecurrentEncoder(options, details["vocabulary"], below, details.get("languages", ()))


def _new_pretrained(name: str, options: EncoderOptions, reads_trees: bool) -> Encoder:
    from tartib.loglinear.encoders import hub
    from tartib.loglinear.encoders.pretrained import PretrainedEncoder

    source, revision = hub.fetch(name) if options.by_name else (name, None)
    opened = hub.open_pretrained(source, options.pretrained_layers)
    return PretrainedEncoder(*opened, options, reads_trees=reads_trees, revision=revision)


def _stored_pretrained(
    name: str, options: EncoderOptions, details: dict[str, Any], folder: Path
) -> Encoder:
    from tartib.loglinear.encoders import hub
    from tartib.loglinear.encoders.pretrained import PretrainedEncoder

    reads_trees = details["reads_trees"]
    if not options.by_name:
        return PretrainedEncoder(*hub.open_stored(folder), options, reads_trees=reads_trees)
    revision = details["revision"]
    try:
        source, _ = hub.fetch(os.environ.get(STAND_IN) or name, revision)
    except TartibError as error:
        remedy = f"or set {STAND_IN} to a folder that holds {name}"
        raise TartibError(f"{error.cause}, {remedy}", error.path) from None
    opened = hub.open_pretrained(source, options.pretrained_layers)
    encoder = PretrainedEncoder(*opened, options, reads_trees=reads_trees, revision=revision)
    if encoder.digest != details["digest"]:
        cause = f"these are not the weights of {name} that the model learned with"
        raise TartibError(f"{cause}; set {STAND_IN} to a folder that holds those", source)
    return encoder

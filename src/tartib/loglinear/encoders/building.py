"""Choosing an encoder from its options. Only a pretrained one imports `transformers`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.options import RECURRENT, EncoderOptions


def new_encoder(options: EncoderOptions, *, reads_trees: bool) -> Encoder:
    """The encoder that `options.name` asks for, ready to be trained."""
    assert options.name is not None
    if options.name == RECURRENT:
        return RecurrentEncoder(options)
    from tartib.loglinear.encoders.hub import open_pretrained
    from tartib.loglinear.encoders.pretrained import PretrainedEncoder

    network, tokenizer = open_pretrained(options.name, options.pretrained_layers)
    return PretrainedEncoder(network, tokenizer, options, reads_trees=reads_trees)


def stored_encoder(options: EncoderOptions, details: dict[str, Any], folder: Path) -> Encoder:
    """Rebuild an encoder from what its `export` gave; the scorer then loads its weights."""
    if options.name == RECURRENT:
        return RecurrentEncoder(options, details["vocabulary"])
    from tartib.loglinear.encoders.hub import open_stored
    from tartib.loglinear.encoders.pretrained import PretrainedEncoder

    network, tokenizer = open_stored(folder)
    return PretrainedEncoder(network, tokenizer, options, reads_trees=details["reads_trees"])

"""Choosing an encoder from its options."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from tartib.errors import TartibError
from tartib.loglinear.encoders.base import Encoder
from tartib.loglinear.encoders.recurrent import RecurrentEncoder
from tartib.loglinear.options import RECURRENT, EncoderOptions


def new_encoder(options: EncoderOptions) -> Encoder:
    """The encoder that `options.name` asks for, ready to be trained."""
    if options.name != RECURRENT:
        raise TartibError(f"unknown encoder {options.name!r}; use {RECURRENT}")
    return RecurrentEncoder(options)


def stored_encoder(options: EncoderOptions, details: dict[str, Any], folder: Path) -> Encoder:
    """Rebuild an encoder from what its `export` gave; the scorer then loads its weights."""
    return RecurrentEncoder(options, details["vocabulary"])

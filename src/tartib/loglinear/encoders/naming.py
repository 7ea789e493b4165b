"""What the name of an encoder stands for. This imports nothing heavy."""

from __future__ import annotations

import difflib
import os
import re

from tartib.errors import TartibError
from tartib.loglinear.options import RECURRENT, EncoderOptions
from tartib.models.hub import SCHEME

_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*(@\w[\w./-]*)?")


def locate(name: str) -> str:
    """A folder, or a name for the Hub; what can only be a mistyped path never goes there."""
    if name.startswith(SCHEME) and _HUB_NAME.fullmatch(bare := name.removeprefix(SCHEME)):
        return bare
    path = os.path.expanduser(name)
    if os.path.isfile(os.path.join(path, "config.json")):
        return path
    if os.path.exists(path):
        raise TartibError("no config.json here; name the folder that holds the encoder", name)
    if not _HUB_NAME.fullmatch(name) or os.path.isdir(os.path.dirname(name)):
        raise TartibError("no such encoder folder; check the path", name)
    owner, own = os.path.split(name)
    beside = [other for other in os.listdir() if os.path.isdir(os.path.join(other, own))]
    if meant := difflib.get_close_matches(owner, beside, n=1, cutoff=0.75):
        remedy = f"did you mean {meant[0]}/{own}? For the Hub, write {SCHEME}{name}"
        raise TartibError(f"no such encoder folder; {remedy}", name)
    return name


def check_encoder(options: EncoderOptions) -> None:
    """Refuse a mistyped path."""
    for name in (options.name, options.subword_vectors, options.pretrained_states):
        if name and name != RECURRENT:
            locate(name)

"""Keeping a command from writing over what it reads."""

from __future__ import annotations

import os

from tartib.corpus.inputs import PathLike
from tartib.errors import TartibError


def refuse_overwriting(output: PathLike | None, *inputs: PathLike) -> None:
    for input in filter(os.path.isfile, inputs):
        if output and os.path.isfile(output) and os.path.samefile(input, output):
            raise TartibError("the output would replace the input; choose another --output", output)

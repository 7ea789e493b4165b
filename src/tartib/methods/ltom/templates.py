"""The features of a new `ltom` model, and how their weights score each offset."""

from __future__ import annotations

import numpy as np
from torch import Tensor

from tartib.arrays import Floats
from tartib.loglinear.features import Factor, conjoin
from tartib.structures.offsets import OFFSETS
from tartib.structures.tensors import constant

# Tags and relations mean the same in another language; words do not, nor does the source side.
_UNIVERSAL = (
    *conjoin(
        "this.base_relation",
        *("", "this.tag", "this.head_tag", "this.tag this.head_tag", "this.size"),
        "this.head_base_relation",
    ),
    "this.relation",
    "this.tag",
    "this.head_tag",
    "this.size",
)
_LEXICAL = (
    *conjoin(
        "this.function",
        *("", "this.head_function", "this.head_tag", "this.head_word", "this.tag", "this.size"),
        "this.word",
    ),
    "this.word",
)
_N_EXACT = 2  # Farther offsets have no weights of their own.


def offset_factor(*, lexical: bool) -> Factor:
    return Factor(_UNIVERSAL + (_LEXICAL if lexical else ()), len(_basis()), ("this", "head"))


def by_offset(scores: Tensor) -> Tensor:
    """From that factor's `[dependents, outputs]` scores to `[dependents, offsets]`."""
    return scores @ constant(_basis, like=scores)


def _basis() -> Floats:
    """`[outputs, offsets]`: a feature weighs each side, the distance there, and the near places."""
    sides, distances = np.stack([OFFSETS < 0, OFFSETS > 0]), np.abs(OFFSETS)
    near = [sides * (distances == distance) for distance in range(1, _N_EXACT + 1)]
    return np.concatenate([sides, sides * (distances - 1.0), *near])

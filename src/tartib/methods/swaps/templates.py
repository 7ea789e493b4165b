"""The features of a new log-linear `swaps` model, over the atoms of `swaps.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor
from tartib.methods.swaps.atoms import CONTEXT_ATOMS, OWN_ATOMS

_NEAREST = ("outer_word1", "outer_pos1", "outer_ps1")

_SWAP = (
    *(f"{role}.{atom}" for role in ("left", "right") for atom in (*OWN_ATOMS, *CONTEXT_ATOMS)),
    *(
        f"{role}.{own} {role}.{outer}"
        for role in ("left", "right")
        for own in ("pos", "fine_ps")
        for outer in _NEAREST
    ),
    *(f"left.{left} right.{right}" for left in OWN_ATOMS[:-1] for right in OWN_ATOMS[:-1]),
    *(
        f"left.fine_ps right.fine_ps {role}.{atom}"
        for role in ("left", "right")
        for atom in (*_NEAREST, "subord")
    ),
    "left.fine_ps right.fine_ps left.outer_ps1 right.outer_ps1",
    "left.pos right.pos left.outer_pos1 right.outer_pos1",
)

FACTORS = {"swap": Factor(_SWAP, encoded_roles=("left", "right"))}

"""The names of the heuristics. This imports nothing, so `--help` stays quick."""

from typing import Literal

Heuristic = Literal[
    "intersection", "union", "grow-diag-final", "grow-diag-final-and", "forward", "reverse"
]

DEFAULT_HEURISTIC: Heuristic = "intersection"

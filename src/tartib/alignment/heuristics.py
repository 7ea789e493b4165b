"""The names of aligners and heuristics. This imports nothing, so `--help` stays quick."""

from typing import Literal

Aligner = Literal["auto", "reordering", "sampling"]
Heuristic = Literal[
    "intersection", "union", "grow-diag-final", "grow-diag-final-and", "forward", "reverse"
]

# Word order is learned best from few and sure links, while phrases need most words covered.
DEFAULT_HEURISTIC: Heuristic = "intersection"
PHRASE_HEURISTIC: Heuristic = "grow-diag-final-and"

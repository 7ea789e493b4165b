"""How an unlinked constituent finds its place. This imports nothing, so `--help` stays quick."""

from typing import Literal

PlaceHeuristic = Literal["min", "inherit", "borrow", "borrow-inherit", "inherit-borrow"]
DEFAULT_PLACE_HEURISTIC: PlaceHeuristic = "borrow-inherit"

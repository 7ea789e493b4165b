"""Printing results as a plain table or as JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in columns; the first row is the heading."""
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    for row in rows:
        print("   ".join(map(str.ljust, row, widths)).rstrip())


def interval_row(name: str, system: Mapping[str, Any], decimals: int = 1) -> list[str]:
    """A system's scores, each with its interval."""
    cells = (
        f"{system[metric]:.2f} [{low:.{decimals}f}, {high:.{decimals}f}]"
        for metric, (low, high) in system["intervals"].items()
    )
    return [name, *cells]


def p_value_row(name: str, system: Mapping[str, Any]) -> list[str]:
    """The paired tests against a system."""
    return [name, *(f"{p:.3f}" for p in system["p_values"].values())]


def print_json(report: Mapping[str, Any]) -> None:
    print(json.dumps(report, indent=2, ensure_ascii=False))

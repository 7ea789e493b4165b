"""Telling the arguments that a user set from those left out. This imports nothing heavy."""

from __future__ import annotations

from typing import Any


def given(**arguments: Any) -> dict[str, Any]:
    """Those that the user set, so that the others leave a config or a default alone."""
    return {
        name: value
        for name, value in arguments.items()
        if value is not None and (not isinstance(value, list | dict) or value)
    }

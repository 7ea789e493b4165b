"""Reading the config of an earlier format version. The folder itself is never changed.

Format 1 stated neither languages nor parts. It kept the target languages of a multilingual model
among the details, found parts by the names of subfolders, and knew a shipped model by its path.
"""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

_PARTS = ("source-parser", "preorder", "boundary", "labeler", "translator", "parser", "ltom")


class _Shipped(NamedTuple):
    """A shipped model of format 1, which is known by its weights wherever it was copied to."""

    sha256_prefix: str
    name: str
    source: str
    target: str


# By the size of the weights, so that those of other models need not be read.
_SHIPPED = {
    14786112: _Shipped("36f5b27ebd8dd946", "en-parser", "en", ""),
    10185126: _Shipped("0410db70ae4b1d04", "en-{target}", "en", ""),
    2506539: _Shipped("5bb322db81902f55", "en-{target}-boundary", "en", ""),
    1658708: _Shipped("04b9f73d9370d24b", "ar-en", "ar", "en"),
    1827868: _Shipped("02e60337694a10d6", "ja-en", "ja", "en"),
    173760: _Shipped("afdddd86a9c708d0", "ar-subject", "ar", ""),
}
_ENGLISH_PARSER = {
    "shipped": "en-parser",
    "sha256": "36f5b27ebd8dd946eae5ff06493c268ad768af7e023595db2b3bbb0d0ed4f34d",
}
_SCRIPTS = {"en": ["Latin"], "ar": ["Arabic"], "ja": ["Han", "Kana"]}


def from_format_1(config: dict[str, Any], weights: Path) -> dict[str, Any]:
    """The values of format 2. What is malformed is passed on, for the caller to refuse."""
    if not isinstance(details := config.get("details"), dict):
        return config
    details, shipped = dict(details), _as_shipped(weights)
    targets = details.pop("languages", [])
    # The first release kept no inventory, and took subwords as they were written.
    inventory = details.setdefault("inventory", _first_inventory(shipped))
    source = inventory.pop("language", None) if isinstance(inventory, dict) else None
    parts = {name: {"folder": name} for name in _PARTS if weights.with_name(name).is_dir()}
    migrated = config | {"details": details, "parts": parts, "target_languages": targets}
    if shipped is None:
        return migrated | {"source_languages": [source] if source else []}
    if shipped.source == "en" and config.get("method") != "parser":
        parts.setdefault("source-parser", _ENGLISH_PARSER)
    languages = {"source_languages": [shipped.source], "name": shipped.name}
    return migrated | languages | ({"target_languages": [shipped.target]} if shipped.target else {})


def _first_inventory(shipped: _Shipped | None) -> dict[str, Any]:
    if shipped is None:
        return {"scripts": [], "relations": [], "tags": [], "as_written": True}
    return {"scripts": _SCRIPTS[shipped.source], "relations": "universal", "tags": "universal"}


def _as_shipped(weights: Path) -> _Shipped | None:
    if not weights.is_file() or (shipped := _SHIPPED.get(weights.stat().st_size)) is None:
        return None
    is_same = hashlib.sha256(weights.read_bytes()).hexdigest().startswith(shipped.sha256_prefix)
    return shipped if is_same else None

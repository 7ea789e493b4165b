"""The models that come with the package, and finding a model by folder or by name."""

from __future__ import annotations

import os
from pathlib import Path

from tartib.errors import TartibError
from tartib.models.folder import CONFIG_FILE

CARD_FILE = "README.md"

_PACKAGE = Path(__file__).parents[1]
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "checkpoints", _PACKAGE.parents[1] / "checkpoints"


def shipped_models() -> dict[str, Path]:
    """Each shipped model's folder, by name."""
    home = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return {card.parent.name: card.parent for card in sorted(home.glob(f"*/{CARD_FILE}"))}


def read_card(folder: Path) -> str:
    """A shipped model's card; any other model has none."""
    return (folder / CARD_FILE).read_text("utf-8") if folder in shipped_models().values() else ""


def card_summary(folder: Path) -> str:
    """The paragraph under the title of a shipped model's card."""
    return " ".join(read_card(folder).split("\n\n")[1].split())


def find_model(name: str | os.PathLike[str]) -> Path:
    """The folder that `name` stands for. A folder that holds a model wins over a shipped name."""
    path, shipped = Path(name), shipped_models()
    if os.fspath(name) in shipped and not (path / CONFIG_FILE).exists():
        return shipped[os.fspath(name)]
    if not path.exists():
        others = f", or one of {', '.join(shipped)}" if shipped else ""
        raise TartibError(f"no such model; name a folder that `tartib train` wrote{others}", name)
    return path


def shipped_parser(folder: Path) -> Path | None:
    """The parser for a shipped model's plain text: `en-parser` for `en-ja`."""
    shipped = shipped_models()
    if folder not in shipped.values() or folder.name.endswith("-parser"):
        return None
    return shipped.get(f"{folder.name.partition('-')[0]}-parser")

"""Rebuild the shipped models in checkpoints/, with their cards.

    python -m scripts.shipping.build DATA WORK [NAME ...]

DATA holds the corpora that docs/results.md lists. Models learn from the train parts alone, and dev
is only reported on. Every finished step stays in WORK, so the script can be stopped and run again.
"""

from __future__ import annotations

import argparse
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scripts.shipping import arabic, boundary, multilingual, pairs, single, ud_parsers
from scripts.shipping.cards import Card
from tartib.models.config import (
    CARD_FILE,
    SOURCE_PARSER,
    TRAINING_FOLDER,
    PartPlace,
    read_config,
    weights_checksum,
)
from tartib.models.shipped import LANGUAGES_FILE, shipped_names

CHECKPOINTS = Path(__file__).parents[2] / "checkpoints"
BUILDERS: dict[str, Callable[[Path, Path], Card]] = {
    "en-parser": single.parser,  # First, as the models from English learn from its trees.
    "ud-parser-large": ud_parsers.build,
    "ud-parser": ud_parsers.build,
    "en-multilingual": multilingual.build,
    "en-multilingual-boundary": boundary.build,
    "ud-multilingual": pairs.build,
    "ar-subject": arabic.subject,
    "ar-en-boundary": arabic.boundary,
    **{f"subject-{name}": partial(single.subject_strategy, name) for name in single.STRATEGIES},
}
# The parser that gives each model's plain text its trees.
PARSERS = {
    "en-multilingual": "en-parser",
    "en-multilingual-boundary": "en-parser",
    "ud-multilingual": "ud-parser",
    "ar-subject": "ud-parser",
    "ar-en-boundary": "ud-parser",
}
_UNSHIPPED = shutil.ignore_patterns(TRAINING_FOLDER, SOURCE_PARSER, "aligned.*")


def describe_shipped() -> None:
    """Write into each config the model's name, and the name and checksum of its parser."""
    for row in shipped_names():
        config = read_config(row.folder)
        config.name = row.pattern
        config.grammar = row.has_languages and config.method == "tree"
        config.parts.pop(SOURCE_PARSER, None)
        if parser := PARSERS.get(row.folder.name):
            checksum = weights_checksum(CHECKPOINTS / parser)
            config.parts[SOURCE_PARSER] = PartPlace(shipped=parser, sha256=checksum)
        config.write(row.folder)


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("work", type=Path)
    command.add_argument("names", nargs="*", help=f"among {', '.join(BUILDERS)}; all by default")
    arguments = command.parse_args()
    if unknown := set(arguments.names) - set(BUILDERS):
        command.error(f"no such model: {', '.join(sorted(unknown))}")
    arguments.work.mkdir(parents=True, exist_ok=True)
    if arguments.names and "en-parser" not in arguments.names:  # Go on from the shipped one.
        shutil.copytree(CHECKPOINTS / "en-parser", arguments.work / "en-parser", dirs_exist_ok=True)
    for name in arguments.names or BUILDERS:
        model, shipped = arguments.work / name, CHECKPOINTS / name
        card = BUILDERS[name](arguments.data, model)
        shutil.copytree(model, shipped, ignore=_UNSHIPPED, dirs_exist_ok=True)
        (shipped / CARD_FILE).write_text(card.text(name), "utf-8")
        print(card.text(name))
    if (arguments.work / LANGUAGES_FILE).exists():
        shutil.copyfile(arguments.work / LANGUAGES_FILE, CHECKPOINTS / LANGUAGES_FILE)
    describe_shipped()


if __name__ == "__main__":
    main()

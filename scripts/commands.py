"""tartib's commands as functions, for the scripts beside this file."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from tartib.cli.main import run
from tartib.corpus.io.outputs import open_output
from tartib.corpus.reading import read_corpus
from tartib.corpus.writing.conllu import Block
from tartib.models.config import CONFIG_FILE


def tartib(*arguments: object) -> str:
    """What a command prints."""
    with redirect_stdout(StringIO()) as printed:
        if status := run([str(argument) for argument in arguments]):
            raise SystemExit(status)
    return printed.getvalue()


def train(method: str, model: Path, *flags: object) -> Path:
    """Train a model, unless an earlier run has."""
    if not (model / CONFIG_FILE).exists():
        tartib("train", method, *flags, "--output", model, "--quiet")
    return model


def apply(command: str, model: object, input: Path, output: Path, *flags: object) -> Path:
    tartib(command, input, "--model", model, *flags, "--output", output, "--quiet")
    return output


def evaluate(*arguments: object) -> Any:
    return json.loads(tartib("evaluate", *arguments, "--json"))


def written(path: Path, contents: Callable[[], Iterable[object]], end: str = "") -> Path:
    """Make a file of some parts, unless an earlier run has."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with open_output(path) as file:
            file.writelines(f"{part}{end}".encode() for part in contents())
    return path


def trees(*paths: Path) -> Iterator[Block]:
    for path in paths:
        for batch in read_corpus(path):
            yield from (Block.of(batch, sentence) for sentence in range(len(batch)))


def markdown_table(rows: Sequence[Sequence[object]]) -> str:
    """The first row is the heading."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) if rows else ""

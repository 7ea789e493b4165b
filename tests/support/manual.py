"""Reading the commands out of the README, so that tests run what users are told to."""

import re
from typing import NamedTuple

from support import REPOSITORY, SAMPLE

README = REPOSITORY / "README.md"


class Recipe(NamedTuple):
    training: list
    command: str
    input: object


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def _recipe(training, run):
    command, input = run.split()
    flags = [part if part.startswith("--") else SAMPLE / part for part in training.split()]
    return Recipe(flags, command, SAMPLE / input)


_ROW = re.compile(r"^\| \[`(\w+)`\].*\| `(--.*)` \| `(.*)` \|$", re.MULTILINE)
RECIPES = {method: _recipe(*cells) for method, *cells in _ROW.findall(README.read_text())}

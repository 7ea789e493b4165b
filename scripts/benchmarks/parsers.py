"""Time the shipped parsers on raw text, as whole processes, one after another.

    python -m scripts.benchmarks.parsers DATA

The text is NTREX, repeated. A run on one line tells what starting costs, which the rates leave
out, and a run on several times the text shows whether memory stays flat.
"""

from __future__ import annotations

import argparse
import lzma
import tempfile
from pathlib import Path

from scripts.benchmarks.speed import TARTIB, Run, timed
from scripts.commands import markdown_table

# A parser, a language, its NTREX file, and the lines to parse.
JOBS = (
    ("en-parser", "en", "eng", 20_000),
    ("ud-parser", "en", "eng", 20_000),
    ("ud-parser", "ar", "arb", 20_000),
    ("ud-parser", "ja", "jpn", 20_000),
    ("ud-parser-large", "ar", "arb", 500),
)


def parsed(model: str, language: str, lines: list[bytes], n_lines: int) -> Run:
    with tempfile.NamedTemporaryFile(suffix=".txt") as text:
        text.writelines(lines[number % len(lines)] for number in range(n_lines))
        text.flush()
        flags = "--model", model, "--language", language, "--tokenize", "--device", "cpu", "--quiet"
        return timed(f"{model} on {language}", n_lines, *TARTIB, "parse", text.name, *flags)


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("--scale", type=int, default=3, help="the size of the larger run")
    command.add_argument("--share", type=float, default=1, help="of the usual number of lines")
    arguments = command.parse_args()
    table = [["Parser", "Text", "Sentences a CPU second", "MB", f"MB, {arguments.scale} times"]]
    for model, language, name, usual in JOBS:
        text = lzma.decompress((arguments.data / "ntrex" / f"{name}.txt.xz").read_bytes())
        n_lines = int(arguments.share * usual)
        sizes = 1, n_lines, arguments.scale * n_lines
        start, short, long = (parsed(model, language, text.splitlines(True), n) for n in sizes)
        rate = long.n_sentences / (long.cpu_seconds - start.cpu_seconds)
        figures = rate, short.megabytes, long.megabytes
        table.append([model, language, *(f"{figure:,.0f}" for figure in figures)])
    print(markdown_table(table))


if __name__ == "__main__":
    main()

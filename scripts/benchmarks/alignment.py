"""Measure the time, the memory and the links of `tartib align` as the corpus grows.

The corpora are invented, so that they can have any size and every link is known. Their words
follow Zipf's law, so the vocabulary keeps growing. The smallest corpus, which is one part, is also
aligned with smaller limits on memory, to show what parts do to the links.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from scripts.benchmarks.speed import timed
from scripts.commands import evaluate, markdown_table

WITH_SCALED_LIMITS = (
    "import sys\n"
    "from tartib.alignment import corpora, gibbs\n"
    "from tartib.cli.main import run\n"
    "corpora.WORDS_PER_PART *= float(sys.argv[1])\n"
    "gibbs.MOST_RANDOM_PAIRS *= float(sys.argv[1])\n"
    "sys.exit(run(sys.argv[2:]))"
)
N_TYPES, PAIRS_PER_DRAW = 1_000_000, 10_000
DROPPED, ADDED, SYNONYMS = 0.1, 0.1, 3


def invent(folder: Path, n_pairs: int, mean_length: int) -> list[Path]:
    """Write sentences, translations and their links.

    A translation drops some words, adds particles, chooses among synonyms, and moves a run of
    words to its end, as a verb-final language does.
    """
    generator = np.random.default_rng(0)
    frequencies = np.cumsum(1 / (np.arange(N_TYPES) + 2.7) ** 1.1)
    paths = [folder / f"{n_pairs}.{kind}" for kind in ("source", "target", "gold")]
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("w")) for path in paths]
        for first in range(0, n_pairs, PAIRS_PER_DRAW):
            lengths = 3 + generator.poisson(mean_length - 3, min(PAIRS_PER_DRAW, n_pairs - first))
            shape = (len(lengths), lengths.max())
            words = np.searchsorted(frequencies, frequencies[-1] * generator.random(shape))
            synonyms = np.minimum(generator.geometric(0.7, shape), SYNONYMS)
            cuts = np.sort(generator.integers(lengths, size=(2, len(lengths))), axis=0).T
            columns = (lengths, cuts, words, synonyms, generator.random(shape))
            for row in zip(*(column.tolist() for column in columns), strict=True):
                for file, tokens in zip(files, _pair(*row), strict=True):
                    file.write(" ".join(tokens) + "\n")
    return paths


def _pair(
    length: int, cuts: list[int], words: list[int], synonyms: list[int], draws: list[float]
) -> tuple[list[str], list[str], list[str]]:
    start, end = cuts
    target, links = [], []
    for place in (*range(start), *range(end, length), *range(start, end)):
        if draws[place] > DROPPED:
            links.append(f"{place}-{len(target)}")
            target.append(f"t{words[place]}v{synonyms[place]}")
        if draws[place] > 1 - ADDED:
            target.append(f"p{words[place] % 5}")
    return [f"s{word}" for word in words[:length]], target, links


def measured(name: str, corpus: list[Path], scale: float, links: Path) -> list[object]:
    source, target, gold = corpus
    command = [sys.executable, "-c", WITH_SCALED_LIMITS, scale, "align", source, target]
    run = timed(name, 0, *command, "--aligner", "sampling", "--output", links)
    error_rate = evaluate("alignment", links, "--gold", gold)["aer"]
    row = [name, f"{run.cpu_seconds:.0f}", f"{run.megabytes:.0f}", f"{error_rate:.2f}"]
    print(*row, file=sys.stderr)
    return list(row)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--pairs", type=int, nargs="+", default=[100_000, 1_000_000], help="the corpora's sizes")
    add("--length", type=int, default=8, help="the mean number of words in a sentence")
    add("--whole", action="store_true", help="also align the largest corpus as one part")
    arguments = parser.parse_args()
    rows: list[list[object]] = [["Pairs", "CPU seconds", "Peak MB", "AER"]]
    with tempfile.TemporaryDirectory() as work:
        links = Path(work, "links")
        measured("warm-up", invent(Path(work), 100, arguments.length), 1, links)
        sizes = sorted(arguments.pairs)
        runs = [(n_pairs, "", 1.0) for n_pairs in sizes]
        runs.append((sizes[0], ", limits / 20", 1 / 20))
        runs += [(sizes[-1], ", one part", float("inf"))] * arguments.whole
        corpora = {n_pairs: invent(Path(work), n_pairs, arguments.length) for n_pairs in sizes}
        rows += [measured(f"{n:,}{how}", corpora[n], scale, links) for n, how, scale in runs]
    print(markdown_table(rows))


if __name__ == "__main__":
    main()

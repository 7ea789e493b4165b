"""Score the shipped models on everyday constructions, without and with their rules of grammar.

    python -m scripts.experiments.constructions $DATA/constructions.tsv

A row of the table has a sentence, some languages, and the order that a few of its words must end
in, as `index:word`.
"""

from __future__ import annotations

import csv
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import tartib


def shares(rows: list[dict[str, str]], *, grammar: bool) -> dict[str, float]:
    """For each construction, the percentage of its sentences and languages that come out right."""
    model, found = tartib.load("en-ja", grammar=grammar), defaultdict(list)
    for row, sentence in zip(rows, model.parse([row["sentence"] for row in rows]), strict=True):
        for language in row["languages"].split():
            positions = model.reorder(sentence, target=language).positions
            places = [positions[int(word.split(":")[0])] for word in row["order"].split()]
            found[row["construction"]].append(100 * (places == sorted(places)))
    return {name: fmean(values) for name, values in found.items()}


def main() -> None:
    rows = list(csv.DictReader(Path(sys.argv[1]).read_text("utf-8").splitlines(), delimiter="\t"))
    without, ruled = (shares(rows, grammar=grammar) for grammar in (False, True))
    for name in without:
        print(f"{name:32}{without[name]:6.1f}{ruled[name]:6.1f}")
    print(f"{'mean':32}{fmean(without.values()):6.1f}{fmean(ruled.values()):6.1f}")


if __name__ == "__main__":
    main()

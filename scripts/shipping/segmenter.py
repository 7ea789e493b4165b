"""Build the segmenter of the multilingual parsers, and measure its words on the dev files.

    python -m scripts.shipping.segmenter DATA MODEL

A run that was stopped goes on where it was. If MODEL is finished, it is only measured.
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scripts.commands import trees, written
from scripts.shipping.ud_treebanks import Treebank, latin_names, treebanks
from tartib.corpus.formats.conllu import FORM, UPOS
from tartib.corpus.reading import read_corpus
from tartib.corpus.writing.conllu import Block
from tartib.jobs.training import train_model
from tartib.methods.segmenter.parts import open_segmenter
from tartib.methods.segmenter.treebank import raw_sentences, word_scores
from tartib.models.config import CONFIG_FILE
from tartib.models.names import find_shipped
from tartib.text.words import RuleSegmenter, Segmenter

SETTINGS = {"max_epochs": 5, "validation_share": 0, "batch_cost": 12_000}
LEFT_OUT = ("en_ewt", "en_gum")  # They are large, and the rules already cut words as they do.
# This treebank writes no name in Latin letters, so it never shows a clitic attached to one.
NEEDS_LATIN_NAMES, LATIN_SHARE = "ar_pud", 0.1


def build(data: Path, model: Path) -> None:
    """Train into `model`, unless that is done."""
    if (model / CONFIG_FILE).exists():
        return
    files = {own.label: own.train for own in treebanks(data) if own.name not in LEFT_OUT}
    original, varied = files[NEEDS_LATIN_NAMES], Path(f"{model}.{NEEDS_LATIN_NAMES}.conllu")
    files[NEEDS_LATIN_NAMES] = written(varied, lambda: _with_names(original, latin_names(data)))
    corpora = {"source": list(map(str, files.values())), "source_languages": list(files)}
    train_model("segmenter", {**SETTINGS, **corpora, "output": str(model)})


def _with_names(path: Path, names: list[str]) -> Iterator[Block]:
    generator = random.Random(1)
    for tree in trees(path):
        for row in tree.words:
            if row[UPOS] == "PROPN" and generator.random() < LATIN_SHARE:
                row[FORM] = generator.choice(names)
                tree.set_comment("text", tree.surface_text())
        yield tree


def word_f1(segmenter: Segmenter, treebank: Treebank) -> float:
    """From the `# text` lines of the treebank's dev file."""
    assert treebank.dev is not None
    batches = read_corpus(treebank.dev)
    sentences = [raw for batch in batches for raw in raw_sentences(batch) if raw]
    found = segmenter.words(b"".join(raw.line for raw in sentences), treebank.label)
    precision, recall = map(np.mean, word_scores(sentences, found).values())
    return float(2 * precision * recall / (precision + recall))


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("model", help="a folder to train into, or a parser that has a segmenter")
    arguments = command.parse_args()
    if find_shipped(arguments.model) is None:
        build(arguments.data, Path(arguments.model))
    if (segmenter := open_segmenter(arguments.model)) is None:
        command.error(f"{arguments.model} has no segmenter")
    print("| Treebank | Rules | Segmenter |\n|---|---:|---:|")
    for treebank in filter(lambda own: own.dev, treebanks(arguments.data)):
        scores = (f"{word_f1(own, treebank):.1f}" for own in (RuleSegmenter(), segmenter))
        print(f"| {treebank.label} | {' | '.join(scores)} |")


if __name__ == "__main__":
    main()

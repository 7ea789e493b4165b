"""The weights of `ud-parser-large`, and of `ud-parser`, which it teaches.

The large one learns from the treebanks. It then parses raw text, and the small one learns
from those trees and from the treebanks. Training fetches XLM-R.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import yaml

from scripts.commands import trees, written
from scripts.shipping import segmenter
from scripts.shipping.cards import Card
from scripts.shipping.parser import LARGE_CACHES
from scripts.shipping.ud_cards import parser_card
from scripts.shipping.ud_lessons import WITHOUT_TREEBANK, taught
from scripts.shipping.ud_treebanks import LONGEST, Treebank, latin_names, plain, sample, treebanks
from tartib.corpus.writing.conllu import Block
from tartib.languages.table import all_languages
from tartib.loglinear.encoders.vectors.languages import first_treebank, language_of
from tartib.models.config import CONFIG_FILE
from tartib.models.folder import StoredModel
from tartib.models.inventory import INVENTORY

CONFIGS = Path(__file__).parents[2] / "configs"
SMALL, LARGE = "ud-parser", "ud-parser-large"
TEACHER_WORDS, ENGLISH_WORDS, STUDENT_WORDS = 22_000, 45_000, 45_000  # Of one treebank, at most.
PUD_VARIANTS = 3  # Of each tree, in an epoch of the small parser.
SMALL_TREEBANK = 10_000  # Words. Its trees come twice.

Corpora = list[tuple[str, Path]]  # Each with its language.


def build(data: Path, model: Path) -> Card:
    """Either parser, by the name of its folder."""
    train_large(data, model.with_name(LARGE))
    if model.name == SMALL:
        train_small(data, model)
    stored = StoredModel.read(model)
    # The large one's encoder knows the scripts in which it teaches, though no treebank has them.
    codes = [*map(language_of, stored.source_languages), *WITHOUT_TREEBANK]
    scripts = {script for code in codes for script in all_languages()[code].scripts}
    stored.state.details[INVENTORY]["scripts"] = sorted(scripts)
    stored.settings["cache_folder"] = None  # It is a path of this machine.
    stored.write()
    return parser_card(data, model, is_large=model.name == LARGE)


def train_large(data: Path, model: Path) -> None:
    folder, names = model.with_name("ud-corpora"), latin_names(data)

    def lessons(treebank: Treebank) -> Iterator[Block]:
        blocks = treebank.trees(held_out=False)
        n_words = ENGLISH_WORDS if treebank.language == "en" else TEACHER_WORDS
        yield from sample(blocks, n_words, names, treebank.name)
        if treebank.is_pud:  # They are small, and the only ones in their conventions.
            yield from blocks * 2

    corpora = [
        (treebank.label, written(folder / f"{treebank.name}.conllu", partial(lessons, treebank)))
        for treebank in treebanks(data)
    ]
    _train(data, model, corpora)


def train_small(data: Path, model: Path) -> None:
    folder, names = model.with_name("ud-corpora") / "small", latin_names(data)

    def of_treebank(treebank: Treebank) -> Iterator[Block]:
        blocks = treebank.trees(held_out=False)
        n_words = sum(len(tree.words) for tree in blocks)
        n_variants = PUD_VARIANTS if treebank.is_pud else 1 + (n_words < SMALL_TREEBANK)
        limit = STUDENT_WORDS * (2 if treebank.name == "en_ewt" else 1)
        for variant in range(n_variants):
            yield from sample(blocks, limit, names, f"{treebank.name} {variant}")

    def of_teacher(code: str) -> Iterator[Block]:
        for corpus, path in taught(data, model.with_name(LARGE), code):
            blocks = [plain(tree) for tree in trees(path) if 0 < len(tree.words) <= LONGEST]
            is_doubled = code == "ar" or corpus == "xsid"
            for variant in range(1 + is_doubled):
                yield from sample(blocks, sys.maxsize, names, f"{code} {corpus} {variant}")

    corpora = [
        (own.label, written(folder / f"{own.name}.conllu", partial(of_treebank, own)))
        for own in treebanks(data)
    ]
    labels = [label for label, _ in corpora]
    for code in dict.fromkeys([*map(language_of, labels), *WITHOUT_TREEBANK]):
        path = written(folder / f"{code}.taught.conllu", partial(of_teacher, code))
        corpora.append((first_treebank(labels, code) or "", path))
    _train(data, model, corpora)


def _train(data: Path, model: Path, corpora: Corpora) -> None:
    """In a process of its own, which gives back the memory of oneDNN's caches."""
    if (model / CONFIG_FILE).exists():
        return
    folder, held_out = model.with_name("ud-corpora"), []
    for treebank in treebanks(data):
        path = folder / f"{treebank.name}.held-out.conllu"
        held_out.append((treebank.label, written(path, partial(treebank.trees, held_out=True))))
    settings = yaml.safe_load((CONFIGS / f"{model.name}.yaml").read_text("utf-8"))
    settings |= _listed("source", corpora) | _listed("validation_source", held_out)
    segmenter.build(data, words := model.with_name("ud-segmenter"))
    settings["segmenter"] = str(words)
    settings["cache_folder"] = str(model.with_name("ud-cache"))
    config = model.with_suffix(".yaml")
    config.write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
    command = [sys.executable, "-m", "tartib", "train", "parser", "--config", config, "-o", model]
    subprocess.run(list(map(str, command)), check=True, env=LARGE_CACHES | os.environ)


def _listed(key: str, corpora: Sequence[tuple[str, Path]]) -> dict[str, list[str]]:
    return {key: [str(path) for _, path in corpora], f"{key}_languages": [n for n, _ in corpora]}

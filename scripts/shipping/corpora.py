"""The linked corpora that the multilingual models learn from: NTREX, PUD and Tanaka."""

from __future__ import annotations

import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import compress, islice
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from scripts.commands import apply, tartib, trees, written
from scripts.shipping.ntrex import Translation, translations
from scripts.shipping.parser import parse_roughly
from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import write_links
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.conllu import Block
from tartib.pipeline.corpora import Corpus

PUD_LANGUAGES = ("ja", "ko", "zh", "ar")
HELD_OUT = 10  # One in so many of NTREX's articles is kept for the card.
TANAKA_SENTENCES = 8000
ROUGH_PARSES = 2
# What a sentence counts for. One of PUD counts 1, shared among its trees.
NTREX_WEIGHT, TANAKA_WEIGHT = 0.3, 0.1


class Linked(NamedTuple):
    """Parsed English, and its links into a language."""

    source: Path
    links: Path
    language: str
    weight: float = 1


def training_corpora(data: Path, work: Path) -> list[Linked]:
    """Files that are missing from `work` are made, with the `en-parser` in it."""
    return [*ntrex(data, work, held_out=False), *_pud(data, work), _tanaka(data, work)]


def ntrex(data: Path, work: Path, *, held_out: bool) -> list[Linked]:
    """One part of the corpus. All of it is aligned at once."""
    english = _aligned_ntrex(data, work)
    articles = (data / "ntrex" / "documents.txt").read_text().split()
    kept_back = set(list(dict.fromkeys(articles))[::HELD_OUT])
    chosen = [(article in kept_back) == held_out for article in articles]
    folder = english.parent / ("held-out" if held_out else "train")
    source = written(folder / english.name, lambda: compress(trees(english), chosen))

    def links(code: str) -> Path:
        lines = (english.parent / f"{code}.links").read_text().splitlines(keepends=True)
        return written(folder / f"{code}.links", lambda: compress(lines, chosen))

    return [Linked(source, links(own.code), own.code, NTREX_WEIGHT) for own in translations(data)]


def coverage(work: Path, code: str) -> float:
    """The share of an NTREX language's words that the aligner found a partner for."""
    return float(json.loads((work / "ntrex" / f"{code}.json").read_text())["coverage"])


def dev_words(data: Path, work: Path, language: str) -> Path:
    """The English of a pair's PUD dev part, without its trees."""
    gold = data / "pud" / f"en-{language}" / "dev.en.conllu"
    lines = [" ".join(row[1] for row in tree.words) for tree in trees(gold)]
    return written(work / "pud" / f"dev.{language}.txt", lines.copy, "\n")


def _aligned_ntrex(data: Path, work: Path) -> Path:
    english = work / "ntrex" / "en.conllu"
    if not english.exists():
        english.parent.mkdir(exist_ok=True)
        apply("parse", work / "en-parser", data / "ntrex" / "eng.txt.xz", english, "--tokenize")
    lacking = [own for own in translations(data) if not _record(english, own).exists()]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        list(pool.map(partial(_align, english), lacking))
    return english


def _record(english: Path, translation: Translation) -> Path:
    return english.with_name(f"{translation.code}.json")


def _align(english: Path, translation: Translation) -> None:
    pairs = Corpus(english, target=translation.text).read(ReadingOptions(tokenize=True))
    alignment = align(Bitext.of(pairs))
    with open_output(english.with_name(f"{translation.code}.links")) as file:
        write_links(alignment.unit_links(), file)
    written(_record(english, translation), lambda: [json.dumps({"coverage": alignment.coverage})])


def _pud(data: Path, work: Path) -> Iterator[Linked]:
    """Each sentence with its treebank's tree, and with trees as wrong as a parser's are."""
    by_name: dict[str, Block] = {}
    links: dict[str, dict[str, str]] = {language: {} for language in PUD_LANGUAGES}
    for language, own in links.items():
        pair = data / "pud" / f"en-{language}"
        lines = (pair / f"train.en-{language}.links").read_text().splitlines()
        for tree, line in zip(trees(pair / "train.en.conllu"), lines, strict=True):
            name = tree.comment("sent_id") or ""
            by_name[name], own[name] = tree, line
    sources = [written(work / "pud" / "gold.conllu", by_name.values)]
    for seed in range(1, ROUGH_PARSES + 1):
        sources.append(path := work / "pud" / f"parsed-{seed}.conllu")
        if not path.exists():
            parse_roughly(sources[0], path, work / "en-parser", seed)
    for language, own in links.items():
        lines = [own.get(name, "") for name in by_name]
        path = written(work / "pud" / f"{language}.links", lines.copy, "\n")
        yield from (Linked(source, path, language, 1 / len(sources)) for source in sources)


def _tanaka(data: Path, work: Path) -> Linked:
    """Everyday sentences, for the questions and commands that news lacks.

    They are aligned anew, since the given links join `is` to the topic marker and not the copula.
    """
    given, folder = data / "tanaka", work / "tanaka"
    sentences = islice(trees(given / "train.en.conllu.gz"), TANAKA_SENTENCES)
    lines = (given / "train.ja").read_text("utf-8").splitlines()[:TANAKA_SENTENCES]
    source = written(folder / "en.conllu", lambda: sentences)
    target, links = written(folder / "ja.txt", lines.copy, "\n"), folder / "ja.links"
    if not links.exists():
        tartib("align", source, target, "--units", "--output", links, "--quiet")
    return Linked(source, links, "ja", TANAKA_WEIGHT)

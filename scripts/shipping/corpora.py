"""The linked corpora that the models from English learn from."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.commands import tartib, trees, written
from scripts.shipping.joining import Pivoted
from scripts.shipping.ntrex import translations
from scripts.shipping.parallel import NTREX, english_trees, span_links, texts
from scripts.shipping.parser import parse_roughly
from tartib.alignment.result import CONFIDENT
from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import Links, write_links
from tartib.corpus.writing.conllu import Block

PUD_LANGUAGES = ("ja", "ko", "zh", "ar")
HELD_OUT = 10  # One in so many of NTREX's articles is not trained on.
TANAKA_SENTENCES = 8000
ROUGH_PARSES = 2
# What a sentence counts for. That of PUD is shared among its trees.
PUD_WEIGHT, NTREX_WEIGHT, EVERYDAY_WEIGHT, TANAKA_WEIGHT = 1.5, 0.3, 0.5, 0.1


class Linked(NamedTuple):
    """Trees, and their links into a language."""

    source: Path
    links: Path
    language: str
    weight: float = 1
    source_language: str = "en"


def news(data: Path, work: Path) -> list[Linked]:
    """Files that are missing from `work` are made, with the `en-parser` in it."""
    return [*ntrex(data, work, held_out=False), *pud(data, work), _tanaka(data, work)]


def ntrex_lines(data: Path, *, held_out: bool) -> Ints:
    articles = (data / NTREX / "documents.txt").read_text().split()
    kept_back = set(list(dict.fromkeys(articles))[::HELD_OUT])
    return np.flatnonzero([(article in kept_back) == held_out for article in articles])


def ntrex(data: Path, work: Path, *, held_out: bool) -> list[Linked]:
    """One part of the corpus, into each language."""
    languages, lines = translations(data), ntrex_lines(data, held_out=held_out)
    text = texts(data, languages[0])[0]
    english = Pivoted.of(english_trees(text, work), text.english)
    folder = work / NTREX / ("held-out" if held_out else "train")
    source, found = written_trees(folder / "en.conllu", english.trees.select(lines)), []
    for language in languages:
        links = english.into(span_links(data, work, language)[NTREX], CONFIDENT).select(lines)
        path = written_links(folder / f"{language.code}.links", links)
        found.append(Linked(source, path, language.code, NTREX_WEIGHT))
    return found


def everyday(data: Path, work: Path) -> Iterator[Linked]:
    """Short sentences, with the questions, commands and negations that news lacks."""
    for language in translations(data):
        for text in texts(data, language)[1:]:
            source = english_trees(text, work)
            if not (path := work / text.corpus / f"{language.code}.links").exists():
                links = span_links(data, work, language)[text.corpus]
                written_links(path, Pivoted.of(source, text.english).into(links, CONFIDENT))
            yield Linked(source, path, language.code, EVERYDAY_WEIGHT)


def written_trees(path: Path, batch: Batch) -> Path:
    return written(path, lambda: (batch.record(s).strip() for s in range(len(batch))), "\n\n")


def written_links(path: Path, links: Links) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with open_output(path) as file:
            write_links(links, file)
    return path


def pud_pair(data: Path, part: str, source: str, target: str) -> tuple[Path, Path]:
    """The trees of a part of PUD, and their human links into another of its languages."""
    folder = data / "pud" / f"en-{target if source == 'en' else source}"
    home = folder if "en" in (source, target) else folder.with_name("pairs")
    return folder / f"{part}.{source}.conllu", home / f"{part}.{source}-{target}.links"


def dev_words(data: Path, work: Path, language: str) -> Path:
    """The English of a pair's PUD dev part, without its trees."""
    gold = data / "pud" / f"en-{language}" / "dev.en.conllu"
    lines = [" ".join(row[1] for row in tree.words) for tree in trees(gold)]
    return written(work / "pud" / f"dev.{language}.txt", lines.copy, "\n")


def pud(data: Path, work: Path) -> Iterator[Linked]:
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
        yield from (Linked(source, path, language, PUD_WEIGHT / len(sources)) for source in sources)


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

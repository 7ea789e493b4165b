"""The linked corpora that the model of all pairs learns from, on the shipped parsers' trees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

from scripts.commands import apply, trees, written
from scripts.shipping import corpora
from scripts.shipping.corpora import PUD_LANGUAGES, Linked, written_links, written_trees
from scripts.shipping.joining import Pivoted
from scripts.shipping.ntrex import Translation, translations
from scripts.shipping.parallel import (
    NTREX,
    TATOEBA,
    SpanLinks,
    Text,
    english_trees,
    span_links,
    texts,
)
from scripts.shipping.parser import parse_roughly
from scripts.shipping.ud_treebanks import plain
from tartib.alignment.result import CONFIDENT
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import Links

ENGLISH = "en"
SOURCES = """
af ar be cs da de el en es fa fi fr ga he hi hr hy id is it ja ka ko ky lt lv mr mt nb nl pt ro ru
sd sk sl sr-Latn sv ta te th tr uk uz vi zh
""".split()  # noqa: SIM905
SMALL_PARSER, LARGE_PARSER = "ud-parser", "ud-parser-large"
# The large parser is slow, so most sources learn from the first so many lines of each corpus.
FIRST_LINES = {NTREX: 1200, TATOEBA: 400}
IN_FULL = {
    NTREX: (*PUD_LANGUAGES, "hi"),
    TATOEBA: (*PUD_LANGUAGES, "hi", "tr", "de", "fr", "ru", "es", "fa"),
}
# Each source's news is cut into so many parts, and each part is linked into its share of targets.
N_PARTS = 10
# What a sentence counts for. That of PUD is shared among its trees.
PUD_WEIGHT, NTREX_WEIGHT, EVERYDAY_WEIGHT = 4.0, 0.3, 0.5
LEAST_JOINED = 0.35  # The product of two confidences.
ROUGH_PARSES = 2


@dataclass(frozen=True)
class PairCorpora:
    """Files that are missing from `work` are made, with the parsers in it."""

    data: Path
    work: Path

    @cached_property
    def languages(self) -> dict[str, Translation]:
        return {language.code: language for language in translations(self.data)}

    @cached_property
    def targets(self) -> list[str]:
        return sorted([ENGLISH, *self.languages])

    def training(self) -> Iterator[Linked]:
        for number, source in enumerate(SOURCES):
            yield from self._news(source, number)
            yield from self._everyday(source)
        yield from self._pud()

    def held_out(self, code: str, targets: Sequence[str]) -> tuple[Batch, list[Links]]:
        """The small parser's trees of the held-out news, and their links into each target."""
        lines = corpora.ntrex_lines(self.data, held_out=True)
        if code == ENGLISH:
            news = self.pivoted_news(code)
        else:
            foreign = texts(self.data, self.languages[code])[0].foreign
            kept = [line * (number in lines) for number, line in enumerate(foreign)]
            path = self._parsed(SMALL_PARSER, code, "held-out", kept)
            news = Pivoted.of(path, kept, self._span_links(code)[NTREX])
        news = news.select(lines)
        return news.trees, [self.news_links(news, code, target) for target in targets]

    def pivoted_news(self, code: str) -> Pivoted:
        """NTREX in a language, the held-out lines included."""
        if code != ENGLISH:
            return self._pivoted(code, texts(self.data, self.languages[code])[0])
        text = texts(self.data, self.languages[PUD_LANGUAGES[0]])[0]
        return Pivoted.of(english_trees(text, self.work), text.english)

    def news_links(self, news: Pivoted, code: str, target: str) -> Links:
        if target == code:
            return news.into_itself()
        if target == ENGLISH:
            return news.into(None, CONFIDENT)
        least = CONFIDENT if code == ENGLISH else LEAST_JOINED
        return news.into(self._span_links(target)[NTREX], least)

    @cache  # noqa: B019
    def _span_links(self, code: str) -> dict[str, SpanLinks]:
        return span_links(self.data, self.work, self.languages[code])

    def _pivoted(self, code: str, text: Text) -> Pivoted:
        end = None if code in IN_FULL[text.corpus] else FIRST_LINES[text.corpus]
        path = self._parsed(LARGE_PARSER, code, text.corpus, text.foreign[:end])
        return Pivoted.of(path, text.foreign, self._span_links(code)[text.corpus])

    def _parsed(self, parser: str, code: str, name: str, lines: list[str]) -> Path:
        if not (path := self.work / "trees" / name / f"{code}.conllu").exists():
            raw = written(path.with_suffix(".txt"), lines.copy, "\n")
            apply("parse", self.work / parser, raw, path, "--tokenize", "--language", code)
        return path

    def _news(self, code: str, turn: int) -> Iterator[Linked]:
        """Sources take turns, so that each target meets every sentence."""
        whole, lines = self.pivoted_news(code), corpora.ntrex_lines(self.data, held_out=False)
        lines = lines[lines < len(whole.trees)]
        for part in range(N_PARTS):
            folder = self.work / "pairs" / code / str(part)
            own = whole.select(lines[part::N_PARTS])
            path = written_trees(folder / "trees.conllu", own.trees)
            targets = self.targets[(part + turn) % N_PARTS :: N_PARTS]
            targets += [ENGLISH, *PUD_LANGUAGES * (code in PUD_LANGUAGES)]
            for target in dict.fromkeys(targets):
                if not (links := folder / f"{target}.links").exists():
                    written_links(links, self.news_links(own, code, target))
                yield Linked(path, links, target, NTREX_WEIGHT, code)

    def _everyday(self, code: str) -> Iterator[Linked]:
        if code == ENGLISH:
            found = corpora.everyday(self.data, self.work)
            yield from (own._replace(weight=EVERYDAY_WEIGHT) for own in found)
            return
        for text in texts(self.data, self.languages[code]):
            if text.corpus != TATOEBA:
                continue
            path = self.work / "trees" / text.corpus / f"{code}.conllu"
            if not (links := self.work / "pairs" / code / f"{text.corpus}.links").exists():
                written_links(links, self._pivoted(code, text).into(None, CONFIDENT))
            yield Linked(path, links, ENGLISH, EVERYDAY_WEIGHT, code)

    def _pud(self) -> Iterator[Linked]:
        """Each sentence with its treebank's tree, and with trees as wrong as a parser's are."""
        yield from corpora.pud(self.data, self.work)
        for source in PUD_LANGUAGES:
            folder = self.work / "pud" / source
            gold = trees(corpora.pud_pair(self.data, "train", source, ENGLISH)[0])
            paths = [written(folder / "gold.conllu", partial(map, plain, gold))]
            for seed in range(1, ROUGH_PARSES + 1):
                paths.append(path := folder / f"parsed-{seed}.conllu")
                if not path.exists():
                    parse_roughly(paths[0], path, self.work / SMALL_PARSER, seed, language=source)
            for target in (ENGLISH, *(own for own in PUD_LANGUAGES if own != source)):
                links = corpora.pud_pair(self.data, "train", source, target)[1]
                for path in paths:
                    yield Linked(path, links, target, PUD_WEIGHT / len(paths), source)

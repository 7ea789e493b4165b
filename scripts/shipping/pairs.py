"""`ud-multilingual`, the model behind `ar-ja`, `hi-en` and every other pair of languages."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scripts.commands import apply, trees, written
from scripts.shipping import multilingual, parallel
from scripts.shipping.cards import Card, Table
from scripts.shipping.corpora import PUD_LANGUAGES, pud_pair
from scripts.shipping.inertia import Outcome, set_inertia
from scripts.shipping.joining import word_starts
from scripts.shipping.multilingual import EVERYDAY, HUMAN_LINKS, NTREX, OFFER
from scripts.shipping.pair_corpora import ENGLISH, LARGE_PARSER, SMALL_PARSER, PairCorpora
from tartib.arrays import Floats, Ints, row_positions
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.orders import Orders
from tartib.corpus.reading import read_corpus
from tartib.languages.table import language_name
from tartib.metrics.order import order_scores
from tartib.models.folder import StoredModel
from tartib.registry import open_stored

SETTINGS = multilingual.SETTINGS | {
    "max_epochs": 3,
    "rank": 22,
    "source_rank": 5,
    "max_weights": 480_000,
    "straight_weight": 0.55,
    "attached_words": [],
}
_LINE = 2**16  # More characters than any line has.


def build(data: Path, model: Path) -> Card:
    corpora = PairCorpora(data, model.parent)
    multilingual.train_on("tree", model, corpora.training(), **SETTINGS)
    targets = StoredModel.read_whole(model).target_languages
    outcome = set_inertia(model, lambda source: corpora.held_out(source, targets))
    multilingual.record_validation(data, model, PUD_LANGUAGES)
    whole = StoredModel.read_whole(model)
    sources = whole.source_languages
    return Card(
        f"Puts any of {len(sources)} languages in the order of any of {len(targets)} (`tree`).",
        " ".join([NTREX, EVERYDAY, HUMAN_LINKS, _JOINED, OFFER]),
        [
            [
                "PUD dev from raw text, tau / FRS",
                "Unchanged",
                f"`{SMALL_PARSER}`",
                f"`{LARGE_PARSER}`",
            ],
            *_against_human_links(data, whole),
        ],
        f"It takes text through `{SMALL_PARSER}`, or Universal Dependencies trees whose words are "
        "split as that parser splits them. Most sources are known from about 1,100 news sentences "
        "and 400 short ones. A word that English lacks, such as a case particle, has no link of "
        "its own, and goes where other words of its kind go. Whole subtrees move, so a wrong parse "
        "gives a wrong order. PUD dev has about 200 sentences, so its scores are good to about one "
        "point. `en-multilingual` serves the names from English.",
        {
            "Evidence by source": [
                "Only the pairs above were checked against human links, and those without English "
                "against links joined through it. All others were checked against tartib's own "
                "links alone, which cannot show a mistake that the aligner and the model share.",
                "Linked is the percentage of words that the aligner found an English partner for. "
                "The next columns are tau on the tenth of NTREX that the weights never saw, "
                f"unchanged and reordered, with the trees of `{SMALL_PARSER}`. Held back is the "
                "number of targets for which inertia keeps the model nearer the source's order. It "
                "was chosen on those same links, which flatters the least gain.",
                _by_source(corpora, whole, outcome),
            ]
        },
    )


_JOINED = "Links between two other languages were joined through English."


def _against_human_links(data: Path, whole: StoredModel) -> Iterator[list[str]]:
    for source in PUD_LANGUAGES:
        gold, folder = pud_pair(data, "dev", source, ENGLISH)[0], whole.folder.parent / "pud"
        lines = [tree.comment("text") or "" for tree in trees(gold)]
        raw, words = written(folder / f"dev.{source}.raw", lines.copy, "\n"), _read(gold)
        flags, parses = ("--tokenize", "--language", source), []
        for name in (SMALL_PARSER, LARGE_PARSER):
            parser, path = whole.folder.with_name(name), raw.with_suffix(f".{name}.conllu")
            parses.append(_read(apply("parse", parser, raw, path, *flags)).in_languages(source))
        for target in (ENGLISH, *(own for own in PUD_LANGUAGES if own != source)):
            links = Links.join(list(read_links(pud_pair(data, "dev", source, target)[1])))
            model: Any = open_stored(whole.for_pair(source, target))
            places = [
                model.orders(parsed, weighted=False).positions[_holders(words, parsed, lines)]
                for parsed in parses
            ]
            cells = (_cell(words, own, links) for own in (row_positions(words.offsets), *places))
            yield [f"`{source}-{target}`", *cells]


def _read(path: Path) -> Batch:
    return Batch.join(list(read_corpus(path)))


def _holders(words: Batch, tokens: Batch, lines: list[str]) -> Ints:
    """`[words]`, the token that holds each one's middle character."""
    spellings = [words.words(sentence) for sentence in range(len(words))]
    halves = np.array([(len(word) - 1) // 2 for own in spellings for word in own])
    middles = words.sentence_of_word * _LINE + word_starts(spellings, lines) + halves
    starts = word_starts(map(tokens.words, range(len(tokens))), lines)
    return np.searchsorted(tokens.sentence_of_word * _LINE + starts, middles, "right") - 1


def _cell(words: Batch, places: Ints, links: Links) -> str:
    order = row_positions(words.offsets)[np.lexsort((places, words.sentence_of_word))]
    orders = Orders.one_each(words.offsets, order)
    scores = order_scores(orders, words.offsets, links.midpoints(words.offsets))
    return f"{np.nanmean(scores['tau']):.1f} / {np.nanmean(scores['frs']):.1f}"


def _by_source(corpora: PairCorpora, whole: StoredModel, outcome: Outcome) -> Table:
    def change(unchanged: Floats, reordered: Floats) -> str:
        return f"{unchanged.mean():.1f} → {reordered.mean():.1f}"

    table = [
        [
            "Pairs",
            "Source",
            "Linked",
            "Into English",
            "Mean over targets",
            "Least gain",
            "Held back",
        ]
    ]
    english = [whole.target_languages.index(ENGLISH)]
    for code, unchanged, reordered, inertia in zip(whole.source_languages, *outcome, strict=True):
        if code != ENGLISH:
            coverage = parallel.coverage(corpora.data, corpora.work, corpora.languages[code])
            table.append(
                [
                    f"`{code}-XX`",
                    language_name(code),
                    f"{100 * coverage:.0f}",
                    change(unchanged[english], reordered[english]),
                    change(unchanged, reordered),
                    f"{(reordered - unchanged).min():+.1f}",
                    str(np.count_nonzero(inertia)),
                ]
            )
    return table

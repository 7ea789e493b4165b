"""`en-multilingual`, the model behind `en-ja`, `en-hi` and the rest, and its list of languages."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scripts.commands import apply, evaluate, train
from scripts.shipping import corpora, parallel
from scripts.shipping.cards import ARABIC_LINKS, LINKS, PUD, Card, Table
from scripts.shipping.corpora import Linked
from scripts.shipping.directions import Constructions, agreement, read_sides
from scripts.shipping.inertia import Outcome, set_inertia
from scripts.shipping.ntrex import translations
from tartib.alignment.result import MIN_COVERAGE
from tartib.corpus.batch import Batch
from tartib.corpus.links.word_links import Links, read_links
from tartib.corpus.reading import read_corpus
from tartib.corpus.reading_options import ReadingOptions
from tartib.languages.table import language_name
from tartib.loglinear.training.measures import rounded
from tartib.loglinear.training.steps import measured
from tartib.models.config import CONFIG_FILE
from tartib.models.folder import VALIDATIONS, StoredModel
from tartib.models.shipped import LANGUAGES_FILE, TargetOrder
from tartib.pipeline.corpora import Corpus
from tartib.registry import open_stored

SETTINGS = {
    "validation_share": 0,
    "max_epochs": 6,
    "schedule": "linear",
    "learning_rate": 0.02,
    "damping": 0.002,
    "batch_cost": 4000,
    "l2": 60,
    "rank": 24,
    "max_weights": 410_000,
    "straight_weight": 0.4,
    "keep_whole": ["names", "hyphens", "clitics"],
}
NTREX = (
    "NTREX-128 (Federmann, Kocmi and Xin 2022), CC BY-SA 4.0: news sentences from WMT 2019 "
    "(Barrault et al. 2019) with their translations, which tartib aligned."
)
HUMAN_LINKS = (
    f"For Japanese, Korean, Chinese and Arabic also about 630 pairs each of {PUD}, with word links "
    f"annotated by {LINKS} and by {ARABIC_LINKS}, who ask to be cited."
)
TANAKA = (
    f"For Japanese also {corpora.TANAKA_SENTENCES:,} pairs of the Tanaka Corpus, CC BY, with "
    "automatic trees and links."
)
EVERYDAY = (
    "Up to 1,000 everyday pairs a language by Tatoeba's contributors, CC BY 2.0 FR, as selected by "
    "Artetxe and Schwenk (2019). For six languages each, the questions of XQuAD (Artetxe, Ruder "
    "and Yogatama 2020) and the `valid` part of xSID (van der Goot et al. 2021), both CC BY-SA 4.0."
)
OFFER = "The model is offered under CC BY-SA 4.0."


def train_on(method: str, model: Path, linked: Iterable[Linked], **settings: object) -> None:
    """Train a multilingual model from a config, which stays beside it."""
    if (model / CONFIG_FILE).exists():
        return
    sources, links, targets, weights, source_languages = zip(*linked, strict=True)
    settings |= {"source": [*map(str, sources)], "links": [*map(str, links)]}
    settings |= {"source_languages": [*source_languages], "target_languages": [*targets]}
    settings |= {"corpus_weights": [*weights]}
    (config := model.with_suffix(".yaml")).write_text(yaml.safe_dump(settings))
    train(method, model, "--config", config)


def record_validation(data: Path, model: Path, sources: Sequence[str] = ("en",)) -> None:
    """Give each pair with human links its `validation` scores, from PUD dev."""
    stored = StoredModel.read_whole(model)
    stored.scores[VALIDATIONS] = validations = {}
    for source, target in product(sources, ("en", *corpora.PUD_LANGUAGES)):
        if source != target:
            dev = Corpus(*corpora.pud_pair(data, "dev", source, target), source_language=source)
            folded: Any = open_stored(stored.for_pair(source, target))
            batches: Any = list(folded.read_examples([dev], ReadingOptions()))
            means = measured(folded, batches, with_loss=True).means()
            name = f"{source}-{target}" if len(sources) > 1 else target
            validations[name] = {"sentences": sum(map(len, batches)), **rounded(means)}
    stored.write()


def build(data: Path, model: Path) -> Card:
    """Train and judge the model, and write the table of languages beside it."""
    work = model.parent
    linked = chain(corpora.news(data, work), corpora.everyday(data, work))
    train_on("tree", model, linked, **SETTINGS)
    outcome = set_inertia(model, lambda _: _held_out(data, work))
    record_validation(data, model)
    evidence, languages = _judged_languages(data, model, outcome)
    with (work / LANGUAGES_FILE).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
            [TargetOrder._fields, *languages]
        )
    failed = ", ".join(language_name(own.code) for own in languages if own.doubtful)
    return Card(
        f"Puts English in the word order of any of {len(languages)} languages (`tree`).",
        " ".join([NTREX, EVERYDAY, HUMAN_LINKS, TANAKA, OFFER]),
        _against_human_links(data, model),
        "It takes Universal Dependencies trees, or text through `en-parser`. Most languages are "
        "known from under 2,000 news sentences, and two in three from short ones too. It "
        "moves whole subtrees, and keeps names, numbers, hyphenated words and clitics in one "
        "piece. Articles stay before their nouns. PUD dev has about 200 sentences, so its scores "
        "are good to about one point.",
        {
            "Evidence by language": [
                "Only the four languages above were checked against human links, and only those "
                "with a figure under Sides against a treebank. All others were checked against "
                "tartib's own links alone, which cannot show a mistake that the aligner and the "
                "model share. " + (f"Alignment failed for {failed}. " if failed else ""),
                "Linked is the percentage of words that the aligner found a partner for; under "
                f"{100 * MIN_COVERAGE:.0f} it has failed. Own links is tau on the tenth of NTREX "
                "that the weights never saw, unchanged and reordered. Inertia, which holds a "
                "close language to the English order, was chosen on those same links. Sides is "
                "the percentage of "
                "EWT dev's dependents that end on the side of their head where the language's UD "
                "treebank nearly always has them, averaged over constructions. All figures are "
                "those of the weights alone, without the rules of a language's grammar.",
                evidence,
            ]
        },
    )


def _held_out(data: Path, work: Path) -> tuple[Batch, list[Links]]:
    linked = corpora.ntrex(data, work, held_out=True)
    trees = Batch.join(list(read_corpus(linked[0].source)))
    return trees, [Links.join(list(read_links(own.links))) for own in linked]


def _ordered(model: Path, language: str, source: Path, *flags: object) -> Path:
    output = model.with_suffix(".order")
    name = f"{model}:{language}"
    return apply("reorder", name, source, output, "--format", "order", *flags)


def _against_human_links(data: Path, model: Path) -> Table:
    def cell(report: Any) -> str:
        return f"{report['tau']:.1f} / {report['frs']:.1f}"

    table = [["PUD dev, tau / FRS", "Unchanged", "From words", "From treebank trees"]]
    for language in corpora.PUD_LANGUAGES:
        pair = data / "pud" / f"en-{language}"
        gold, links = pair / "dev.en.conllu", pair / f"dev.en-{language}.links"
        words = corpora.dev_words(data, model.parent, language)
        parser = ("--parser", model.with_name("en-parser"))
        reports = [
            evaluate("order", _ordered(model, language, source, *parser), "--links", links)
            for source in (words, gold)
        ]
        table.append([f"`en-{language}`", *map(cell, [reports[0]["unchanged"], *reports])])
    return table


def _judged_languages(data: Path, model: Path, outcome: Outcome) -> tuple[Table, list[TargetOrder]]:
    trees = Batch.join(list(read_corpus(data / "treebanks" / "en-ewt.dev.conllu.gz")))
    constructions = Constructions(trees)
    sides, languages = read_sides(data / "directions.tsv"), []
    table = [
        ["Model", "Language", "Order", "Linked", "Own links", "Inertia", "Sides", "Checked against"]
    ]
    whole, by_language = StoredModel.read_whole(model), np.array(outcome)[:, 0].T
    for language, (unchanged, tau, inertia) in zip(translations(data), by_language, strict=True):
        code, name = language.code, language.name
        folded: Any = open_stored(whole.for_pair("en", code))
        positions = folded.orders(trees, weighted=False).positions
        order = constructions.word_order(positions)
        coverage = parallel.coverage(data, model.parent, language)
        failed = coverage < MIN_COVERAGE
        languages.append(TargetOrder(code, *order, "yes" * failed))
        judges = ["human links"] * (code in corpora.PUD_LANGUAGES) + ["treebank"] * (code in sides)
        before = constructions.shares_before(positions)
        table.append(
            [
                f"`en-{code}`",
                name,
                " ".join(order),
                f"{100 * coverage:.0f}" + " (failed)" * failed,
                f"{unchanged:.1f} → {tau:.1f}",
                f"{inertia:g}" * bool(inertia),
                f"{agreement(before, sides[code]):.1f}" if code in sides else "",
                ", ".join(judges) or "own links only",
            ]
        )
    return table, languages

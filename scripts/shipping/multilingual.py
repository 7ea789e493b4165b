"""`en-multilingual`, the model behind `en-ja`, `en-hi` and the rest, and its list of languages."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import yaml

from scripts.commands import apply, evaluate, train
from scripts.shipping import corpora
from scripts.shipping.cards import ARABIC_LINKS, LINKS, PUD, Card, Table
from scripts.shipping.directions import Constructions, agreement, read_sides
from scripts.shipping.ntrex import translations
from tartib.alignment.result import MIN_COVERAGE
from tartib.corpus.batch import Batch
from tartib.corpus.orders import Orders, read_orders
from tartib.corpus.reading import read_corpus
from tartib.corpus.reading_options import ReadingOptions
from tartib.languages.table import language_name
from tartib.loglinear.training.measures import rounded
from tartib.loglinear.training.steps import measured
from tartib.models.folder import VALIDATIONS, StoredModel
from tartib.models.shipped import LANGUAGES_FILE, TargetOrder
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model

SETTINGS = {"validation_share": 0, "max_epochs": 5, "l2": 100, "straight_weight": 0.4}
DATA_CREDIT = (
    "NTREX-128 (Federmann, Kocmi and Xin 2022), CC BY-SA 4.0: news sentences from WMT 2019 "
    "(Barrault et al. 2019) with their translations, which tartib aligned. For Japanese, "
    f"Korean, Chinese and Arabic also about 630 pairs each of {PUD}, with word links annotated "
    f"by {LINKS} and by {ARABIC_LINKS}, who ask to be cited. For Japanese also "
    f"{corpora.TANAKA_SENTENCES:,} pairs of the Tanaka Corpus, CC BY, with automatic trees and "
    "links. The model is offered under CC BY-SA 4.0."
)


def train_on(method: str, model: Path, linked: list[corpora.Linked], **settings: object) -> None:
    """Train a multilingual model from a config, which stays beside it."""
    sources, links, languages, weights = zip(*linked, strict=True)
    settings |= {"source": [*map(str, sources)], "links": [*map(str, links)]}
    settings |= {"languages": [*languages], "corpus_weights": [*weights]}
    (config := model.with_suffix(".yaml")).write_text(yaml.safe_dump(settings))
    train(method, model, "--config", config)


def record_validation(data: Path, model: Path) -> None:
    """Give each language with human links its `validation` scores, from PUD dev."""
    stored = StoredModel.read_whole(model)
    stored.scores[VALIDATIONS] = validations = {}
    for language in corpora.PUD_LANGUAGES:
        pair = data / "pud" / f"en-{language}"
        dev = Corpus(pair / "dev.en.conllu", pair / f"dev.en-{language}.links")
        folded: Any = load_model(f"{model}:{language}")
        batches: Any = list(folded.read_examples([dev], ReadingOptions()))
        means = measured(folded, batches, with_loss=True).means()
        validations[language] = {"sentences": sum(map(len, batches)), **rounded(means)}
    stored.write()


def build(data: Path, model: Path) -> Card:
    """Train and judge the model, and write the table of languages beside it."""
    work = model.parent
    train_on("tree", model, corpora.training_corpora(data, work), **SETTINGS)
    record_validation(data, model)
    evidence, languages = _judged_languages(data, model)
    with (work / LANGUAGES_FILE).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
            [TargetOrder._fields, *languages]
        )
    failed = ", ".join(language_name(own.code) for own in languages if own.doubtful)
    return Card(
        f"Puts English in the word order of any of {len(languages)} languages (`tree`).",
        DATA_CREDIT,
        _against_human_links(data, model),
        "It takes Universal Dependencies trees, or text through `en-parser`. Most languages are "
        "known from under 2,000 news sentences, in which questions and commands are rare. It "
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
                "that the model never saw, unchanged and reordered. Sides is the percentage of "
                "EWT dev's dependents that end on the side of their head where the language's UD "
                "treebank nearly always has them, averaged over constructions.",
                evidence,
            ]
        },
    )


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


def _judged_languages(data: Path, model: Path) -> tuple[Table, list[TargetOrder]]:
    treebank = data / "treebanks" / "en-ewt.dev.conllu.gz"
    constructions = Constructions(Batch.join(list(read_corpus(treebank))))
    sides, languages = read_sides(data / "directions.tsv"), []
    table = [["Model", "Language", "Order", "Linked", "Own links", "Sides", "Checked against"]]
    held_out = corpora.ntrex(data, model.parent, held_out=True)
    for (_, code, _, name), corpus in zip(translations(data), held_out, strict=True):
        own = evaluate("order", _ordered(model, code, corpus.source), "--links", corpus.links)
        positions = Orders.join(list(read_orders(_ordered(model, code, treebank)))).positions
        order, coverage = constructions.word_order(positions), corpora.coverage(model.parent, code)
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
                f"{own['unchanged']['tau']:.1f} → {own['tau']:.1f}",
                f"{agreement(before, sides[code]):.1f}" if code in sides else "",
                ", ".join(judges) or "own links only",
            ]
        )
    return table, languages

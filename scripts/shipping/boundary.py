"""`en-multilingual-boundary`, the model behind `en-ja-boundary`, `en-hi-boundary` and the rest."""

from __future__ import annotations

from pathlib import Path
from statistics import mean
from typing import Any

from scripts.commands import apply, evaluate
from scripts.shipping import corpora
from scripts.shipping.cards import Card, Table, row
from scripts.shipping.multilingual import (
    HUMAN_LINKS,
    NTREX,
    OFFER,
    TANAKA,
    record_validation,
    train_on,
)

SETTINGS = {"validation_share": 0, "max_epochs": 8, "schedule": "linear"}
_KEYS = ("auc", "average_precision", "calibration_error")
_HEADINGS = ("ROC AUC", "Average precision", "Calibration error")


def build(data: Path, model: Path) -> Card:
    work = model.parent
    linked = [own._replace(weight=own.weight * _share(own)) for own in corpora.news(data, work)]
    train_on("boundary", model, linked, **SETTINGS)
    record_validation(data, model)
    table = [["Model", "Phrases in one piece, %", *_HEADINGS]]
    for own in corpora.ntrex(data, work, held_out=True):
        report = _report(model, own.language, own.source, own.links)
        report["whole"] = 100 * report["boundaries"] / report["spans"]
        table.append(row(f"`en-{own.language}-boundary`", report, "whole", *_KEYS))
    return Card(
        "Tells which English phrases stay in one piece in translation (`boundary`).",
        " ".join([NTREX, HUMAN_LINKS, TANAKA, OFFER]),
        _against_human_links(data, model),
        "About nine phrases in ten do stay in one piece, so use the probabilities to rank them, or "
        "to steer with `--boundary`. Average precision is that of the others. It takes Universal "
        "Dependencies trees, or text through `en-parser`.",
        {
            "Evidence by language": [
                "Only the four languages above were checked against human links. These figures "
                "are against tartib's own links, on the tenth of NTREX that the model never saw. "
                "There a phrase may also be broken by a mistake of the parser or the aligner.",
                table,
            ]
        },
    )


def _share(corpus: corpora.Linked) -> float:
    """Of the reorderer's weight. One wrong link or arc breaks a span, so they say less here."""
    if corpus.links.parent.name != "pud":
        return 0.08
    return (1.8 if corpus.source.stem == "gold" else 0.6) / corpora.PUD_WEIGHT


def _report(model: Path, language: str, source: Path, links: Path, *flags: object) -> Any:
    output = model.with_suffix(".jsonl")
    apply("predict", f"{model}:{language}", source, output, *flags)
    return evaluate("boundary", output, "--links", links)


def _against_human_links(data: Path, model: Path) -> Table:
    reports = {}
    for language in corpora.PUD_LANGUAGES:
        pair = data / "pud" / f"en-{language}"
        gold, links = pair / "dev.en.conllu", pair / f"dev.en-{language}.links"
        words = corpora.dev_words(data, model.parent, language)
        parsed = _report(model, language, words, links, "--parser", model.with_name("en-parser"))
        reports[f"en-{language}"] = _report(model, language, gold, links) | {"words": parsed["auc"]}
    keys = (*_KEYS, "words")
    reports["mean"] = {key: mean(own[key] for own in reports.values()) for key in keys}
    heading = ["PUD dev, treebank trees", *_HEADINGS, "ROC AUC of `en-parser`'s phrases"]
    return [heading, *(row(name, report, *keys) for name, report in reports.items())]

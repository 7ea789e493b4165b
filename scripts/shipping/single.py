"""The shipped models of one language or pair, each with its card."""

from __future__ import annotations

from pathlib import Path

from scripts.commands import apply, evaluate, train
from scripts.shipping import parser as english_parser
from scripts.shipping.cards import ARABIC_LINKS, LICENCE, LINKS, PUD, Card, row

STRATEGIES = {
    "base": "Keeps every sentence in its order: the baseline for the other `subject` models.",
    "force": "Moves each post-verbal matrix subject before its verb.",
    "opt": "Offers the original order, and post-verbal matrix subjects before their verb.",
    "span": "Offers the original order, and each fuzzified span of a subject before its verb.",
}


def applied(command: str, model: Path, input: Path, *flags: object) -> Path:
    return apply(command, model, input, model.with_suffix(".output"), *flags)


def pud_files(data: Path, part: str, source: str, target: str) -> tuple[Path, Path]:
    folder = data / "pud" / f"en-{target if source == 'en' else source}"
    return folder / f"{part}.{source}.conllu", folder / f"{part}.{source}-{target}.links"


def pud_credit(links: Path) -> str:
    authors = ARABIC_LINKS if links.parent.name == "en-ar" else LINKS
    n_pairs = links.read_text().count("\n")
    return (
        f"{n_pairs} news and Wikipedia sentence pairs of {PUD}. {LICENCE} The word links were "
        f"annotated by {authors}, who ask to be cited."
    )


def parser(data: Path, model: Path) -> Card:
    english_parser.build(data, model)
    treebanks = data / "treebanks"
    scores = [["From words alone", "UAS", "LAS", "Tags"]]
    pud, _ = pud_files(data, "dev", "en", "ja")
    for title, gold in (("EWT dev", treebanks / "en-ewt.dev.conllu.gz"), ("PUD dev", pud)):
        report = evaluate("parse", applied("parse", model, gold), "--gold", gold)
        scores.append(row(title, report, "uas", "las", "tags"))
    return Card(
        "Tags and parses English into Universal Dependencies (`parser`).",
        f"The train part of UD English EWT (Silveira et al. 2014), CC BY-SA 4.0. {LICENCE} It also "
        "learned from 4,636 trees of GUM (Zeldes 2017; annotations CC BY 4.0, texts CC BY 2.5, "
        f"CC BY 4.0 and CC BY-SA 3.0), and from 482 English trees of {PUD}, none from a document "
        "of PUD dev. Its word vectors derive from the embeddings of google-bert/bert-base-uncased "
        "(Devlin et al. 2019), Apache 2.0.",
        scores,
        "It expects words split as in the treebank (`do n't`), which `--tokenize` comes close to. "
        "It gives no lemmas or morphology. Scores include punctuation.",
    )


def subject_strategy(strategy: str, _: Path, model: Path) -> Card:
    unread = Path(__file__).parents[2] / "examples" / "en-ja" / "dev.en.conllu"
    train("subject", model, "--source", unread, "--set", f"strategy={strategy}")
    return Card(
        STRATEGIES[strategy],
        f"None: this is the {strategy.upper()} setting of Andreas, Habash and Rambow (2011), "
        "without weights. It is under the MIT licence, like the code.",
        [],
        "It needs dependency trees with UD or CATiB labels.",
    )

"""Rebuild the shipped models in checkpoints/, with their cards.

    python scripts/build_checkpoints.py DATA WORK [NAME ...]

DATA holds `pud/en-XX/{train,dev}.*` and `treebanks/en-ewt.{train,dev}.conllu.gz`. Models learn from
the train parts alone, and dev is only reported on. Trained models stay in WORK, so the script can
be stopped and run again.
"""

from __future__ import annotations

import argparse
import json
import shutil
import textwrap
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from tartib.cli.main import run
from tartib.corpus.reading import read_corpus
from tartib.models.folder import CONFIG_FILE, WEIGHTS_FILE
from tartib.models.shipped import CARD_FILE

REPOSITORY = Path(__file__).parents[1]
LANGUAGES = {"en": "English", "ja": "Japanese", "ar": "Arabic", "ko": "Korean", "zh": "Chinese"}
LICENCE = "The model is offered under the same licence."
PUD = "the Parallel Universal Dependencies treebanks (Zeman et al. 2017), CC BY-SA 3.0"
LINKS = "Nikolaev, Arviv, Karidi, Kenneth, Mitnik, Saeboe and Abend (2020)"
ARABIC_LINKS = "Rafaeli, Abend, Choshen and Nikolaev (2021)"
# PUD links one English article in seven to a Japanese particle. At the default rate, that is enough
# to put all articles after their nouns, which scores a little better and reads worse.
SETTINGS = {"en-ja": ("--set", "min_link_rate=0.2")}
STRATEGIES = {
    "base": "Keeps every sentence in its order: the baseline for the other `subject` models.",
    "force": "Moves each post-verbal matrix subject before its verb.",
    "opt": "Offers the original order, and post-verbal matrix subjects before their verb.",
    "span": "Offers the original order, and each fuzzified span of a subject before its verb.",
}


@dataclass(frozen=True)
class Card:
    summary: str
    data: str
    scores: list[list[str]]
    limits: str

    def text(self, name: str) -> str:
        table = [f"| {' | '.join(row)} |" for row in self.scores]
        table[1:1] = ["|---" * len(self.scores[0]) + "|"] if table else []
        sections = {
            "Data and licence": textwrap.fill(self.data, 100),
            "Scores": "\n".join(table),
            "Limits": textwrap.fill(self.limits, 100),
        }
        filled = (f"## {title}\n\n{body}" for title, body in sections.items() if body)
        return "\n\n".join([f"# {name}", self.summary, *filled]) + "\n"


def tartib(*arguments: object) -> str:
    with redirect_stdout(StringIO()) as printed:
        if status := run([str(argument) for argument in arguments]):
            raise SystemExit(status)
    return printed.getvalue()


def train(method: str, model: Path, *flags: object) -> None:
    if not (model / CONFIG_FILE).exists():
        tartib("train", method, *flags, "--output", model, "--quiet")


def apply(command: str, model: Path, input: Path, *flags: object) -> Path:
    output = model.with_name(f"{model.name}.output")
    tartib(command, input, "--model", model, *flags, "--output", output, "--quiet")
    return output


def evaluate(*arguments: object) -> Any:
    return json.loads(tartib("evaluate", *arguments, "--json"))


def row(title: str, report: Any, *keys: str) -> list[str]:
    return [title, *(f"{report[key]:.1f}" for key in keys)]


def words_of(trees: Path, text: Path) -> Path:
    sentences = (batch.words(s) for batch in read_corpus(trees) for s in range(len(batch)))
    text.write_text("".join(" ".join(words) + "\n" for words in sentences), "utf-8")
    return text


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


def reorderer(source: str, target: str, data: Path, model: Path) -> Card:
    trees, links = pud_files(data, "train", source, target)
    train("tree", model, "--source", trees, "--links", links, *SETTINGS.get(model.name, ()))
    dev, dev_links = pud_files(data, "dev", source, target)

    def scored(input: Path, *flags: object) -> Any:
        orders = apply("reorder", model, input, "--format", "order", *flags)
        return evaluate("order", orders, "--links", dev_links)

    from_trees = scored(dev)
    scores = [["PUD dev", "tau", "FRS"], row("Unchanged", from_trees["unchanged"], "tau", "frs")]
    scores.append(row("From treebank trees", from_trees, "tau", "frs"))
    takes = "It needs Universal Dependencies trees, with words split as in PUD."
    if source == "en":
        from_words = scored(words_of(dev, model.with_name("words")), "--parser", "en-parser")
        scores.append(row("From words, through `en-parser`", from_words, "tau", "frs"))
        takes = "It takes Universal Dependencies trees, or tokenised text through `en-parser`."
    return Card(
        f"Puts {LANGUAGES[source]} in {LANGUAGES[target]} word order (`tree`).",
        pud_credit(links),
        scores,
        f"{takes} The links cover mostly content words, so the scores say little about function "
        "words, which are placed largely by rule. Questions, commands and speech are rare in the "
        "data. With about 200 sentences, dev scores are good to about one point.",
    )


def parser(data: Path, model: Path) -> Card:
    config, treebanks = REPOSITORY / "configs" / "en-parser.yaml", data / "treebanks"
    train("parser", model, "--source", treebanks / "en-ewt.train.conllu.gz", "--config", config)
    scores = [["From words alone", "UAS", "LAS", "Tags"]]
    pud, _ = pud_files(data, "dev", "en", "ja")
    for title, gold in (("EWT dev", treebanks / "en-ewt.dev.conllu.gz"), ("PUD dev", pud)):
        report = evaluate("parse", apply("parse", model, gold), "--gold", gold)
        scores.append(row(title, report, "uas", "las", "tags"))
    return Card(
        "Tags and parses English into Universal Dependencies (`parser`).",
        f"The train part of UD English EWT (Silveira et al. 2014), CC BY-SA 4.0. {LICENCE}",
        scores,
        "It expects words split as in the treebank (`do n't`), which `--tokenize` comes close to. "
        "It gives no lemmas or morphology. Scores include punctuation.",
    )


def boundary(data: Path, model: Path) -> Card:
    trees, links = pud_files(data, "train", "en", "ja")
    train("boundary", model, "--source", trees, "--links", links)
    dev, dev_links = pud_files(data, "dev", "en", "ja")
    report = evaluate("boundary", apply("predict", model, dev), "--links", dev_links)
    figures = row("From treebank trees", report, "auc", "average_precision", "calibration_error")
    return Card(
        "Tells which English phrases stay in one piece in Japanese (`boundary`).",
        pud_credit(links),
        [["PUD dev", "ROC AUC", "Average precision", "Calibration error"], figures],
        f"{report['majority']:.0f}% of phrases do stay in one piece, so use the probabilities to "
        "rank them. Average precision is that of the others. Plain text goes through `en-parser`.",
    )


def subject_correction(data: Path, model: Path) -> Card:
    parsed, gold, dev, dev_gold = (
        data / "pud" / "en-ar" / f"{part}.ar{kind}.conllu"
        for part in ("train", "dev")
        for kind in (".parsed", "")
    )
    train("subject", model, "--source", parsed, "--gold", gold)
    predictions = apply("predict", model, dev)
    counts = evaluate("subject", dev, "--gold", dev_gold, "--predictions", predictions)
    return Card(
        "Corrects the spans of Arabic subjects, and moves them before their verbs (`subject`).",
        f"The Arabic side of {PUD}, beside parses of it by UDPipe 1.4. {LICENCE}",
        [
            ["PUD dev", f"Right edge correct, of {counts['attached']} post-verbal subjects"],
            ["The parser", str(counts["correct"])],
            ["This model", str(counts["corrected"])],
        ],
        "It has learned one parser's mistakes, in Universal Dependencies. For another parser or "
        "for CATiB, train your own or use `subject-span`.",
    )


def subject_strategy(strategy: str, _: Path, model: Path) -> Card:
    unread = REPOSITORY / "examples" / "en-ja" / "dev.en.conllu"
    train("subject", model, "--source", unread, "--set", f"strategy={strategy}")
    return Card(
        STRATEGIES[strategy],
        f"None: this is the {strategy.upper()} setting of Andreas, Habash and Rambow (2011), "
        "without weights. It is under the MIT licence, like the code.",
        [],
        "It needs dependency trees with UD or CATiB labels.",
    )


BUILDERS: dict[str, Callable[[Path, Path], Card]] = {
    "en-parser": parser,  # First, as the models from English are scored with it.
    **{
        name: partial(reorderer, *name.split("-"))
        for name in ("en-ja", "en-ar", "en-ko", "en-zh", "ar-en", "ja-en")
    },
    "en-ja-boundary": boundary,
    "ar-subject": subject_correction,
    **{f"subject-{name}": partial(subject_strategy, name) for name in STRATEGIES},
}


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("work", type=Path)
    command.add_argument("names", nargs="*", help=f"among {', '.join(BUILDERS)}; all by default")
    arguments = command.parse_args()
    if unknown := set(arguments.names) - set(BUILDERS):
        command.error(f"no such model: {', '.join(sorted(unknown))}")
    for name in arguments.names or BUILDERS:
        model, shipped = arguments.work / name, REPOSITORY / "checkpoints" / name
        card = BUILDERS[name](arguments.data, model)
        shipped.mkdir(exist_ok=True)
        for file in (CONFIG_FILE, WEIGHTS_FILE):
            shutil.copyfile(model / file, shipped / file)
        (shipped / CARD_FILE).write_text(card.text(name), "utf-8")
        print(card.text(name))


if __name__ == "__main__":
    main()

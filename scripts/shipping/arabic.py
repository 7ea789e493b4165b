"""`ar-subject` and `ar-en-boundary`, which take raw Arabic through `ud-parser`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path

from scripts.commands import apply, evaluate, train, trees, written
from scripts.shipping.cards import LICENCE, PUD, Card, row
from scripts.shipping.parser import parse_roughly
from scripts.shipping.single import applied, pud_credit, pud_files
from tartib.corpus.batch import Batch
from tartib.corpus.reading import read_corpus
from tartib.corpus.reading_options import ReadingOptions
from tartib.loglinear.training.measures import rounded
from tartib.loglinear.training.steps import measured
from tartib.methods.boundary.options import BoundaryOptions
from tartib.methods.subject.options import SubjectOptions
from tartib.models.folder import StoredModel
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model
from tartib.syntax.subjects import matrix_subjects
from tartib.syntax.trees import subtrees

ARABIC = "--language", "ar"
ROUGH_PARSES = 3
ROUGH_DROPOUT = 0.27  # With so much, its own sentences parse about as well as new ones do without.


def _settings(default_l2: float, n_copies: int) -> list[str]:
    """The corpora are copies of each other, so none can validate, and the prior grows with them."""
    settings = "validation_share=0", "max_epochs=10", f"l2={default_l2 * n_copies}"
    return [f"--set={setting}" for setting in settings]


def subject(data: Path, model: Path) -> Card:
    """It learns two parsers' errors: UDPipe's, and those that `ud-parser` makes under dropout.

    `ud-parser` has learned from every Arabic tree that we have, and parses those too well.
    """
    work, pud = model.with_name("arabic"), data / "pud" / "en-ar"
    # Both parsers count alike.
    parses = [*[pud / "train.ar.parsed.conllu"] * ROUGH_PARSES, *_rough_parses(data, model)]
    true = pud / "train.ar.conllu"
    corpora = [part for parsed in parses for part in ("--source", parsed, "--gold", true)]
    train("subject", model, *corpora, *_settings(SubjectOptions().l2, len(parses)), *ARABIC)
    _record_validation(model, Corpus(pud / "dev.ar.parsed.conllu", target=pud / "dev.ar.conllu"))
    gold, table = pud / "dev.ar.conllu", [["PUD dev", "Subjects", "Found", "Parser", "This model"]]
    for title, dev in (
        ("From raw text", _parsed(model, _raw_dev(data, work))),
        ("From UDPipe's trees", pud / "dev.ar.parsed.conllu"),
    ):
        counts = _subject_counts(dev, gold, applied("predict", model, dev))
        table.append([title, *(str(counts[key]) for key in ("gold", "found", "parser", "model"))])
    return Card(
        "Corrects the spans of Arabic subjects, and moves them before their verbs (`subject`).",
        f"The Arabic side of {PUD}, beside parses of it by UDPipe 1.4 and `ud-parser`. {LICENCE}",
        table,
        "It has learned the mistakes of `ud-parser` and UDPipe, in Universal Dependencies. For "
        "CATiB, train your own or use `subject-span`. The table counts the treebank's post-verbal "
        "matrix subjects, those that the parse has with the right verb, and those among them whose "
        "right edge is correct in the parse and in this model's best span.",
    )


def boundary(data: Path, model: Path) -> Card:
    """It learns each sentence with the treebank's tree, and with trees as wrong as a parser's."""
    gold, links = pud_files(data, "train", "ar", "en")
    sources = gold, gold.with_suffix(".parsed.conllu"), *_rough_parses(data, model)
    corpora = [part for source in sources for part in ("--source", source, "--links", links)]
    settings = _settings(BoundaryOptions().l2, len(sources))
    train("boundary", model, *corpora, *settings, *ARABIC, "--target-language", "en")
    dev, dev_links = pud_files(data, "dev", "ar", "en")
    _record_validation(model, Corpus(dev, dev_links))
    parsed = _parsed(model, _raw_dev(data, model.with_name("arabic")))
    own_links = written(parsed.with_suffix(".links"), lambda: _moved(dev_links, dev, parsed), "\n")
    table = [["PUD dev", "ROC AUC", "Average precision", "Calibration error"]]
    for title, source, judge in (
        ("From raw text", parsed, own_links),
        ("From treebank trees", dev, dev_links),
    ):
        report = evaluate("boundary", applied("predict", model, source), "--links", judge)
        table.append(row(title, report, "auc", "average_precision", "calibration_error"))
    return Card(
        "Tells which Arabic phrases stay in one piece in English (`boundary`).",
        pud_credit(links),
        table,
        "About nine phrases in ten do stay in one piece, so use the probabilities to rank them, or "
        "to steer with `--boundary`. Average precision is that of the others. The two rows judge "
        "different spans. It takes Universal Dependencies trees, or text through `ud-parser`.",
    )


def _record_validation(model: Path, dev: Corpus) -> None:
    """Training had no validation part, so the config gets the scores on dev."""
    stored, opened = StoredModel.read(model), load_model(model)
    batches = list(opened.read_examples([dev], ReadingOptions()))
    means = measured(opened, batches, with_loss=True).means()
    stored.scores["validation"] = {"sentences": sum(map(len, batches)), **rounded(means)}
    stored.write()


def _rough_parses(data: Path, model: Path) -> Iterator[Path]:
    gold, _ = pud_files(data, "train", "ar", "en")
    for seed in range(1, ROUGH_PARSES + 1):
        path = model.with_name("arabic") / f"rough-{seed}.conllu"
        path.parent.mkdir(exist_ok=True)
        if not path.exists():
            parse_roughly(gold, path, model.with_name("ud-parser"), seed, ROUGH_DROPOUT, "ar")
        yield path


def _raw_dev(data: Path, work: Path) -> Path:
    dev, _ = pud_files(data, "dev", "ar", "en")
    return written(work / "dev.txt", lambda: (tree.comment("text") for tree in trees(dev)), "\n")


def _parsed(model: Path, source: Path) -> Path:
    output = model.with_name("arabic") / f"{source.name}.conllu"
    output.parent.mkdir(exist_ok=True)
    if not output.exists():
        apply("parse", model.with_name("ud-parser"), source, output, *ARABIC, "--tokenize")
    return output


def _counterparts(words: list[str], others: list[str]) -> list[int]:
    """For each word, the one that holds its middle character when the text is split otherwise."""
    owners = [number for number, word in enumerate(others) for _ in word]
    matcher = SequenceMatcher(None, "".join(words), "".join(others), autojunk=False)
    characters = [
        min(start + step, max(end - 1, start), len(owners) - 1)
        for _, first, last, start, end in matcher.get_opcodes()
        for step in range(last - first)
    ]
    ends = accumulate(map(len, words))
    return [
        owners[characters[end - 1 - len(word) // 2]] for end, word in zip(ends, words, strict=True)
    ]


def _sentences(*paths: Path) -> Iterator[tuple[Batch, ...]]:
    batches = [Batch.join(list(read_corpus(path))) for path in paths]
    for number in range(len(batches[0])):
        yield tuple(batch.select(slice(number, number + 1)) for batch in batches)


def _moved(links: Path, gold: Path, parsed: Path) -> Iterator[str]:
    """Links from a treebank's words, as links from a parser's own."""
    lines = links.read_text().splitlines()
    for line, (true, found) in zip(lines, _sentences(gold, parsed), strict=True):
        own = _counterparts(true.words(0), found.words(0))
        pairs = (link.split("-") for link in line.split())
        yield " ".join(dict.fromkeys(f"{own[int(source)]}-{target}" for source, target in pairs))


def _subject_counts(parsed: Path, gold: Path, predictions: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    lines = predictions.read_text().splitlines()
    for line, (true, found) in zip(lines, _sentences(gold, parsed), strict=True):
        own, spans = _counterparts(true.words(0), found.words(0)), json.loads(line)["spans"]
        for word in matrix_subjects(true).tolist():
            counts["gold"] += 1
            head, last = own[word], own[subtrees(true.heads).last[word]]
            if head in matrix_subjects(found) and found.heads[head] == own[true.heads[word]]:
                candidates = [span for span in spans if span["head"] == head]
                best = max(candidates, key=lambda span: span["probability"])
                counts["found"] += 1
                counts["parser"] += int(subtrees(found.heads).last[head] == last)
                counts["model"] += best["end"] == last + 1
    return counts

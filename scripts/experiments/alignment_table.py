"""What models learn from tartib's own links.

    python -m scripts.experiments.alignment_table DATA [PARSER]

DATA holds ntrex/ and pud/. Each model is trained on two raw NTREX files, and reorders the words
of PUD's English dev sentences, which it parses itself. PUD's human links are the judge.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from scripts.commands import apply, evaluate, markdown_table, train, written
from scripts.shipping.corpora import dev_words

NTREX_CODES = {"ja": "jpn", "ko": "kor", "zh": "zho-CN", "ar": "arb"}
CLOSE_CODES = ("swe", "fra", "deu")


def learned_orders(data: Path, work: Path, code: str, text: Path, parser: str) -> Path:
    source, target = (data / "ntrex" / f"{name}.txt.xz" for name in ("eng", code))
    flags = ("--source", source, "--target", target, "--tokenize", "--parser", parser)
    model = train("tree", work / code, *flags)
    return apply("reorder", model, text, work / f"{code}.order", "--format", "order")


def measure(data: Path, work: Path, language: str, parser: str) -> list[float]:
    """Tau and FRS of the unchanged order and of the model's, and the CPU seconds taken."""
    text, start = dev_words(data, work, language), time.process_time()
    orders = learned_orders(data, work, NTREX_CODES[language], text, parser)
    seconds, links = time.process_time() - start, f"pud/en-{language}/dev.en-{language}.links"
    report = evaluate("order", orders, "--links", data / links)
    scores = [own[name] for own in (report["unchanged"], report) for name in ("tau", "frs")]
    return [*scores, seconds]


def share_kept(data: Path, work: Path, code: str, parser: str) -> float:
    """The percentage of word pairs that stay in English order."""
    text = dev_words(data, work, "ja")
    lengths = (len(line.split()) for line in text.read_text(encoding="utf-8").splitlines())
    lines = (" ".join(f"{word}-{word}" for word in range(length)) for length in lengths)
    links = written(work / "unchanged.links", lambda: lines, "\n")
    orders = learned_orders(data, work, code, text, parser)
    return evaluate("order", orders, "--links", links)["tau"]


def main(data: Path, work: Path, parser: str = "en-parser") -> None:
    results = np.array([measure(data, work, language, parser) for language in NTREX_CODES])
    columns = [*results, results.mean(axis=0)]
    rows = [
        ["", *(f"en-{language}" for language in NTREX_CODES), "mean"],
        ["Unchanged order", *(f"{own[0]:.1f} / {own[1]:.1f}" for own in columns)],
        ["`tree` from raw NTREX", *(f"{own[2]:.1f} / {own[3]:.1f}" for own in columns)],
        ["CPU seconds", *(f"{own[4]:.0f}" for own in columns)],
    ]
    print(markdown_table(rows), end="\n\n")
    kept = [f"{share_kept(data, work, code, parser):.1f}" for code in CLOSE_CODES]
    print(markdown_table([["", *CLOSE_CODES], ["Word pairs kept in order, %", *kept]]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder), *sys.argv[2:])

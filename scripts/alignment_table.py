"""What models learn from tartib's own links: python scripts/alignment_table.py DATA [PARSER]

DATA holds ntrex/ and pud/. Each model is trained on two raw NTREX files, and reorders the words
of PUD's English dev sentences, which it parses itself. PUD's human links are the judge.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from commands import apply, evaluate, markdown_table, train, written

from tartib.corpus.reading import read_corpus

NTREX_CODES = {"ja": "jpn", "ko": "kor", "zh": "zho-CN", "ar": "arb"}


def measure(data: Path, work: Path, language: str, parser: str) -> list[float]:
    """Tau and FRS of the unchanged order and of the model's, and the CPU seconds of training."""
    source, target = (data / "ntrex" / f"{code}.txt.xz" for code in ("eng", NTREX_CODES[language]))
    flags, start = ("--source", source, "--target", target, "--tokenize"), time.process_time()
    model = train("tree", work / language, *flags, "--parser", parser)
    seconds, pud = time.process_time() - start, data / "pud" / f"en-{language}"
    rows = [b.words(s) for b in read_corpus(pud / "dev.en.conllu") for s in range(len(b))]
    text = written(work / f"{language}.txt", lambda: map(" ".join, rows), "\n")
    in_place = (" ".join(map(str, range(len(row)))) for row in rows)
    orders = (
        written(work / f"{language}.unchanged", lambda: in_place, "\n"),
        apply("reorder", model, text, work / f"{language}.order", "--format", "order"),
    )
    links = pud / f"dev.en-{language}.links"
    reports = [evaluate("order", order, "--links", links) for order in orders]
    return [*(report[metric] for report in reports for metric in ("tau", "frs")), seconds]


def main(data: Path, work: Path, parser: str = "en-parser") -> None:
    results = np.array([measure(data, work, language, parser) for language in NTREX_CODES])
    columns = [*results, results.mean(axis=0)]
    rows = [
        ["", *(f"en-{language}" for language in NTREX_CODES), "mean"],
        ["Unchanged order", *(f"{own[0]:.1f} / {own[1]:.1f}" for own in columns)],
        ["`tree` from raw NTREX", *(f"{own[2]:.1f} / {own[3]:.1f}" for own in columns)],
        ["CPU seconds of training", *(f"{own[4]:.0f}" for own in columns)],
    ]
    print(markdown_table(rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder), *sys.argv[2:])

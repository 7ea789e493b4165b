"""Train and test `labeler` on three treebanks.

python -m scripts.experiments.labeler_accuracy DATA
"""

import sys
import tempfile
from pathlib import Path

from tartib.corpus.batch import Batch
from tartib.corpus.reading import read_corpus
from tartib.jobs.training import train_model
from tartib.methods.labeler.dependents import LABELS, Dependents


def main(data: Path) -> None:
    def read(name: str) -> Batch:
        return Batch.join(list(read_corpus(data / name)))

    parts, gum = ("train", "dev"), read("treebanks/en-gum-news.ptb")
    cut = len(gum) * 4 // 5
    treebanks = {
        "PUD Arabic": [read(f"pud/en-ar/{part}.ar.conllu") for part in parts],
        "English EWT": [read(f"treebanks/en-ewt.{part}.conllu.gz") for part in parts],
        "GUM news, bracketed": [gum.select(slice(cut)), gum.select(slice(cut, None))],
    }
    print("| Treebank | Training trees | Test dependents | Always MOD | `labeler` |")
    print("|---|---:|---:|---:|---:|")
    for name, (train, test) in treebanks.items():
        values = {"source": list(map(train.record, range(len(train))))}
        with tempfile.TemporaryDirectory() as folder:
            model = train_model("labeler", {"output": folder}, values=values, quiet=True)
        dependents = Dependents.of(test)
        right = dependents.labels()[dependents.words.argsort()]
        always, learned = (
            f"{100 * (right == guess).mean():.1f}"
            for guess in (LABELS.index("MOD"), model.predict(test).labels)
        )
        print(f"| {name} | {len(train):,} | {len(right):,} | {always} | {learned} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

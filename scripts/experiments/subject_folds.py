"""Cross-validate the subject-span correction model.

    python -m scripts.experiments.subject_folds DATA

DATA holds pud/en-ar/train.ar.conllu and train.ar.parsed.conllu. Folds are runs of sentences, so
that a document stays in one of them.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.reading import read_corpus
from tartib.jobs.training import train_model
from tartib.metrics.subjects import COUNTS, subject_counts

N_FOLDS = 5


def main(data: Path) -> None:
    parsed, gold = (
        Batch.join(list(read_corpus(data / "pud" / "en-ar" / f"train.ar{kind}.conllu")))
        for kind in (".parsed", "")
    )
    folds, counts = np.arange(len(gold)) * N_FOLDS // len(gold), Counter()
    for fold in range(N_FOLDS):
        rest, held = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        sides = {"source": map(parsed.record, rest), "target": map(gold.record, rest)}
        values = {side: list(records) for side, records in sides.items()}
        with tempfile.TemporaryDirectory() as folder:
            model = train_model("subject", {"output": folder}, values=values, quiet=True)
        test = parsed.select(held)
        counts.update(subject_counts(test, gold.select(held), model.predict(test)))
    for key, (_, meaning) in COUNTS.items():
        print(f"{counts[key]:5d}  {meaning}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Tables 2 and 3 of Habash (2007) on Tanaka: python -m scripts.experiments.rule_tables DATA

DATA holds tanaka/. Each direction is aligned once, and every strategy joins the same two.
"""

import sys
import tempfile
from pathlib import Path
from typing import get_args

from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext
from tartib.corpus.links.word_links import write_links
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.training import train_model
from tartib.methods.rules.options import Dependency
from tartib.pipeline.corpora import Corpus

STRATEGIES = {
    "INTERX": "intersection",
    "DIR": "forward",
    "INV": "reverse",
    "GDF": "grow-diag-final",
    "UNION": "union",
}
COLUMNS = {
    "Rules": "{rules:,}",
    "Conditions": "{conditions:,}",
    "Ambiguity": "{ambiguity:.2f}",
    "Top-1 mass": "{top_1_mass}",
    "Coverage": "{validation[coverage]}",
    "With back-off": "{validation[coverage_with_back_off]}",
    "tau": "{validation[tau]:.1f}",
    "FRS": "{validation[frs]:.1f}",
}


def main(tanaka: Path, work: Path) -> None:
    trees = tanaka / "train.en.conllu.gz"
    corpus = Corpus(trees, None, tanaka / "train.ja")
    alignment = align(Bitext.of(corpus.read(ReadingOptions())))
    for strategy, heuristic in STRATEGIES.items():
        with (work / strategy).open("wb") as file:
            write_links(alignment.word_links(heuristic), file)
    print(f"| Parse | Links | {' | '.join(COLUMNS)} |\n|---|---|{'---:|' * len(COLUMNS)}")
    rows = [(dependency, "INTERX") for dependency in get_args(Dependency)]
    for dependency, strategy in rows + [("WLDEP", other) for other in list(STRATEGIES)[1:]]:
        files = {
            "source": trees,
            "links": work / strategy,
            "validation_source": tanaka / "dev.en.conllu.gz",
            "validation_links": tanaka / "dev.en-ja.links",
            "output": work / f"{dependency}-{strategy}",
        }
        settings = {key: str(path) for key, path in files.items()} | {"dependency": dependency}
        scores = train_model("rules", settings, quiet=True).scores
        cells = (cell.format(**scores) for cell in COLUMNS.values())
        print(f"| {dependency} | {strategy} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]) / "tanaka", Path(folder))

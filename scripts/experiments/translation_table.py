"""What each reordering is worth in BLEU on Tanaka, for translator.md and replications.md.

    python -m scripts.experiments.translation_table DATA WORK [--model text=DIR] [--only tree,text]

The last 1,000 training pairs tune every system, the others train it, and dev is only reported on.
Reordering models and finished rows stay in WORK, so the script can be stopped and run again. A row
is made anew when its settings or its --model change.
"""

from __future__ import annotations

import argparse
import json
import logging
import time
from functools import cache, lru_cache
from operator import ne
from pathlib import Path

from tartib.cli.tables import print_table
from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.io.inputs import read_lines
from tartib.corpus.io.outputs import open_output
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import format_orders
from tartib.jobs.training import train_model
from tartib.metrics.translation import References
from tartib.models.config import CONFIG_FILE
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model
from tartib.translation.language_model.kneser_ney import estimate_language_model
from tartib.translation.options import TranslatorOptions
from tartib.translation.preordering import align_reordered, preordered
from tartib.translation.text import Text
from tartib.translation.training_data import joined
from tartib.translation.translator import TranslatorModel

N_TUNING = 1000
LEARNED, TUNED = slice(-N_TUNING), slice(-N_TUNING, None)

UNI, LATTICE = {"max_source_words": 1}, {"reorder_input": "lattice"}
DIST, FREE = {"distortion_limit": 4, "beam": 400}, {"distortion_limit": 100, "beam": 800}
METHODS = ("rules", "tree", "text", "swaps")
RULES, TREE, TEXT, SWAPS = ({"preorder": name} for name in METHODS)
# As in Elming and Habash: phrases in source order, and a lattice that holds every licensed order.
SWAP_LATTICE = SWAPS | LATTICE | {"reorder_training": "none"}
SWAP_LATTICE["lattice"] = {"arcs_per_word": 16, "max_jump": 1000, "keep_original": True}
# As in Andreas et al.: new links from the reordered source or, to compare, from the original.
REALIGNED = DIST | {"reorder_training": "alignment", "reorder_input": "none"}

# Systems that share a phrase table stand together.
SYSTEMS = {
    "monotone": {},
    "limit4": DIST,
    "free": FREE,
    "swaps-NO": SWAP_LATTICE | {"lattice_weights": "none"},
    "swaps-SO": SWAP_LATTICE | {"lattice_weights": "source"},
    "swaps-TO": SWAP_LATTICE | {"lattice_weights": "target"},
    "swaps": SWAPS,
    "rules": RULES,
    "rules-limit4": RULES | DIST,
    "tree": TREE,
    "tree-limit4": TREE | DIST,
    "tree-lattice": TREE | LATTICE,
    "tree-lattice-NO": TREE | LATTICE | {"lattice_weights": "none"},
    "realigned-limit4": REALIGNED,
    "tree-realigned-limit4": TREE | REALIGNED,
    "text": TEXT,
    "text-limit4": TEXT | DIST,
    "text-lattice": TEXT | LATTICE,
    "uni": UNI,
    "uni-limit4": UNI | DIST,
    "uni-rules": UNI | RULES,
    "uni-rules-limit4": UNI | RULES | DIST,
}
# Habash's grid: BASIC and REORDER under each condition.
GRID = {
    "UNI MONO": ("uni", "uni-rules"),
    "UNI DIST": ("uni-limit4", "uni-rules-limit4"),
    "ALL MONO": ("monotone", "rules"),
    "ALL DIST": ("limit4", "rules-limit4"),
}
CONTRASTS = [
    ("free", "limit4"),
    ("monotone", "uni"),
    ("uni-limit4", "uni"),
    ("monotone", "uni-limit4"),
    ("rules", "uni-rules-limit4"),
    ("swaps-SO", "swaps-NO"),
    ("swaps-TO", "swaps-NO"),
    ("swaps-TO", "swaps-SO"),
    ("swaps-TO", "free"),
    ("swaps-NO", "swaps"),
    ("tree-realigned-limit4", "realigned-limit4"),
    ("tree", "free"),
    ("tree", "rules"),
    ("text", "tree"),
    ("tree-lattice", "tree"),
    ("tree-lattice", "tree-lattice-NO"),
    ("text-lattice", "text"),
]


class Bench:
    """Makes each part when a system first needs it."""

    def __init__(self, data: Path, work: Path, models: dict[str, Path], seed: int) -> None:
        self.data, self.work, self.models, self.seed = data, work, models, seed
        self.pairs, self.reorderer = cache(self._pairs), cache(self._reorderer)
        self.orders, self.language_model = cache(self._orders), cache(self._language_model)
        self.phrase_table = lru_cache(1)(self._phrase_table)

    def row_file(self, name: str) -> Path:
        """Where a system's row is kept, under a name that changes with what it is made of."""
        settings = SYSTEMS[name]
        given = [path for method, path in self.models.items() if method == settings.get("preorder")]
        return self.work / "rows" / f"{name}-{fingerprint(given, settings, self.seed)}.json"

    def run(self, settings: dict) -> dict:
        """Tune a system and translate dev."""
        options = TranslatorOptions.checked(settings | {"seed": self.seed})
        model, method = TranslatorModel(options), options.preorder
        model.preorderer = method and self.reorderer(method)
        model.language_model = self.language_model(options.ngram_order)
        training = options.reorder_training
        model.phrase_table = self.phrase_table(
            None if training == "none" else method,
            training == "alignment",
            options.max_source_words,
        )
        model.tune(self.pairs("train", method == "text").select(TUNED))
        dev, started = self.pairs("dev", method == "text").source, time.process_time()
        lines = [best.text for (best,) in model.translate(dev)]
        return {
            "speed": len(dev) / (time.process_time() - started),
            "tuning_bleu": model.scores["tuning_bleu"],
            "weights": model.weights.tolist(),
            "choices": model.swap_choices(dev),
            "lines": lines,
        }

    def _pairs(self, part: str, plain: bool) -> Examples:
        source = self.data / (f"{part}.en" if plain else f"{part}.en.conllu.gz")
        links = self.data / "train.en-ja.links" if part == "train" else None
        corpus = Corpus(source, links, self.data / f"{part}.ja")
        return joined(corpus.read(ReadingOptions()), with_links=links is not None)

    def _reorderer(self, method: str):
        folder = self.models.get(method, self.work / method)
        if method not in self.models and not (folder / CONFIG_FILE).exists():
            source = self.pairs("train", method == "text").source.select(LEARNED)
            files = {side: self.work / f"{method}.{side}" for side in ("source", "links")}
            unchanged = Orders.unchanged(source.offsets)
            files["source"].write_bytes(format_orders(source, unchanged, source.format))
            links = (self.data / "train.en-ja.links").read_bytes().splitlines(keepends=True)
            files["links"].write_bytes(b"".join(links[LEARNED]))
            train_model(method, {key: str(v) for key, v in (files | {"output": folder}).items()})
        return load_model(folder)

    def _orders(self, method: str) -> Orders:
        source = self.pairs("train", method == "text").source.select(LEARNED)
        return preordered(self.reorderer(method), source)

    def _language_model(self, order: int):
        target = self.pairs("train", False).target.select(LEARNED)
        return estimate_language_model(Text.of_batch(target), order)

    def _phrase_table(self, method: str | None, realigned: bool, max_source_words: int):
        pairs = self.pairs("train", method == "text").select(LEARNED)
        unchanged = Orders.unchanged(pairs.source.offsets)
        orders = self.orders(method) if method else unchanged
        if realigned:
            links = align_reordered(pairs, orders, "intersection", 1, quiet=True)
            pairs, orders = Examples(pairs.source, links, pairs.target), unchanged
        model = TranslatorModel(TranslatorOptions(max_source_words=max_source_words))
        model.learn_phrases(pairs, orders)
        return model.phrase_table


class Report:
    """Prints the finished rows as tables."""

    def __init__(self, rows: dict[str, dict], reference: list[str]) -> None:
        self.rows, self.judge = rows, References([reference])
        self.scored = {name: self.judge.score(row["lines"]) for name, row in rows.items()}

    def print(self) -> None:
        for heading, *body in (self.systems(), self.grid(), self.contrasts(), self.choices()):
            if body:
                print_table([heading.split("|"), *body])
                print()

    def systems(self):
        yield "system|BLEU|NIST|chrF|TER|over monotone|over limit4|tuning BLEU|sentences/CPU s"
        for name, row in self.rows.items():
            scores = (self._score(name, metric) for metric in ("bleu", "nist", "chrf", "ter"))
            gains = (self._gain(name, baseline) for baseline in ("monotone", "limit4"))
            yield [name, *scores, *gains, f"{row['tuning_bleu']:.2f}", f"{row['speed']:.0f}"]

    def grid(self):
        yield "condition|BASIC|REORDER|gain|oracle|REORDER wins|loses|ties"
        for condition, (basic, reorder) in GRID.items():
            if basic in self.rows and reorder in self.rows:
                oracle = self.judge.oracle(self.scored[reorder], self.scored[basic])
                shares = (f"{oracle[outcome]:.1f}%" for outcome in ("wins", "losses", "ties"))
                both = (self._score(basic), self._score(reorder), self._gain(reorder, basic))
                yield [condition, *both, f"{oracle['bleu']:.2f}", *shares]

    def contrasts(self):
        yield "system|against|BLEU|sentences that differ"
        for pair in CONTRASTS:
            if set(pair) <= set(self.rows):
                one, other = (self.rows[name]["lines"] for name in pair)
                yield [*pair, self._gain(*pair), f"{sum(map(ne, one, other)) / len(one):.1%}"]

    def choices(self):
        yield "system|proposed swaps|phrase internal|phrase external|rejected"
        for name, row in self.rows.items():
            if total := sum(row["choices"].values()):
                yield [name, str(total), *(f"{n / total:.1%}" for n in row["choices"].values())]

    def _score(self, name: str, metric: str = "bleu") -> str:
        return f"{self.scored[name].scores[metric]:.2f}"

    def _gain(self, name: str, baseline: str) -> str:
        if name == baseline or baseline not in self.scored:
            return ""
        one, other = self.scored[name], self.scored[baseline]
        gain = one.scores["bleu"] - other.scores["bleu"]
        return f"{gain:+.2f} (p {one.p_values(other)['bleu']:.3f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds tanaka/")
    parser.add_argument("work", type=Path, help="where models and finished rows are kept")
    parser.add_argument(
        "--model", action="append", default=[], metavar="METHOD=DIR", help="use, and do not train"
    )
    parser.add_argument("--only", help=f"some of {', '.join(SYSTEMS)}, with commas between")
    parser.add_argument("--seed", type=int, default=1, help="of tuning; each has its own rows")
    arguments = parser.parse_args()
    chosen = arguments.only.split(",") if arguments.only else list(SYSTEMS)
    if unknown := set(chosen) - set(SYSTEMS):
        parser.error(f"no such system: {', '.join(sorted(unknown))}")
    models = {key: Path(path) for key, _, path in (item.partition("=") for item in arguments.model)}
    for method, folder in models.items():
        if method not in METHODS or not (folder / CONFIG_FILE).exists():
            parser.error(f"--model takes one of {', '.join(METHODS)}, then = and a model's folder")
    logging.basicConfig(format="%(message)s", level=logging.INFO)

    data = arguments.data / "tanaka"
    (arguments.work / "rows").mkdir(parents=True, exist_ok=True)
    bench = Bench(data, arguments.work, models, arguments.seed)
    paths = {name: bench.row_file(name) for name in SYSTEMS}
    for name, path in paths.items():
        if name in chosen and not path.exists():
            logging.info("system %s", name)
            row = bench.run(SYSTEMS[name])
            with open_output(path) as file:
                file.write(json.dumps(row).encode())
    rows = {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}
    Report(rows, list(read_lines(data / "dev.ja"))).print()


if __name__ == "__main__":
    main()

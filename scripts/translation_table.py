"""What each reordering is worth in BLEU on Tanaka: the translation table of docs/results.md.

    python scripts/translation_table.py DATA WORK [--model text=DIR] [--only tree,text]

The last 1,000 training pairs tune every system, the others train it, and dev is only reported on.
Reordering models and finished rows stay in WORK, so the script can be run in parts.
"""

from __future__ import annotations

import argparse
import json
import logging
import time
from functools import cache, lru_cache
from pathlib import Path

from tartib.cli.tables import print_table
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus
from tartib.jobs.training import train_model
from tartib.methods.registry import load_model
from tartib.metrics.translation import References
from tartib.models.folder import CONFIG_FILE
from tartib.translation.kneser_ney import estimate_language_model
from tartib.translation.options import TranslatorOptions
from tartib.translation.preordering import align_reordered, preordered
from tartib.translation.text import Text
from tartib.translation.training_data import joined
from tartib.translation.translator import TranslatorModel

N_TUNING = 1000
LEARNED, TUNED = slice(-N_TUNING), slice(-N_TUNING, None)

UNI, LATTICE = {"max_source_words": 1}, {"reorder_input": "lattice"}
DIST, FREE = {"distortion_limit": 4, "beam": 400}, {"distortion_limit": 100, "beam": 800}
RULES, TREE, TEXT, SWAPS = ({"preorder": name} for name in ("rules", "tree", "text", "swaps"))
# As in Elming and Habash: phrases in source order, and a lattice that holds every licensed order.
SWAP_LATTICE = SWAPS | LATTICE | {"reorder_training": "none"}
SWAP_LATTICE["lattice"] = {"arcs_per_word": 16, "max_jump": 1000, "keep_original": True}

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
    "tree-alignment": TREE | DIST | {"reorder_training": "alignment", "reorder_input": "none"},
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
    ("monotone", "uni-limit4"),
    ("rules", "uni-rules-limit4"),
    ("swaps-SO", "swaps-NO"),
    ("swaps-TO", "swaps-NO"),
    ("swaps-TO", "swaps-SO"),
    ("swaps-TO", "free"),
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

    def run(self, settings: dict) -> dict:
        """Tune a system and translate dev."""
        options = TranslatorOptions.checked(settings | {"seed": self.seed})
        model, method = TranslatorModel(options), options.preorder
        model.preorderer = method and self.reorderer(method)
        model.language_model = self.language_model(options.ngram_order)
        training = options.reorder_training if method else "none"
        model.phrase_table = self.phrase_table(
            None if training == "none" else method, training, options.max_source_words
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
            files["source"].write_bytes(source.compacted().data)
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

    def _phrase_table(self, method: str | None, training: str, max_source_words: int):
        pairs = self.pairs("train", method == "text").select(LEARNED)
        orders = self.orders(method) if training == "phrases" else None
        if training == "alignment":
            links = align_reordered(pairs, self.orders(method), "intersection", 1, quiet=True)
            pairs = Examples(pairs.source, links, pairs.target)
        model = TranslatorModel(TranslatorOptions(max_source_words=max_source_words))
        model.learn_phrases(pairs, orders or Orders.unchanged(pairs.source.offsets))
        return model.phrase_table


def report(rows: dict[str, dict], reference: list[str]) -> None:
    judge = References([reference])
    scored = {name: judge.score(row["lines"]) for name, row in rows.items()}

    def bleu(name: str) -> float:
        return scored[name].scores["bleu"]

    def gain(one: str, other: str) -> str:
        if one == other or other not in scored:
            return ""
        p = scored[one].p_values(scored[other])["bleu"]
        return f"{bleu(one) - bleu(other):+.2f} (p {p:.3f})"

    def show(heading: str, body: list[list[str]]) -> None:
        if body:
            print_table([heading.split("|"), *body])
            print()

    def scores(values: dict) -> list[str]:
        return [f"{values[metric]:.2f}" for metric in ("bleu", "nist", "chrf", "ter")]

    show(
        "system|BLEU|NIST|chrF|TER|over monotone|over limit4|tuning BLEU|sentences/CPU s",
        [
            [
                *(name, *scores(scored[name].scores), gain(name, "monotone"), gain(name, "limit4")),
                *(f"{row['tuning_bleu']:.2f}", f"{row['speed']:.0f}"),
            ]
            for name, row in rows.items()
        ],
    )
    grid = []
    for condition, (basic, reorder) in GRID.items():
        if basic in rows and reorder in rows:
            oracle = judge.oracle(scored[reorder], scored[basic])
            shares = (f"{oracle[outcome]:.1f}%" for outcome in ("wins", "losses", "ties"))
            both = (f"{bleu(basic):.2f}", f"{bleu(reorder):.2f}", gain(reorder, basic))
            grid.append([condition, *both, f"{oracle['bleu']:.2f}", *shares])
    show("condition|BASIC|REORDER|gain|oracle|REORDER wins|loses|ties", grid)
    contrasts = [pair for pair in CONTRASTS if set(pair) <= set(rows)]
    show("system|against|BLEU", [[*pair, gain(*pair)] for pair in contrasts])
    choices = {name: [*row["choices"].values()] for name, row in rows.items() if row["choices"]}
    show(
        "system|proposed swaps|phrase internal|phrase external|rejected",
        [
            [name, str(sum(counts)), *(f"{count / max(sum(counts), 1):.1%}" for count in counts)]
            for name, counts in choices.items()
        ],
    )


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
    logging.basicConfig(format="%(message)s", level=logging.INFO)

    data, folder = arguments.data / "tanaka", arguments.work / f"rows-{arguments.seed}"
    folder.mkdir(parents=True, exist_ok=True)
    models = {key: Path(path) for key, path in (item.split("=", 1) for item in arguments.model)}
    bench = Bench(data, arguments.work, models, arguments.seed)
    paths = {name: folder / f"{name}.json" for name in SYSTEMS}
    for name, path in paths.items():
        if name in chosen and not path.exists():
            logging.info("system %s", name)
            path.write_text(json.dumps(bench.run(SYSTEMS[name])))
    rows = {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}
    report(rows, (data / "dev.ja").read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    main()

"""What a boundary model does for orders, lattices, BLEU and decoding speed, with paired tests.

    python -m scripts.experiments.boundary_effects DATA WORK [--pairs ja,ar] [--seeds 3]

On PUD, the last 150 training pairs tune the weight and the others train. On Tanaka, the last 500
tune each system once for each seed. Dev is only reported on. Models and tuned weights stay in WORK,
so the script can be stopped and run again.
"""

from __future__ import annotations

import argparse
import json
import time
from copy import copy
from pathlib import Path

import numpy as np

from scripts.commands import markdown_table, tartib, train, written
from scripts.experiments.translation_table import DIST, FREE, Bench
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import format_orders
from tartib.jobs.opening import Opening
from tartib.jobs.tasks.lattices import model_lattices
from tartib.methods.steering import TREE_WEIGHT
from tartib.metrics.bootstrap import p_value, resampled_means
from tartib.metrics.lattice import oracle_scores
from tartib.metrics.order import order_scores
from tartib.models.names import find_model
from tartib.models.runtime import Runtime
from tartib.ordering.lattice_options import LatticeOptions
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model
from tartib.translation.options import TranslatorOptions
from tartib.translation.text import Text
from tartib.translation.translator import TranslatorModel
from tartib.translation.tuning.bleu import bleu, bleu_statistics

PUD_LEARNED, PUD_TUNED = slice(-150), slice(-150, None)
TANAKA_LEARNED, TANAKA_TUNED = slice(15_000), slice(-500, None)  # The first is for `boundary`.
SEARCHES = {"limit4": DIST, "free": FREE}
TUNING_BEAM, NARROW_BEAM = 200, 40


def read(source: Path, links: Path) -> Examples:
    (examples,) = Corpus(source, links).read(ReadingOptions())
    return examples


def part_files(examples: Examples, links: Path, rows: slice, stem: Path) -> dict[str, Path]:
    """Some of a parsed corpus as files: its trees, its words and its links."""
    source = examples.source.select(rows)
    orders = Orders.unchanged(source.offsets)
    contents = {
        "conllu": lambda: [format_orders(source, orders, "conllu").decode()],
        "txt": lambda: [format_orders(source, orders, "text").decode()],
        "links": lambda: links.read_text().splitlines(keepends=True)[rows],
    }
    return {kind: written(Path(f"{stem}.{kind}"), made) for kind, made in contents.items()}


def gain(score: float, before: float, resampled_gains: np.ndarray) -> str:
    difference = score - before
    return f"{score:.2f} ({difference:+.2f}, p {p_value(difference, resampled_gains):.3f})"


def order_rows(data: Path, work: Path, language: str):
    """`text` from plain words, alone and under each boundary model."""
    pair, work = data / "pud" / f"en-{language}", work / language

    def files(part: str, rows: slice, name: str) -> dict[str, Path]:
        links = pair / f"{part}.en-{language}.links"
        return part_files(read(pair / f"{part}.en.conllu", links), links, rows, work / name)

    learned, tuned = files("train", PUD_LEARNED, "learned"), files("train", PUD_TUNED, "tuned")
    dev, links = files("dev", slice(None), "dev"), ("--links", learned["links"])
    text = train("text", work / "text", "--source", learned["txt"], *links)
    # The shipped model has seen the tuning pairs, so it keeps the default weight.
    systems = {"none": ("txt", None, None)}
    for name, kind in (("own, from words", "txt"), ("own, from treebank trees", "conllu")):
        model = train("boundary", work / f"boundary-{kind}", "--source", learned[kind], *links)
        flags = ("--links", tuned["links"], "--model", text, "--boundary", model, "--json")
        weight = json.loads(tartib("tune", tuned[kind], *flags))["boundary_weight"]
        systems[name] = kind, model, weight
    systems["shipped, from words"] = "txt", find_model(f"en-{language}-boundary"), TREE_WEIGHT
    plain = None
    for name, (kind, boundary, weight) in systems.items():
        opening = Opening(text, Runtime("cpu"), boundary=boundary, boundary_weight=weight)
        scores, speed = sentence_scores(opening.open().model, read(dev[kind], dev["links"]))
        cells = [f"{score:.2f}" for score in scores.mean(axis=1)]
        if plain is None:
            plain = scores
        else:
            cells = map(gain, scores.mean(1), plain.mean(1), resampled_means(scores - plain))
        yield [f"en-{language}", name, f"{weight:g}" if boundary else "", *cells, f"{speed:,.0f}"]


def sentence_scores(model, examples: Examples) -> tuple[np.ndarray, float]:
    """Tau and FRS of the best order and of the lattice's oracle, and the speed of reordering."""
    batch, midpoints = examples.source, examples.midpoints
    lattices = model_lattices(model, batch, LatticeOptions())  # This also warms everything up.
    started = time.process_time()
    orders = model.orders(batch, weighted=False)
    speed = len(batch) / (time.process_time() - started)
    best = order_scores(orders, batch.offsets, midpoints)
    oracle = oracle_scores(lattices, batch.offsets, midpoints)
    scores = np.array([system[name] for system in (best, oracle) for name in ("tau", "frs")])
    return scores[:, ~np.isnan(scores[0])], speed


def tuned_translator(bench: Bench, settings: dict, boundary: Path | None, kept: Path):
    settings = settings | {"beam": TUNING_BEAM, "boundary": boundary and str(boundary)}
    options = TranslatorOptions.checked(settings)
    model = TranslatorModel(options)
    model.boundary = boundary and load_model(boundary)
    model.language_model = bench.language_model(options.ngram_order)
    model.phrase_table = bench.phrase_table(None, False, options.max_source_words)

    def tune() -> list[str]:
        model.tune(bench.pairs("train", False).select(TANAKA_TUNED))
        return [json.dumps(model.weights.tolist())]

    model.weights = np.array(json.loads(written(kept, tune).read_text()))
    return model


def with_feature(plain: TranslatorModel, steered: TranslatorModel) -> TranslatorModel:
    """The plain system's weights, and the language model's for `boundary`: no luck of tuning."""
    model = copy(steered)
    model.weights = np.append(plain.weights, plain.decoder_weights["language_model"])
    return model


def translation_rows(data: Path, work: Path, n_seeds: int):
    """BLEU is the mean over the seeds, in each resample too."""
    bench, links = Bench(data, work, {}, 1), data / "train.en-ja.links"
    files = part_files(bench.pairs("train", False), links, TANAKA_LEARNED, work / "learned")
    flags = ("--source", files["conllu"], "--links", files["links"])
    boundary = train("boundary", work / "boundary", *flags)
    pairs = bench.pairs("dev", False)
    dev, references = pairs.source, Text.of_batch(pairs.target)

    def measure(models: list[TranslatorModel], beam: int):
        counts, seconds = [], 0.0
        for model in models:
            model.options = model.options.model_copy(update={"beam": beam})
            model.translate(dev.select(slice(5)))
            started = time.process_time()
            lines = Text.of(best.text.split() for (best,) in model.translate(dev))
            seconds += time.process_time() - started
            counts.append(bleu_statistics(lines, np.arange(len(dev)), references).T)
        bleus = np.array([bleu(own.sum(axis=1)) for own in counts])
        drawn = np.rint(resampled_means(np.array(counts)) * len(dev))
        resampled = np.apply_along_axis(bleu, 1, drawn).mean(axis=0)
        return bleus, resampled, f"{len(models) * len(dev) / seconds:,.0f}"

    for name, search in SEARCHES.items():
        plain, tuned = (
            [
                tuned_translator(bench, search | {"seed": n}, own, work / f"{name}-{tag}-{n}.json")
                for n in range(1, n_seeds + 1)
            ]
            for tag, own in (("plain", None), ("boundary", boundary))
        )
        systems = {"tuned": tuned, "added": list(map(with_feature, plain, tuned))}
        for beam in (search["beam"], NARROW_BEAM):
            old, old_drawn, speed = measure(plain, beam)
            yield [name, beam, "none", f"{old.mean():.2f}", "", speed]
            for label, models in systems.items():
                new, drawn, speed = measure(models, beam)
                by_seed = " ".join(f"{own:+.2f}" for own in new - old)
                score = gain(new.mean(), old.mean(), drawn - old_drawn)
                yield [name, beam, label, score, by_seed, speed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds pud/ and tanaka/")
    parser.add_argument("work", type=Path, help="where models and tuned weights are kept")
    parser.add_argument("--pairs", default="ja,ar", help="PUD's target languages; empty for none")
    parser.add_argument("--seeds", type=int, default=3, help="tunings of a translator; 0 for none")
    arguments = parser.parse_args()
    data, work = arguments.data, arguments.work
    if arguments.pairs:
        heading = "Pair|Boundary model|Weight|tau|FRS|Oracle tau|Oracle FRS|Sentences a CPU second"
        rows = [row for code in arguments.pairs.split(",") for row in order_rows(data, work, code)]
        print(markdown_table([heading.split("|"), *rows]), end="\n\n", flush=True)
    if arguments.seeds:
        heading = "Search|Beam|Boundary feature|BLEU|Gain by seed|Sentences a CPU second"
        rows = list(translation_rows(data / "tanaka", work / "tanaka", arguments.seeds))
        print(markdown_table([heading.split("|"), *rows]))


if __name__ == "__main__":
    main()

#!/usr/bin/env python
"""Measure what a pretrained encoder and a starting model give `tree` on PUD, as Markdown.

scripts/fine_tuning_table.py $DATA/pud --encoder FOLDER --seeds 1 2
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus
from tartib.jobs.training import train_model
from tartib.models.runtime import Runtime
from tartib.registry import load_model

TARGETS = ("ja", "ar", "ko", "zh")
FEW = 50


def files(data, target, part):
    folder = data / f"en-{target}"
    return folder / f"{part}.en.conllu", folder / f"{part}.en-{target}.links"


def train(corpus, output, **settings):
    """Train, and return the CPU seconds that it took."""
    start, (source, links) = time.process_time(), map(str, corpus)
    job = {"source": source, "links": links, "output": str(output), "device": "cpu"}
    train_model("tree", job | settings, quiet=True)
    return time.process_time() - start


def score(folder, corpus, precision="32"):
    """Tau, FRS, and sentences a CPU second once the model is loaded and warm."""
    model = load_model(folder, Runtime("cpu", precision))
    (examples,) = Corpus(*corpus).read(ReadingOptions())
    measures, start = model.measure(examples), time.process_time()
    model.orders(examples.source, weighted=False)
    speed = len(examples) / (time.process_time() - start)
    return np.nanmean(measures["tau"]), np.nanmean(measures["frs"]), speed


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def encoder_rows(data, work, name, seeds, **settings):
    results = np.empty((len(seeds), len(TARGETS), 4))
    for number, seed in enumerate(seeds):
        for column, target in enumerate(TARGETS):
            output = work / f"{name}-{target}-{seed}"
            seconds = train(files(data, target, "train"), output, seed=seed, **settings)
            results[number, column] = *score(output, files(data, target, "dev")), seconds
        means = results[number].mean(axis=0)
        scores = (f"{tau:.2f} / {frs:.1f}" for tau, frs, *_ in [*results[number], means])
        row(f"{name}, seed {seed}", *scores, f"{means[3]:.0f}", f"{means[2]:,.0f}")


def bf16_row(data, work, seed):
    """The models that were trained with the encoder in 32 bits, reordering in bf16."""
    results = [
        score(work / f"encoder-{target}-{seed}", files(data, target, "dev"), "bf16")
        for target in TARGETS
    ]
    means = np.mean(results, axis=0)
    scores = (f"{tau:.2f} / {frs:.1f}" for tau, frs, _ in [*results, means])
    row(f"encoder, seed {seed}, bf16", *scores, "", f"{means[2]:,.0f}")


def few_pair_rows(data, work, seeds):
    source, links = (path.read_text(encoding="utf-8") for path in files(data, "ko", "train"))
    corpus = work / "few.conllu", work / "few.links"
    for path, text, end in zip(corpus, (source, links), ("\n\n", "\n"), strict=True):
        path.write_text(end.join(text.split(end)[:FEW]) + end, encoding="utf-8")
    for seed in seeds:
        start, new, tuned = (work / f"{name}-{seed}" for name in ("features-ja", "new", "tuned"))
        train(corpus, new, seed=seed)
        train(corpus, tuned, seed=seed, init=str(start))
        scores = (score(folder, files(data, "ko", "dev")) for folder in (new, start, tuned))
        row(f"seed {seed}", *(f"{tau:.2f} / {frs:.1f}" for tau, frs, _ in scores))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds en-ja, en-ar and so on")
    parser.add_argument("--encoder", required=True)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    arguments = parser.parse_args()
    data, seeds = arguments.data, arguments.seeds
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        row("", *(f"en-{target}" for target in TARGETS), "mean", "training, s", "sentences/s")
        row(*["---"] * 8)
        encoder_rows(data, work, "features", seeds)
        encoder_rows(data, work, "encoder", seeds, encoder={"name": arguments.encoder})
        bf16_row(data, work, seeds[0])
        print()
        row(f"First {FEW} en-ko pairs", "from nothing", "en-ja as it is", "en-ja, fine-tuned")
        row(*["---"] * 4)
        few_pair_rows(data, work, seeds)


if __name__ == "__main__":
    main()

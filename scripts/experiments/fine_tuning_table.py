"""Measure what a starting model and a pretrained encoder give `tree` on PUD, as Markdown.

python -m scripts.experiments.fine_tuning_table $DATA/pud --draws 10
python -m scripts.experiments.fine_tuning_table $DATA/pud --encoder FOLDER --seeds 1 2
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from scripts.commands import trees, written
from tartib.corpus.reading_options import ReadingOptions
from tartib.jobs.training import train_model
from tartib.models.folder import StoredModel
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus
from tartib.registry import load_model

TARGETS = ("ja", "ar", "ko", "zh")
FEW = 50
TRANSFERS = (("ja", "ja"), ("ko", "ko"), ("ja", "ko"), ("ja", "zh"))  # From a model, to pairs.
DOCUMENT_ID = 6  # So many characters of a sentence's id name its document.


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


def encoder_table(data, work, encoder, seeds):
    row("", *(f"en-{target}" for target in TARGETS), "mean", "training, s", "sentences/s")
    row(*["---"] * 8)
    encoder_rows(data, work, "features", seeds)
    encoder_rows(data, work, "encoder", seeds, encoder={"name": encoder})
    bf16_row(data, work, seeds[0])


def documents(data, target):
    """By document, the trees of train with their links."""
    source, links = files(data, target, "train")
    found = defaultdict(list)
    for tree, line in zip(trees(source), links.read_text().splitlines(), strict=True):
        found[tree.comment("sent_id")[:DOCUMENT_ID]].append((tree, line))
    return found


def corpus_of(pairs, stem):
    source, links = zip(*pairs, strict=True)
    return (
        written(stem.with_suffix(".conllu"), lambda: source),
        written(stem.with_suffix(".links"), lambda: links, "\n"),
    )


def drawn(pool, seed, stem):
    """A few pairs from documents in a random order, and the pairs of all the other documents."""
    few, rest = [], []
    for number in np.random.default_rng(seed).permutation(len(pool)):
        (few if len(few) < FEW else rest).extend(pool[number])
    return corpus_of(few[:FEW], stem / "few"), corpus_of(rest, stem / "rest")


def few_pair_rows(data, work, start, target, pool, n_draws):
    """Two rows: on the documents of the pool that were not drawn, and on dev."""
    whole = {"init": str(start), "init_step": 1}
    ways = {work / f"nothing-{target}": {}} if start.name != target else {}
    ways |= {work / f"{start.name}-{target}-whole": whole}
    ways |= {work / f"{start.name}-{target}": {"init": str(start)}}
    results, seconds, steps = [], [], Counter()
    for seed in range(n_draws):
        few, rest = drawn(pool, seed, work / f"draw-{target}-{seed}")
        models = [folder / str(seed) for folder in ways]
        spent = [train(few, m, **own) for m, own in zip(models, ways.values(), strict=True)]
        tests = rest, files(data, target, "dev")
        results.append([[score(m, test)[:2] for m in (start, *models)] for test in tests])
        seconds.append(spent[-1])
        steps[StoredModel.read(models[-1]).scores["fine_tuning"]["step"]] += 1
    chosen = ", ".join(f"{step:g} ({n})" for step, n in sorted(steps.items()))
    for part, own in zip(("train", "dev"), np.swapaxes(results, 0, 1), strict=True):
        unchanged, *nothing, moved, tuned = (f"{t:.2f} / {f:.1f}" for t, f in own.mean(axis=0))
        gains = own[:, -1, 0] - own[:, 0, 0]
        cells = *(nothing or [""]), unchanged, moved, tuned, f"{gains.mean():+.2f}"
        notes = (chosen, f"{np.mean(seconds):.0f}") if part == "train" else ("", "")
        row(f"en-{start.name}", f"en-{target}", part, *cells, f"{gains.min():+.2f}", *notes)


def few_pair_table(data, work, n_draws):
    """Every second document of train makes the starting models, and the others are the pool."""
    by_target = {target: documents(data, target) for target in TARGETS}
    seen = set(sorted(set().union(*by_target.values()))[1::2])
    models = "From nothing", "Start", "Whole step", "Fine-tuned"
    row("Model", "Pairs", "Test", *models, "Gain", "Worst draw", "Steps (draws)", "CPU s")
    row(*["---"] * 11)
    for source, target in TRANSFERS:
        if not (start := work / source).exists():
            pairs = [p for name, own in by_target[source].items() if name in seen for p in own]
            train(corpus_of(pairs, work / f"seen-{source}"), start)
        pool = [own for name, own in by_target[target].items() if name not in seen]
        few_pair_rows(data, work, start, target, pool, n_draws)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds en-ja, en-ar and so on")
    parser.add_argument("--draws", type=int, help=f"fine-tune on so many draws of {FEW} pairs")
    parser.add_argument("--encoder", help="compare features with this encoder")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="for --encoder")
    arguments = parser.parse_args()
    if not (arguments.draws or arguments.encoder):
        parser.error("give --draws, --encoder or both")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.draws:
            few_pair_table(arguments.data, Path(folder), arguments.draws)
            print()
        if arguments.encoder:
            encoder_table(arguments.data, Path(folder), arguments.encoder, arguments.seeds)


if __name__ == "__main__":
    main()

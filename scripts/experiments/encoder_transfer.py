"""What reordering is worth to models on frozen XLM-R that have only seen English.

    python -m scripts.experiments.encoder_transfer DATA WORK [--seeds 3]

Each model learns from English sentences, and from as many copies of them in some other order. It is
then tested on other languages. Finished steps stay in WORK, so the script can be run again.
"""

from __future__ import annotations

import argparse
import json
import lzma
import random
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean, stdev

import yaml

from scripts.commands import apply, markdown_table, train, trees, written
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import UPOS
from tartib.corpus.reading import read_corpus
from tartib.corpus.writing.annotation import field_text
from tartib.corpus.writing.conllu import Block
from tartib.registry import load_model

N_TREES, N_COPIES, N_TESTED = 1500, 3, 120
VERB_FINAL = {
    "ja": "treebanks/ja-gsd.train.conllu.gz",
    "hi": "treebanks/hi-pud.test.conllu.gz",
    "tr": "treebanks/tr-boun.test.conllu.gz",
    "fa": "treebanks/fa-seraji.test.conllu.gz",
    "ko": "treebanks/ko-gsd.test.conllu.gz",
    "ta": "ud/ta_mwtt.dev.conllu.xz",
    "te": "ud/te_mtg.dev.conllu.xz",
    "mr": "ud/mr_ufal.dev.conllu.xz",
}
OTHERS = {
    "ga": "treebanks/ga-idt.test.conllu.gz",
    "ar": "pud/en-ar/dev.ar.conllu",
    "zh": "ud/zh_gsdsimp.dev.conllu.xz",
    "de": "ud/de_gsd.dev.conllu.xz",
    "fr": "ud/fr_gsd.dev.conllu.xz",
    "en": "treebanks/en-ewt.dev.conllu.gz",
}
SLOT_LANGUAGES = ("ar", "de", "ja", "kk", "tr", "zh")
ENCODER = {
    "pretrained_states": "FacebookAI/xlm-roberta-base",
    "first_layer": 4,
    "pretrained_layers": 8,
    "by_name": True,
    "quantized": True,
    "learning_rate": 0.004,
    "vocabulary_size": 1,  # English spellings would tell nothing of another language.
    "embedding_size": 128,
    "hidden_size": 96,
    "dense_size": 96,
}

Scores = dict[str, float]
Scorer = Callable[[Batch, Batch], float]  # Of the true and the found analysis.


def scores(source: Path, seed: int, epochs: int, tests: dict[str, Batch], score: Scorer) -> Scores:
    """Train on a treebank, and test. All models share XLM-R's states through one cache."""
    model, cache = source.with_suffix(f".{seed}"), source.with_name("cache")

    def run() -> Iterator[str]:
        settings = {"encoder": ENCODER, "cache_folder": str(cache), "precision": "bf16"}
        settings |= {"schedule": "linear", "max_epochs": epochs, "validation_share": 0}
        config = written(model.with_suffix(".yaml"), lambda: [yaml.safe_dump(settings)])
        flags = "--source", source, "--config", config, "--seed", seed, "--set", "segmenter=false"
        parser = load_model(train("parser", model, *flags))
        with parser.scorer.encoder.remembering(tests.values(), parser.runtime, cache):
            yield json.dumps(
                {code: score(true, parser.parse(true)) for code, true in tests.items()}
            )

    return json.loads(written(source.with_suffix(f".{seed}.json"), run).read_bytes())


def uas(true: Batch, found: Batch) -> float:
    return 100 * float((true.heads == found.heads).mean())


def slot_f1(true: Batch, found: Batch) -> float:
    def spans(batch: Batch) -> set[tuple[int, int, str]]:
        found: list[list] = []
        for word in range(batch.n_words):
            kind, _, name = field_text(batch, word, UPOS).partition("-")
            goes_on = kind == "I" and found and found[-1][1:] == [word, name]
            if goes_on and word not in batch.offsets:
                found[-1][1] += 1
            elif name:
                found.append([word, word + 1, name])
        return set(map(tuple, found))

    right, given = spans(true), spans(found)
    return 200 * len(right & given) / (len(right) + len(given))


def table(results: dict[str, list[Scores]], groups: dict[str, Iterable[str]]) -> str:
    """The mean over the seeds; for a group of languages, with the deviation among the seeds."""
    rows = [["Tested on", *results]]
    for title, codes in groups.items():
        rows += [
            [code, *(f"{fmean(run[code] for run in runs):.1f}" for runs in results.values())]
            for code in codes
        ]
        means = [[fmean(run[code] for code in codes) for run in runs] for runs in results.values()]
        spreads = (stdev(own) if len(own) > 1 else 0 for own in means)
        cells = (f"{fmean(m):.1f} ± {s:.1f}" for m, s in zip(means, spreads, strict=True))
        rows.append([f"**{title}**", *cells])
    return markdown_table(rows)


def parsing(data: Path, work: Path, seeds: range) -> str:
    generator = random.Random(0)
    long_enough = (t for t in trees(data / "treebanks/en-ewt.train.conllu.gz") if len(t.words) > 4)
    sample = [Block(words=tree.words) for tree in generator.sample(list(long_enough), N_TREES)]
    english = written(work / "english.conllu", lambda: sample)

    def reordered(*flags: object) -> list[Block]:
        output = work / "reordered.conllu"
        return list(trees(apply("reorder", "en-hi", english, output, "--format", "conllu", *flags)))

    def shuffled(tree: Block) -> Block:
        return tree.reordered(generator.sample(range(len(tree.words)), len(tree.words)))

    copies: dict[str, Callable[[], list[Block]]] = {
        "English alone": lambda: sample * N_COPIES,
        "Best Hindi order": lambda: reordered() * N_COPIES,
        "Sampled Hindi orders": lambda: reordered("--sample", N_COPIES),
        "Shuffled": lambda: list(map(shuffled, sample * N_COPIES)),
    }
    tests = {
        code: _batch(
            written(work / f"{code}.test", lambda p=path: islice(trees(data / p), N_TESTED))
        )
        for code, path in (VERB_FINAL | OTHERS).items()
    }
    results = {}
    for title, make in copies.items():
        source = written(work / f"{title.split()[0]}-trees", lambda m=make: sample * N_COPIES + m())
        results[title] = [scores(source, seed, 2, tests, uas) for seed in seeds]
    return table(results, {"Verb-final": VERB_FINAL, "Others": OTHERS})


def slot_filling(data: Path, work: Path, seeds: range) -> str:
    """The tagger is a parser's, with slots for its tags and a chain for each tree."""

    def as_trees(text: str) -> Iterator[Block]:
        for block in text.strip().split("\n\n"):
            rows = re.findall(r"(?m)^\d+\t([^\t]+)\t[^\t]*\t(\S+)", block)
            yield Block(
                words=[
                    [
                        str(n + 1),
                        word,
                        "_",
                        slot,
                        "_",
                        "_",
                        str(n),
                        "dep" if n else "root",
                        "_",
                        "_",
                    ]
                    for n, (word, slot) in enumerate(rows)
                ]
            )

    def text_of(name: str) -> str:
        return lzma.decompress((data / "xsid" / f"{name}.conll.xz").read_bytes()).decode()

    def reordered(code: str) -> str:
        source, output = data / "xsid" / "en.valid.conll.xz", work / "reordered.conll"
        return apply("reorder", f"en-{code}", source, output, "--format", "same").read_text("utf-8")

    english, n_copies = text_of("en.valid"), len(SLOT_LANGUAGES)
    copies: dict[str, Callable[[], list[str]]] = {
        "English alone": lambda: [english] * n_copies,
        "Reordered too": lambda: list(map(reordered, SLOT_LANGUAGES)),
    }
    tests = {
        code: _batch(written(work / f"{code}.slots", lambda c=code: as_trees(text_of(f"{c}.test"))))
        for code in (*SLOT_LANGUAGES, "en")
    }
    results = {}
    for title, make in copies.items():

        def lessons(make: Callable[[], list[str]] = make) -> Iterator[Block]:
            return (tree for text in [english] * n_copies + make() for tree in as_trees(text))

        source = written(work / f"{title.split()[0]}-slots", lessons)
        results[title] = [scores(source, seed, 4, tests, slot_f1) for seed in seeds]
    return table(results, {"Other languages": SLOT_LANGUAGES, "English": ["en"]})


def _batch(path: Path) -> Batch:
    return Batch.join(list(read_corpus(path)))


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("data", type=Path)
    command.add_argument("work", type=Path)
    command.add_argument("--seeds", type=int, default=3)
    arguments = command.parse_args()
    for experiment in (parsing, slot_filling):
        print(
            experiment(arguments.data, arguments.work, range(1, arguments.seeds + 1)),
            end="\n\n",
            flush=True,
        )


if __name__ == "__main__":
    main()

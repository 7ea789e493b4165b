"""Tiny stored models of each format version, with what they wrote when they were made.

As a script (`cd tests; python -m support.fixtures`), it adds those that the current version lacks.
A released fixture is never made again: later code must open it as it is.
"""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from tartib.cli.main import run
from tartib.jobs.training import train_model
from tartib.models.config import FORMAT_VERSION, TRAINING_FOLDER

from support import DEV_LINKS, DEV_TREES, FIXTURES, SAMPLE
from support.encoders import save_tiny_encoder
from support.methods import train_quickly

INPUT, OUTPUT = FIXTURES / "input.conllu", "output.txt"
RAW_INPUT = FIXTURES / "input.ja"

_COMMANDS = {
    "predict": ("boundary", "labeler", "subject"),
    "parse": ("parser",),
    "tokenize": ("segmenter",),
    "translate": ("translator", "postorder", "elementary-translating"),
}
_LSTM = {"encoder": {"embedding_size": 4, "hidden_size": 4, "dense_size": 4, "layers": 1}}
_LINKED = {"source": str(DEV_TREES), "links": str(DEV_LINKS)}
_PARALLEL = _LINKED | {"target": str(SAMPLE / "dev.ja.conllu")}


def arguments(model):
    """The command that shows what a fixture has learned."""
    command = next((name for name, models in _COMMANDS.items() if model.name in models), "reorder")
    input = RAW_INPUT if command == "tokenize" else INPUT
    return [command, input, "--model", model, *(["--format", "jsonl"] * (command == "reorder"))]


def _recipes():
    """For each fixture, its method and settings; log-linear ones are trained quickly."""
    quick = {name: {} for name in ("tree", "boundary", "labeler", "subject", "ltom", "elementary")}
    quick |= {
        "text": _LSTM,
        "segmenter": {"max_epochs": 3, "trainer": {"limit_train_batches": 1.0}},
        "parser": _LSTM | {"hash_bits": 8},
        "swaps-loglinear": {},
        "tree-bert": {"encoder": {"name": "bert", "dense_size": 4}},
        "elementary-translating": _PARALLEL | {"translation": {"ngram_order": 2}},
    }
    small = {"ngram_order": 2, "max_source_words": 2}
    others = {
        "rules": _LINKED,
        "swaps": {
            "source": str(SAMPLE / "train.en.conllu"),
            "links": str(SAMPLE / "train.en-ja.links"),
        },
        "rules-parsing": _LINKED | {"source_parser": "parser", "reading": {"language": "en"}},
        "ltom-counts": {"source": _PARALLEL["target"], "estimator": "counts"},
        "translator": _PARALLEL | small | {"preorder": "rules"},
        "postorder": _PARALLEL
        | {"translator": small, "parser": {"hash_bits": 8}, "ltom": {"hash_bits": 10}},
    }
    return quick, others


def _add_missing(home):
    """Models are trained in the working folder, so that they name no path of this machine."""
    save_tiny_encoder("bert", "bert")
    quick, others = _recipes()
    for name, settings in (quick | others).items():
        method, model = name.partition("-")[0], Path(name)
        if name in quick:
            train_quickly(method, model, **settings)
        else:
            train_model(method, settings | {"output": name}, quiet=True)
        assert run([*map(str, arguments(model)), "--output", str(model / OUTPUT)]) == 0
        if not (home / name).exists():
            shutil.copytree(model, home / name, ignore=shutil.ignore_patterns(TRAINING_FOLDER))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        _add_missing(FIXTURES / f"format-{FORMAT_VERSION}")

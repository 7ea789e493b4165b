"""Commands whose output is pinned, on sentences that their models have not seen.

As a script (`cd tests; python -m support.pinned`), it adds the models and outputs that are missing.
After a shipped model gets better weights, name it (`python -m support.pinned en-ja`) to renew its
outputs. Nothing else is ever made again.
"""

import shutil
import sys
from contextlib import chdir
from pathlib import Path

from tartib.cli.main import run
from tartib.jobs.training import train_model
from tartib.models.config import TRAINING_FOLDER

from support import FIXTURES, SAMPLE

INPUTS, MODELS, OUTPUTS = (FIXTURES / "pinned" / name for name in ("inputs", "models", "outputs"))

_RECIPES = {
    "swaps-loglinear": {"learner": "loglinear", "hash_bits": 10, "l2": 0.1, "min_probability": 0.1},
    "boundary": {"hash_bits": 10},
    "tree-multilingual": {
        "hash_bits": 10,
        "source": ["dev.en.conllu", "train.en.conllu"],
        "links": ["dev.en-ja.links", "train.en-ja.links"],
        "languages": ["ja-dev", "ja"],
    },
}
_FIRST = FIXTURES / "format-1"
_RANKED = ("--format", "jsonl", "--nbest", "3")
_SUBJECTS = ("ar-subject", "subject-base", "subject-force", "subject-opt", "subject-span")


def _cases():
    """Each command, model, input and flags. A shipped model is a name, and any other a path."""
    for model in (MODELS / "swaps-loglinear", _FIRST / "swaps"):
        yield "reorder", model, "en.conllu", *_RANKED
        yield "lattice", model, "en.conllu"
    for name in ("tree", "text", "rules", "ltom", "elementary"):
        yield "lattice", _FIRST / name, "en.conllu"
    yield "reorder", MODELS / "tree-multilingual:ja", "en.conllu", *_RANKED
    for model in (MODELS / "boundary", "en-ja-boundary"):
        yield "predict", model, "en.conllu"
    for name in ("en-ja", "en-ko", "en-zh", "en-ar", "ja-en", "ar-en"):
        yield "reorder", name, f"{name[:2]}.conllu", *_RANKED, "--no-grammar"
    yield "lattice", "ja-en", "ja.conllu", "--no-grammar"
    yield "parse", "en-parser", "en.txt"
    for name in _SUBJECTS:
        yield "predict", name, "ar.conllu"
        yield "lattice", name, "ar.conllu"


def _file_name(model, command):
    return f"{Path(model).name.replace(':', '-')}.{command}.txt"  # Windows allows no colon.


# The file of each output, with the command line that writes it.
PINNED = {
    OUTPUTS / _file_name(model, command): [command, INPUTS / input, "-m", model, *flags]
    for command, model, input, *flags in _cases()
}


def _add_missing(renewed):
    corpus = {"source": "train.en.conllu", "links": "train.en-ja.links"}
    for name, settings in _RECIPES.items():
        if not (model := MODELS / name).exists():
            with chdir(SAMPLE):
                settings = corpus | settings | {"output": str(model)}
                train_model(name.partition("-")[0], settings, quiet=True)
            shutil.rmtree(model / TRAINING_FOLDER, ignore_errors=True)
    for output, arguments in PINNED.items():
        if not output.exists() or arguments[3] in renewed:
            assert run([*map(str, arguments), "--output", str(output)]) == 0


if __name__ == "__main__":
    _add_missing(sys.argv[1:])

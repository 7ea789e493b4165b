"""The weights of `en-parser`, trained on variants of the trees of three treebanks.

The data are `treebanks/en-{ewt,gum}.train.conllu.gz` and `pud/en-*/train.en.conllu`. Training needs
the `encoders` extra, and fetches BERT for its word vectors.
"""

from __future__ import annotations

import os
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import torch

from scripts.commands import trees, written
from scripts.shipping.varied_trees import Grafts, varied
from tartib.corpus.formats.conllu import DEPREL
from tartib.corpus.reading import read_corpus
from tartib.corpus.writing.conllu import Block
from tartib.methods.parser.model import ParserModel
from tartib.models.config import CONFIG_FILE
from tartib.models.folder import StoredModel
from tartib.registry import load_model

CONFIG = Path(__file__).parents[2] / "configs" / "en-parser.yaml"
HELD_OUT = 4  # One in so many documents of PUD's train parts validates, and teaches nothing.
EWT_VARIANTS, GUM_VARIANTS, PUD_VARIANTS = 3, 4, 7  # Of each tree, in an epoch.
FINE_TUNED_VOCABULARY = 60_000  # Leaves `--init en-parser` room for a user's own words.
ROUGH_DROPOUT = 0.4  # With so much, its own sentences parse about as well as new ones do without.
# oneDNN compiles code for each shape of batch, and by default forgets it before the next epoch.
LARGE_CACHES = {"ONEDNN_PRIMITIVE_CACHE_CAPACITY": "20000", "LRU_CACHE_CAPACITY": "20000"}


def pud_trees(data: Path, *, held_out: bool) -> Iterator[Block]:
    """English sentences of PUD's train parts, once each, with the relations that EWT has now."""
    files = sorted(data.glob("pud/en-*/train.en.conllu"))
    by_name = {tree.comment("sent_id") or "": tree for tree in trees(*files)}
    documents = sorted({name[:6] for name in by_name})
    for name, tree in sorted(by_name.items()):
        if (name[:6] in documents[::HELD_OUT]) == held_out:
            for row in tree.words:
                row[DEPREL] = re.sub(":(tmod|npmod)", ":unmarked", row[DEPREL])
            yield tree


def training_trees(data: Path) -> Iterator[Block]:
    ewt, gum = (list(trees(data / f"treebanks/en-{n}.train.conllu.gz")) for n in ("ewt", "gum"))
    pud = list(pud_trees(data, held_out=False))
    grafts, generator = Grafts(ewt + gum + pud), random.Random(1)
    for tree in ewt * EWT_VARIANTS + gum * GUM_VARIANTS + pud * PUD_VARIANTS:
        yield varied(tree, grafts, generator)


def build(data: Path, model: Path) -> None:
    """Train into `model`, unless that is done. The corpora stay beside it."""
    if not (model / CONFIG_FILE).exists():
        _train(data, model)
    stored = StoredModel.read(model)
    stored.settings["encoder"]["vocabulary_size"] = FINE_TUNED_VOCABULARY
    stored.write()


def _train(data: Path, model: Path) -> None:
    """In a process of its own, which gives back the 5 GB of oneDNN's caches."""
    corpus = written(Path(f"{model}.train.conllu"), lambda: training_trees(data))
    held_out = written(Path(f"{model}.held-out.conllu"), lambda: pud_trees(data, held_out=True))
    flags = ["--source", corpus, "--validation-source", held_out, "--config", CONFIG, "-o", model]
    command = [sys.executable, "-m", "tartib", "train", "parser", *map(str, flags)]
    subprocess.run(command, check=True, env=LARGE_CACHES | os.environ)


def parse_roughly(
    source: Path,
    output: Path,
    model: Path,
    seed: int = 1,
    dropout: float = ROUGH_DROPOUT,
    language: str = "",
) -> Path:
    """Parse with dropout on, for a model that is to learn from a parser's mistakes.

    A parser gets the sentences that it was trained on nearly all right. Each seed errs elsewhere.
    """
    parser = load_model(model)
    assert isinstance(parser, ParserModel)
    for module in parser.scorer.train().modules():
        if isinstance(module, torch.nn.Dropout):
            module.p = dropout
    torch.manual_seed(seed)
    parsed, n_before = [], 0
    for batch in read_corpus(source):
        parsed.append(parser.parse(batch.in_languages(language), n_before).data)
        n_before += len(batch)
    output.write_bytes(b"".join(parsed))
    return output

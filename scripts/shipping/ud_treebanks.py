"""The treebanks of the multilingual parsers, with one set of labels and in users' spellings."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from scripts.commands import trees
from scripts.shipping.varied_trees import casual
from tartib.corpus.formats.conllu import DEPREL, FORM, HEAD, ID, UPOS
from tartib.corpus.writing.conllu import Block
from tartib.loglinear.encoders.vectors.languages import language_of

PUD_LANGUAGES = ("ar", "en", "ja", "ko", "zh")
# Subtypes that many treebanks share and that bear on word order. All others are cut off.
SUBTYPES = ("acl:relcl", "aux:pass", "compound:lvc", "compound:prt", "nmod:poss", "nsubj:pass")
# Their names with the codes of the table of languages.
RELABELLED = {"no_bokmaal": "nb_bokmaal", "sr_set": "sr-Latn_set", "zh_gsd": "zh-TW_gsd"}
HELD_OUT = 10  # So many sentences of each treebank validate, and teach nothing.
LONGEST = 80  # In words. Longer sentences are few, and slow to learn from.
# A language means the first of its treebanks: PUD if it has one, and then the most general.
PREFERRED = ("pud", "ewt", "gsd", "seraji", "iahltwiki", "boun")


class Treebank(NamedTuple):
    """`name` is the language's code and the treebank's, as in `ko_kaist`."""

    name: str
    train: Path
    dev: Path | None

    @property
    def language(self) -> str:
        return language_of(self.label)

    @property
    def label(self) -> str:
        """Its name among a parser's languages."""
        return RELABELLED.get(self.name, self.name)

    @property
    def is_pud(self) -> bool:
        return self.name.endswith("_pud")

    def trees(self, *, held_out: bool) -> list[Block]:
        """In a random order that is the same each time."""
        usable = [plain(tree) for tree in trees(self.train) if len(tree.words) <= LONGEST]
        random.Random(self.name).shuffle(usable)
        return usable[:HELD_OUT] if held_out else usable[HELD_OUT:]


def treebanks(data: Path) -> list[Treebank]:
    found = [
        Treebank(path.name.partition(".")[0], path, Path(re.sub(r"\.train\.", ".dev.", str(path))))
        for path in data.glob("ud/*.train.conllu.xz")
    ]
    for code in PUD_LANGUAGES:
        folder = data / f"pud/en-{'ja' if code == 'en' else code}"
        parts = (folder / f"{part}.{code}.conllu" for part in ("train", "dev"))
        found.append(Treebank(f"{code}_pud", *parts))
    ewt = (data / f"treebanks/en-ewt.{part}.conllu.gz" for part in ("train", "dev"))
    gum = data / "treebanks/en-gum.train.conllu.gz"
    found += [Treebank("en_ewt", *ewt), Treebank("en_gum", gum, None)]
    return sorted(found, key=lambda treebank: (treebank.language, _rank(treebank), treebank.name))


def _rank(treebank: Treebank) -> int:
    own = treebank.name.partition("_")[2]
    return PREFERRED.index(own) if own in PREFERRED else len(PREFERRED)


def plain(tree: Block) -> Block:
    """The words, their universal tags and their arcs, and nothing else."""
    rows = []
    for row in tree.words:
        relation = row[DEPREL] if row[DEPREL] in SUBTYPES else row[DEPREL].partition(":")[0]
        rows.append([row[ID], row[FORM], "_", row[UPOS], "_", "_", row[HEAD], relation, "_", "_"])
    return Block(words=rows)


def sample(blocks: list[Block], n_words: int, names: list[str], seed: str) -> Iterator[Block]:
    """The first trees, up to a number of words, each written as a user might write it."""
    generator = random.Random(seed)
    for tree in blocks:
        if (n_words := n_words - len(tree.words)) < 0:
            return
        yield casual(tree, names, generator)


def latin_names(data: Path) -> list[str]:
    """English names, to stand in sentences of other scripts."""
    rows = (row for tree in trees(data / "treebanks/en-gum.train.conllu.gz") for row in tree.words)
    return sorted({row[FORM] for row in rows if row[UPOS] == "PROPN" and row[FORM].isalpha()})

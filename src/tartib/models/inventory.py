"""The scripts and labels that a model was trained on, to tell when input has others."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS
from tartib.corpus.hashing import MISSING, hash_labels
from tartib.corpus.writing.annotation import field_text
from tartib.models.folder import StoredModel
from tartib.models.shipped import shipped_folders

INVENTORY = "inventory"  # Its key among a model's details.

_FIELDS = {"relations": ("base_relation", DEPREL), "tags": ("tag", UPOS)}
_UNIVERSAL = {
    "relations": "acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep "
    "det discourse dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl "
    "orphan parataxis punct reparandum root vocative xcomp",
    "tags": "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X",
}
# By the beginning of a shipped model's name. All of them know Universal Dependencies.
_SHIPPED_SCRIPTS = {"en": {"Latin"}, "ar": {"Arabic"}, "ja": {"Han", "Kana"}}
_SCRIPT_NAMES = {"Cjk": "Han", "Ideographic": "Han", "Hiragana": "Kana", "Katakana": "Kana"}
_SAMPLED_WORDS = 2000
_RARE = 0.05  # A smaller share of the words says nothing about the rest.


@dataclass
class Inventory:
    """Each set is empty if nothing is known.

    Attributes:
        labels: the `relations`, without subtypes, and the coarse `tags`.
    """

    scripts: set[str] = field(default_factory=set)
    labels: dict[str, set[str]] = field(default_factory=lambda: {kind: set() for kind in _FIELDS})

    @staticmethod
    def of(stored: StoredModel) -> Inventory:
        """What a model has recorded, or what its shipped name says."""
        if (lists := stored.state.details.get(INVENTORY)) is not None:
            sets = {kind: _strings(lists[kind]) for kind in ("scripts", *_FIELDS)}
            return Inventory(sets.pop("scripts"), sets)
        scripts = _SHIPPED_SCRIPTS.get(stored.folder.name.partition("-")[0])
        if scripts is None or stored.folder not in shipped_folders().values():
            return Inventory()
        return Inventory(set(scripts), {k: set(names.split()) for k, names in _UNIVERSAL.items()})

    def as_details(self) -> dict[str, dict[str, list[str]]]:
        sets = {"scripts": self.scripts, **self.labels}
        lists = {kind: sorted(names) for kind, names in sets.items()}
        return {INVENTORY: lists} if self.scripts else {}

    def update(self, other: Inventory) -> None:
        self.scripts |= other.scripts
        for kind, known in self.labels.items():
            known |= other.labels[kind]

    def add(self, batch: Batch) -> None:
        """Take note of training sentences."""
        shares = script_shares(batch)
        self.scripts |= {script for script, share in shares.items() if share > 2 * _RARE}
        for kind, known in self.labels.items():
            known.update(_other_labels(batch, kind, known))

    def foreign_script(self, batch: Batch) -> str | None:
        """The main script of a batch that has next to nothing in those of the training text."""
        shares = script_shares(batch) if self.scripts else {}
        if shares and sum(shares.get(script, 0) for script in self.scripts) < 0.25:
            return main_script(batch)
        return None

    def foreign_labels(self, batch: Batch) -> dict[str, list[str]]:
        """By kind, the labels that training never saw, the commonest first, unless they are few."""
        found = {}
        for kind, known in self.labels.items():
            universal = set(_UNIVERSAL[kind].split())
            # A small treebank lacks some labels of its scheme.
            scheme = known | universal if len(known & universal) > 0.8 * len(known) else known
            counts = _other_labels(batch, kind, scheme | {"root", "ROOT"})
            if known and counts.total() > _RARE * batch.n_words:
                found[kind] = [label for label, _ in counts.most_common()]
        return found


def main_script(batch: Batch) -> str:
    shares = script_shares(batch)
    return max(shares, key=shares.__getitem__, default="Latin")


def script_shares(batch: Batch) -> dict[str, float]:
    """Among the first words that begin with a letter, the share of each script."""
    words = (batch.data[start:end] for start, end in batch.forms[:_SAMPLED_WORDS].tolist())
    counts: Counter[str] = Counter()
    for letter, count in Counter(word.decode()[:1] for word in words).items():
        if letter.isalpha():
            name = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "Other")
            script = re.split("[ -]", name)[0].title()
            counts[_SCRIPT_NAMES.get(script, script)] += count
    return {script: count / counts.total() for script, count in counts.items()}


def _other_labels(batch: Batch, kind: str, known: set[str]) -> Counter[str]:
    """How often the words of sound trees have each label that is not known."""
    column, place = _FIELDS[kind]
    hashes, sound = batch.columns[column], ~(batch.broken | batch.unparsed)
    unknown = ~np.isin(hashes, [MISSING, *hash_labels(*known)]) & sound[batch.sentence_of_word]
    words = np.flatnonzero(unknown)
    _, firsts, counts = np.unique(hashes[words], return_index=True, return_counts=True)
    texts = (field_text(batch, word, place) for word in words[firsts].tolist())
    names = (text.partition(":")[0] if place == DEPREL else text for text in texts)
    return Counter(dict(zip(names, counts.tolist(), strict=True)))


def _strings(values: object) -> set[str]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError("the inventory holds no lists of names")
    return set(values)

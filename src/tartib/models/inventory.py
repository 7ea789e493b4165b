"""The language, scripts and labels that a model was trained on, to tell when input has others."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tartib.arguments import given
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS
from tartib.corpus.hashing import MISSING, PUNCTUATION, hash_labels, hash_words
from tartib.corpus.reading_options import ReadingOptions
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
# About a fifth of English text, and under a twentieth of any other language's.
_ENGLISH_WORDS = (
    "the and of to that with this you he she they it not have has from his is was are be were will "
    "would what which there their been your can"
)
_MIN_ENGLISH_SHARE = 0.075
_MIN_WORDS = 50  # Fewer may lack all of those by chance.
_MIN_DISTINCT_WORDS = 100  # So may commands or titles that go by a few patterns.


@dataclass
class Inventory:
    """Each set is empty if nothing is known.

    Attributes:
        labels: the `relations`, without subtypes, and the coarse `tags`.
        language: the one whose rules tokenised the training text, if one was named.
        is_english: known only of shipped models.
        as_written: the model learned from subwords, factors and escapes as they were written.
    """

    scripts: set[str] = field(default_factory=set)
    labels: dict[str, set[str]] = field(default_factory=lambda: {kind: set() for kind in _FIELDS})
    language: str | None = None
    is_english: bool = False
    as_written: bool = False

    @staticmethod
    def of(stored: StoredModel) -> Inventory:
        """What a model has recorded, or what its shipped name says."""
        is_shipped = stored.folder in shipped_folders().values()
        source = stored.folder.name.partition("-")[0] if is_shipped else ""
        if (lists := stored.state.details.get(INVENTORY)) is not None:
            sets = {kind: _strings(lists[kind]) for kind in ("scripts", *_FIELDS)}
            if not isinstance(language := lists.get("language"), str | None):
                raise ValueError("the inventory's language is no name")
            if not isinstance(as_written := lists.get("as_written", False), bool):
                raise ValueError("the inventory's as_written is neither true nor false")
            return Inventory(sets.pop("scripts"), sets, language, source == "en", as_written)
        if source not in _SHIPPED_SCRIPTS:
            # The first release kept no inventory, and knew no notations.
            return Inventory(as_written=not is_shipped)
        universal = {kind: set(names.split()) for kind, names in _UNIVERSAL.items()}
        return Inventory(set(_SHIPPED_SCRIPTS[source]), universal, None, source == "en")

    def as_details(self) -> dict[str, dict[str, Any]]:
        sets = {"scripts": self.scripts, **self.labels}
        lists = {kind: sorted(names) for kind, names in sets.items()}
        reading = given(language=self.language, as_written=self.as_written or None)
        return {INVENTORY: lists | reading}

    def update(self, other: Inventory) -> None:
        self.is_english = other.is_english and not self.scripts
        self.as_written |= other.as_written and not self.scripts
        self.language = self.language or other.language
        self.scripts |= other.scripts
        for kind, known in self.labels.items():
            known |= other.labels[kind]

    def reading(self, chosen: ReadingOptions) -> ReadingOptions:
        """Read text as the training text was, unless the user names a language or a notation."""
        language = chosen.language or self.language
        notation = chosen.notation or ("plain" if self.as_written else None)
        return chosen.model_copy(update=given(language=language, notation=notation))

    def add(self, batch: Batch, reading: ReadingOptions) -> None:
        """Take note of training sentences."""
        self.language = reading.language or None
        self.as_written = reading.notation == "plain"
        self.is_english = False  # It may be tuned to another language.
        shares = script_shares(batch)
        self.scripts |= {script for script, share in shares.items() if share > 2 * _RARE}
        for kind, known in self.labels.items():
            known.update(_other_labels(batch, kind, known))

    def foreign_text(self, batch: Batch, owner: str) -> str | None:
        """In words, how a batch differs in its script or language from the training text."""
        shares = script_shares(batch) if self.scripts else {}
        if shares and sum(shares.get(script, 0) for script in self.scripts) < 0.25:
            known = " and ".join(sorted(self.scripts))
            script = main_script(batch)
            return f"this text is in {script} script, but the {owner} was trained on {known}"
        # Trees in a shared scheme can stand in for unknown words.
        is_judged = self.is_english and batch.n_words > _MIN_DISTINCT_WORDS and batch.unparsed.any()
        words = batch.columns["word"][:_SAMPLED_WORDS]
        if is_judged and len(np.unique(words)) > _MIN_DISTINCT_WORDS and not looks_english(batch):
            return f"this text does not look English, but the {owner} was trained on English"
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


def looks_english(batch: Batch) -> bool:
    words = batch.columns["word"][batch.columns["shape"] != PUNCTUATION]
    n_english = np.count_nonzero(np.isin(words, hash_words(*_ENGLISH_WORDS.split())))
    is_enough = len(words) < _MIN_WORDS or n_english >= _MIN_ENGLISH_SHARE * len(words)
    return bool(is_enough) and main_script(batch) == "Latin"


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

"""The languages, scripts and labels that a model was trained on, to tell when input has others."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from tartib.arguments import given
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS
from tartib.corpus.hashing import MISSING, hash_labels
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.annotation import field_text
from tartib.languages.table import language_name, usual_spelling
from tartib.models.folder import StoredModel
from tartib.text.identification import is_in_scripts, looks_unlike, main_script, script_shares

INVENTORY = "inventory"  # Its key among a model's details.

_FIELDS = {"relations": ("base_relation", DEPREL), "tags": ("tag", UPOS)}
_UNIVERSAL = {
    "relations": "acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep "
    "det discourse dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl "
    "orphan parataxis punct reparandum root vocative xcomp",
    "tags": "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X",
}
_RARE = 0.05  # A smaller share of the words says nothing about the rest.


@dataclass
class Inventory:
    """Each set and list is empty if nothing is known.

    Attributes:
        labels: the `relations`, without subtypes, and the coarse `tags`.
        source_languages, target_languages: those that training was told, in the order that it met
            them.
        as_written: the model learned from subwords, factors and escapes as they were written.
    """

    scripts: set[str] = field(default_factory=set)
    labels: dict[str, set[str]] = field(default_factory=lambda: {kind: set() for kind in _FIELDS})
    source_languages: list[str] = field(default_factory=list)
    target_languages: list[str] = field(default_factory=list)
    as_written: bool = False

    @staticmethod
    def of(stored: StoredModel) -> Inventory:
        lists = stored.state.details[INVENTORY]
        labels = {
            kind: set(names.split()) if lists[kind] == "universal" else _strings(lists[kind])
            for kind, names in _UNIVERSAL.items()
        }
        if not isinstance(as_written := lists.get("as_written", False), bool):
            raise ValueError("the inventory's as_written is neither true nor false")
        languages = list(stored.source_languages), list(stored.target_languages)
        return Inventory(_strings(lists["scripts"]), labels, *languages, as_written)

    @property
    def source_language(self) -> str:
        """The only one; empty if there are several or none."""
        return self.source_languages[0] if len(self.source_languages) == 1 else ""

    def as_details(self) -> dict[str, dict[str, Any]]:
        sets = {"scripts": self.scripts, **self.labels}
        lists = {kind: sorted(names) for kind, names in sets.items()}
        return {INVENTORY: lists | given(as_written=self.as_written or None)}

    def update(self, other: Inventory) -> None:
        """Take on what a stored model knew. Languages that training has met since then win."""
        is_fine_tuned = bool(self.scripts)
        self.as_written |= other.as_written and not is_fine_tuned
        if len(other.source_languages) > 1 or not self.source_languages:
            self.source_languages = _joined(other.source_languages, self.source_languages)
        if not is_fine_tuned:  # Fine-tuning may be towards any language.
            self.target_languages = other.target_languages
        self.scripts |= other.scripts
        for kind, known in self.labels.items():
            known |= other.labels[kind]

    def reading(self, chosen: ReadingOptions) -> ReadingOptions:
        """Read text as the training text was, unless the user names a language or a notation."""
        language = chosen.language or self.source_language
        notation = chosen.notation or ("plain" if self.as_written else None)
        return chosen.model_copy(update=given(language=language, notation=notation))

    def add(self, batch: Batch, reading: ReadingOptions) -> None:
        """Take note of training sentences."""
        self.source_languages = _joined(self.source_languages, batch.source_languages.tolist())
        targets = [*batch.target_languages.tolist(), usual_spelling(reading.target_language)]
        self.target_languages = _joined(self.target_languages, targets)
        self.as_written = reading.notation == "plain"
        # A batch may hold several corpora, and a script is told from its first words.
        names = batch.source_languages
        starts = np.flatnonzero(names[1:] != names[:-1]) + 1
        for sentences in np.split(np.arange(len(batch)), starts):
            shares = script_shares(batch.select(sentences))
            self.scripts |= {script for script, share in shares.items() if share > 2 * _RARE}
        for kind, known in self.labels.items():
            known.update(_other_labels(batch, kind, known))

    def foreign_text(self, batch: Batch, owner: str) -> str | None:
        """In words, how a batch differs in its script or language from the training text."""
        if self.scripts and not is_in_scripts(batch, self.scripts):
            known = " and ".join(sorted(self.scripts))
            script = main_script(batch)
            return f"this text is in {script} script, but the {owner} was trained on {known}"
        # Trees in a shared scheme can stand in for unknown words.
        if batch.unparsed.any() and looks_unlike(batch, self.source_language):
            name = language_name(self.source_language)
            return f"this text does not look {name}, but the {owner} was trained on {name}"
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


def _joined(*lists: list[str]) -> list[str]:
    return [code for code in dict.fromkeys(chain(*lists)) if code]


def _strings(values: object) -> set[str]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError("the inventory holds no lists of names")
    return set(values)

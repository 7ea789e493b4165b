"""Atoms in readable words. A model holds only hashes, so they are looked up in the sentence."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from tartib.arrays import Ints
from tartib.corpus import hashing
from tartib.corpus.batch import Batch
from tartib.corpus.formats import conllu
from tartib.corpus.writing.annotation import field_text
from tartib.explanation.decisions import Condition

Spelling = Callable[[int], str | None]

_FIELDS = {
    "lemma": conllu.LEMMA,
    "tag": conllu.UPOS,
    "fine_tag": conllu.XPOS,
    "features": conllu.FEATS,
    "relation": conllu.DEPREL,
    "base_relation": conllu.DEPREL,
}
_CUTS = {
    "word": slice(None),
    "prefix": slice(3),
    "suffix": slice(-3, None),
    "ending": slice(-1, None),
}
_SHAPES = {
    hashing.CAPITALISED: "capitalised",
    hashing.UPPER: "capitals",
    hashing.LOWER: "lower case",
    hashing.DIGIT: "digits",
    hashing.PUNCTUATION: "punctuation",
    hashing.SYMBOL: "symbols",
    hashing.UNCASED: "uncased",
}
_SIDES = {-1: "before the head", 0: "the head", 1: "after the head"}
_EDGES = {0: "in the middle", 1: "first", 2: "last"}
_NAMES = {
    "base_relation": "relation",
    "clause": "kind of clause",
    "constant": "any two units",
    "edge": "place",
    "edges": "place",
    "features": "morphology",
    "frame": "core dependents",
    "function": "relation",
    "holds": "content",
    "kind": "",
    "marked": "use of a marker",
    "negated": "use of a negation",
    "opener": "first word",
    "opening": "sentence opens with",
    "periphrastic": "use of an auxiliary",
    "role": "",
    "rule": "this sequence of relations",
    "rule_of_kinds": "this sequence of relations",
    "rule_of_sides": "this number of dependents on each side",
    "rule_with_tags": "this sequence of relations and tags",
    "side": "",
}
_PLACES = {"head": "head's", "top": "shared head's", "verb": "verb's", "own": ""}
_MAX_SUMMED, _MAX_SIBLINGS = 4, 12


def size_names(classes: Ints, unit: str = "word", shift: int = 0) -> Spelling:
    """Spell the classes of the sizes 0, 1, ..., of which the last stands for all greater ones."""

    def spell(value: int) -> str | None:
        sizes = np.flatnonzero(classes == value) + shift
        if not len(sizes := sizes[sizes > 0]):
            return None
        if value == classes[-1]:
            return f"{sizes[0]} {unit}s or more"
        span = f"{sizes[0]}–{sizes[-1]}" if len(sizes) > 1 else str(sizes[0])
        return f"{span} {unit}{'s' * (span != '1')}"

    return spell


class Glossary:
    """Spells the atoms of a batch of one sentence.

    An atom's name ends in its kind, as `head_tag` does. A method brings the spellings and names
    of the kinds that are its own; an atom without a spelling is given by its name alone.
    """

    def __init__(
        self,
        sentence: Batch,
        own: Mapping[str, Spelling] | None = None,
        names: Mapping[str, str] | None = None,
    ) -> None:
        self.sentence, self.words = sentence, sentence.words(0)
        self._names = {**_NAMES, **(names or {})}
        self._spellings: dict[str, Spelling] = {
            **{column: self.column(column) for column in (*_FIELDS, *_CUTS)},
            "shape": lambda bits: ", ".join(n for bit, n in _SHAPES.items() if bits & bit),
            "side": _SIDES.get,
            "edge": _EDGES.get,
            "edges": _EDGES.get,
            "role": lambda value: self._role("relation", value),
            "kind": lambda value: self._role("base_relation", value),
            "separator": self.column("word"),
            "opener": self.column("word"),
            "marker": self._summed("word"),
            "auxiliary": self._summed("word"),
            "function": self.column("base_relation"),
            "frame": self._summed("base_relation"),
            **(own or {}),
        }

    def condition(self, word: str, atom: str, value: int) -> Condition:
        """What an atom with this value says of the item that `word` stands for."""
        pieces = atom.split("_")
        for cut in range(len(pieces)):
            if (kind := "_".join(pieces[cut:])) in self._spellings:
                place = [_PLACES.get(piece, piece) for piece in pieces[:cut]]
                name = " ".join([*place, self._names.get(kind, kind.replace("_", " "))]).strip()
                word = "" if pieces[0] in ("head", "top", "verb") else word
                return Condition(word, name, self._spellings[kind](value) or "")
        return Condition(word, self._names.get(atom, atom.replace("_", " ")), "")

    def column(self, column: str) -> Spelling:
        """The spelling of one of the batch's hashed columns."""
        return lambda value: self._texts[column].get(value)

    def _role(self, column: str, value: int) -> str | None:
        if not value:
            return _SIDES[0]
        for side in (-1, 1):
            if (relation := self._texts[column].get(value - side)) is not None:
                return f"{relation} {_SIDES[side]}"
        return None

    def _summed(self, column: str) -> Spelling:
        """Spell an atom that is the sum of a column over some dependents of one word."""
        known: dict[int, Sequence[int]] = {}

        def spell(value: int) -> str | None:
            if not known:
                hashes = self.sentence.columns[column].tolist()
                sets = [[hashes[word] for word in words] for words in self._sibling_sets]
                known.update({sum(own) % 2**32: own for own in sets} | {0: [hashing.MISSING]})
            return ", ".join(self._texts[column][one] for one in known.get(value % 2**32, ()))

        return spell

    @cached_property
    def _sibling_sets(self) -> list[tuple[int, ...]]:
        heads = self.sentence.heads
        found: list[tuple[int, ...]] = [(word,) for word in range(len(heads))]
        for head in np.unique(heads[heads >= 0]):
            siblings = np.flatnonzero(heads == head)[:_MAX_SIBLINGS].tolist()
            for size in range(2, _MAX_SUMMED + 1):
                found += combinations(siblings, size)
        return found

    @cached_property
    def _texts(self) -> dict[str, dict[int, str]]:
        """For each column, the text of each hash in the sentence."""
        batch, words = self.sentence, [word.lower() for word in self.words]
        texts = {column: [word[cut] for word in words] for column, cut in _CUTS.items()}
        for column, field in _FIELDS.items():
            fields = field_texts(batch, field)
            texts[column] = [w if f == "_" else f for w, f in zip(words, fields, strict=True)]
        texts["base_relation"] = [text.partition(":")[0] for text in texts["base_relation"]]
        tables = {
            column: dict(zip(batch.columns[column].tolist(), own, strict=True))
            | dict.fromkeys((hashing.MISSING, -1), "none")
            for column, own in texts.items()
        }
        return tables | {"lemma": tables["word"] | tables["lemma"]}


def field_texts(sentence: Batch, field: int) -> list[str]:
    """A CoNLL-U field of each word of a batch of one sentence; `_` where there is none."""
    if sentence.format != "conllu" or sentence.broken[0]:
        return ["_"] * sentence.n_words
    return [field_text(sentence, word, field) for word in range(sentence.n_words)]

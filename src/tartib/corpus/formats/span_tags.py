"""Labels that mark spans word by word: BIO and its relatives, brackets, or plain names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

ENTITIES = "entities"  # In place of a column's name: every column of entities or slots.

_OUTSIDE = ("", "O", "_", "*", "-", "0")
_LEAST_OUTSIDE = {"O": 0.15, "0": 0.3}  # Nouns may be class 0, and are up to a quarter of words.
_PREFIXED = re.compile(r"([BIESLUM])(?:([-_])(.+))?")
_SUFFIXED = re.compile(r"(.+)(-)([BIES])")
_ENTITY_COLUMN = re.compile(r"(?<![a-z])(ner?|slots?|entity|ents?|bio|iob)(?![a-z])", re.IGNORECASE)
_CHUNK_TYPE = re.compile(r"(NP|VP|PP|ADVP|ADJP|SBAR|PRT|CONJP|INTJ|LST|UCP)")
_NUMBERED = re.compile(r"(\d+):.*")  # PARSEME's `1:LVC.full`, whose later words have a bare `1`.
_EXPRESSIONS = re.compile(r"[*_]|\d+(?::[^;]+)?(?:;\d+(?::[^;]+)?)*")


class Tag(NamedTuple):
    """`B-PER` has the place `B` and the type `PER`. A plain label has no place."""

    place: str
    type: str
    pattern: str = ""

    def at(self, place: str) -> str:
        return self.pattern.replace("\0", place)


@lru_cache(4096)
def parse_tag(label: str) -> Tag | None:
    """None for a word outside any span."""
    if label in _OUTSIDE:
        return None
    if found := _PREFIXED.fullmatch(label):
        return Tag(found[1], found[3] or "", "\0" + label[1:])
    if found := _SUFFIXED.fullmatch(label):
        return Tag(found[3], found[1], label[:-1] + "\0")
    return Tag("", _NUMBERED.sub(r"\1", label))


def are_span_tags(labels: Sequence[str]) -> bool:
    """Whether a sentence's labels are BIO tags or the like, and mark a span."""
    tags = list(filter(None, map(parse_tag, labels)))
    return bool(tags) and all(tag.place and (tag.type or tag.place in "BI") for tag in tags)


def marks_entities(column: str, labels: Sequence[str]) -> bool:
    """Whether a sentence's column holds names or slots, as opposed to chunks or parts of speech."""
    if not are_span_tags(labels):
        return bool(_ENTITY_COLUMN.search(column))
    types = (tag.type for tag in map(parse_tag, labels) if tag)
    return "chunk" not in column.lower() and not all(map(_CHUNK_TYPE.fullmatch, types))


def are_mostly_outside(sentences: Sequence[Sequence[str]]) -> bool:
    """Whether plain labels or class numbers mark spans: no part of speech is so often O, or 0."""
    labels = Counter(label for sentence in sentences for label in sentence)
    outside = "O" if "O" in labels else "0"
    do_vary = any(outside in sentence and len(set(sentence)) > 1 for sentence in sentences)
    return do_vary and labels[outside] >= _LEAST_OUTSIDE[outside] * labels.total()


def continuations(labels: Sequence[str]) -> list[bool]:
    """For each word of a sentence, whether it lies in one span with the word before it."""
    if labels and all(label.isdecimal() for label in labels):
        # Class numbers without names do not say where one span ends and its neighbour begins.
        return [False, *("0" not in pair for pair in pairwise(labels))]
    continues = [_goes_on(*pair) for pair in pairwise([None, *map(parse_tag, labels)])]
    for first, last in _bracketed(labels):
        continues[first + 1 : last + 1] = [True] * (last - first)
    return continues


def retagged(labels: Sequence[str], order: Sequence[int]) -> list[str]:
    """Span tags in a new order, changed only where they would be invalid or join two spans."""
    tags, continues = list(map(parse_tag, labels)), continuations(labels)
    spans = list(range(len(labels)))
    for word in range(1, len(labels)):
        spans[word] = spans[word - 1] if continues[word] else word
    places = {tag.place for tag in tags if tag}
    single, last = ("U", "L") if places & {"U", "L"} else ("S", "E")
    has_ends, inner = bool(places & {single, last}), "M" if "M" in places else "I"
    # In IOB1, the scheme of CoNLL-2003, a span begins with B only right after one of its type.
    is_iob1 = any(t and t.place == "I" and not c for t, c in zip(tags, continues, strict=True))
    joined = [False, *(spans[a] == spans[b] for a, b in pairwise(order)), False]
    moved = [labels[word] for word in order]
    for place, word in enumerate(order):
        if (tag := tags[word]) is None:
            continue
        before = tags[order[place - 1]] if place else None
        if has_ends and not joined[place + 1]:
            moved[place] = tag.at(last if joined[place] else single)
        elif joined[place]:
            moved[place] = tag.at(inner)
        elif has_ends or not is_iob1 or (before and tag.type in ("", before.type)):
            moved[place] = tag.at("B")
    return moved


def with_categories_first(labels: Sequence[Any]) -> list[Any]:
    """PARSEME's labels in a new order, each category moved to its expression's first word."""
    if not all(isinstance(label, str) and _EXPRESSIONS.fullmatch(label) for label in labels):
        return list(labels)
    words = [[part.partition(":") for part in label.split(";")] for label in labels]
    named = [(number, colon + name) for word in words for number, colon, name in word if colon]
    categories = dict(named)
    if len(categories) < len(named):  # Such as `2:nsubj 2:obj`, which are heads.
        return list(labels)
    return [";".join(number + categories.pop(number, "") for number, _, _ in w) for w in words]


def _goes_on(before: Tag | None, tag: Tag | None) -> bool:
    if before is None or tag is None or "(" in tag.type or ")" in tag.type:
        return False
    if not tag.place:
        return tag == before
    is_open = before.place not in ("E", "S", "L", "U")
    return is_open and tag.place in "ILEM" and tag.type in ("", before.type)


def _bracketed(labels: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Pairs of words with an open bracket between them, as in CorefUD and OntoNotes."""
    depth = previous = 0
    for word, label in enumerate(labels):
        if "(" in label or ")" in label:
            if depth:
                yield previous, word
            depth, previous = max(depth + label.count("(") - label.count(")"), 0), word

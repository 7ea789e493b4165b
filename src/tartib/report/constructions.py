"""Which constructions a model gets wrong most or, without links, turns round most."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import UNPARSED, Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS, XPOS
from tartib.corpus.hashing import MISSING
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.writing.annotation import field_text
from tartib.mixing import extended
from tartib.syntax.punctuation import is_punctuation

_REACH = 8  # How many of the following units each is paired with.
_MAX_KEPT = 20_000  # Past twice as many constructions, the rarest are forgotten.
_CONTEXT = 2


class Example(NamedTuple):
    """Words of a sentence, among which those at the `marked` places are the pair."""

    number: int
    words: list[str]
    marked: list[int]


@dataclass
class Construction:
    """Two things in source order, and how often they were seen.

    Attributes:
        head: the tag of the word that they depend on, if they are siblings.
        n_wrong: how often they end up against the links or, without links, change places.
        n_wrong_unchanged: how often the source order is against the links.
    """

    first: str
    second: str
    head: str
    n_seen: int = 0
    n_wrong: int = 0
    n_wrong_unchanged: int = 0
    example: Example | None = None


class _Pairs(NamedTuple):
    """`[pairs]` words; `heads` is their family's head, or -1 for neighbours without a tree."""

    firsts: Ints
    seconds: Ints
    heads: Ints


class ConstructionTally:
    """Counts pairs among a head and its dependents, or neighbours where there is no tree."""

    def __init__(self) -> None:
        self._found: dict[int, Construction] = {}

    def add(self, batch: Batch, numbers: Ints, positions: Ints, midpoints: Ints | None) -> None:
        """Count a batch of sound sentences, given their numbers and the `[words]` new positions."""
        counts = ~is_punctuation(batch) if midpoints is None else midpoints != UNLINKED
        pairs, ranks = _pairs(batch, counts), np.arange(batch.n_words)
        if midpoints is not None:
            ranks = midpoints
            pairs = _Pairs(*(side[ranks[pairs.firsts] != ranks[pairs.seconds]] for side in pairs))
        should_turn = ranks[pairs.firsts] > ranks[pairs.seconds]
        wrong = (positions[pairs.firsts] > positions[pairs.seconds]) != should_turn
        # The example is a wrong pair if there is one, and the closest of those.
        ranked = np.lexsort((pairs.seconds - pairs.firsts, ~wrong))
        keys, best, kinds = np.unique(
            _keys(batch, pairs)[ranked], return_index=True, return_inverse=True
        )
        tallies = (
            np.bincount(kinds, w).tolist() for w in (None, wrong[ranked], should_turn[ranked])
        )
        for key, pair, seen, missed, turned in zip(
            keys.tolist(), ranked[best], *tallies, strict=True
        ):
            first, second, head = (int(side[pair]) for side in pairs)
            if (found := self._found.get(key)) is None:
                found = self._found[key] = _named(batch, first, second, head)
            found.n_seen += seen
            found.n_wrong += int(missed)
            found.n_wrong_unchanged += int(turned)
            if missed and found.example is None:
                found.example = _example(batch, numbers, first, second)
        if len(self._found) > 2 * _MAX_KEPT:
            by_count = sorted(self._found.items(), key=lambda item: -item[1].n_seen)
            self._found = dict(by_count[:_MAX_KEPT])

    def worst(self, count: int) -> list[Construction]:
        wrong = (found for found in self._found.values() if found.n_wrong)
        return sorted(wrong, key=lambda found: (-found.n_wrong, found.n_seen))[:count]


def _pairs(batch: Batch, counts: Bools) -> _Pairs:
    """The pairs of those `[words]` that count."""
    words, heads = np.flatnonzero(counts), batch.heads
    loose, in_trees = words[heads[words] == UNPARSED], words[heads[words] != UNPARSED]
    beside = batch.sentence_of_word[loose[:-1]] == batch.sentence_of_word[loose[1:]]
    found = [(loose[:-1][beside], loose[1:][beside], np.full(np.count_nonzero(beside), -1))]
    dependents = in_trees[heads[in_trees] >= 0]
    members, owners = np.append(in_trees, dependents), np.append(in_trees, heads[dependents])
    order = np.lexsort((members, owners))
    members, owners = members[order], owners[order]
    for step in range(1, _REACH + 1):
        same = owners[:-step] == owners[step:]
        found.append((members[:-step][same], members[step:][same], owners[step:][same]))
    return _Pairs(*(np.concatenate(side) for side in zip(*found, strict=True)))


def _keys(batch: Batch, pairs: _Pairs) -> Ints:
    """`[pairs]`, equal where `_named` gives the same names."""
    columns, keys = batch.columns, np.zeros(len(pairs.heads), np.int64)
    tags = np.where(columns["tag"] == MISSING, columns["fine_tag"], columns["tag"])
    untagged, in_tree = tags[pairs.firsts] == MISSING, pairs.heads >= 0
    loose = np.where(untagged, columns["word"][pairs.firsts], tags[pairs.firsts])
    for words, without_tree in ((pairs.firsts, loose), (pairs.seconds, tags[pairs.seconds])):
        role = np.where(words == pairs.heads, 1, columns["relation"][words])
        keys = extended(keys, np.where(in_tree, role, without_tree))
    mixed: Ints = extended(keys, np.where(in_tree, tags[pairs.heads], 1))
    return mixed


def _named(batch: Batch, first: int, second: int, head: int) -> Construction:
    if head < 0:
        own = _tag(batch, first) or _form(batch, first).lower()
        return Construction(own, _tag(batch, second) or "…", "")
    head_name = f"[{_tag(batch, head) or 'head'}]"
    names = [head_name if w == head else field_text(batch, w, DEPREL) for w in (first, second)]
    return Construction(names[0], names[1], "" if head in (first, second) else head_name)


def _tag(batch: Batch, word: int) -> str:
    for column, field in (("tag", UPOS), ("fine_tag", XPOS)):
        if batch.columns[column][word] != MISSING:
            return field_text(batch, word, field)
    return ""


def _form(batch: Batch, word: int) -> str:
    return batch.data[batch.forms[word, 0] : batch.forms[word, 1]].decode()


def _example(batch: Batch, numbers: Ints, first: int, second: int) -> Example:
    sentence = batch.sentence_of_word[first]
    start, end = batch.offsets[sentence : sentence + 2]
    near = {word + step for word in (first, second) for step in range(-_CONTEXT, _CONTEXT + 1)}
    words: list[str] = []
    marked = []
    for word in sorted(word for word in near if start <= word < end):
        words += ["…"] * (bool(words) and word - 1 not in near)
        marked += [len(words)] * (word in (first, second))
        words.append(_form(batch, word))
    return Example(int(numbers[sentence]), words, marked)

"""What correct trees say of a parser's spans."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from torch import Tensor

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.structures.lists import Lists
from tartib.syntax.labels import has_relation
from tartib.syntax.subjects import FuzzySpans, follows_verb, is_subject
from tartib.syntax.trees import subtrees


@dataclass(frozen=True)
class Supervision:
    """Each word's list of choices, and the `[choices]` right ones."""

    lists: Lists
    right: Tensor


def taught_words(batch: Batch) -> Ints:
    """The words that training sees: all nominal dependents after any verb.

    They outnumber matrix subjects several times, and a parser misplaces their edges alike.
    """
    nominal = is_subject(batch) | has_relation(batch, "obj", "iobj", "obl", "OBJ")
    return np.flatnonzero(nominal & follows_verb(batch))


def right_answers(parsed: Batch, gold: Batch, spans: FuzzySpans) -> tuple[Bools, Bools]:
    """Which `[candidates]` are right, and which `[words]` should be rejected.

    A span stands for the gold dependent of the same verb that holds its word or, failing that,
    for the word's own gold subtree. If no candidate has that one's right edge, all count.
    """
    verbs, tops = parsed.heads[spans.words], spans.words.copy()
    while (climbing := (tops >= 0) & (gold.heads[tops] != verbs)).any():
        tops[climbing] = gold.heads[tops[climbing]]
    true = subtrees(gold.heads)
    stands_for = (tops >= 0) & (true.first[tops] == spans.starts)
    meant = np.where(stands_for, tops, spans.words)
    rejected = ~stands_for & (tops != spans.words)
    rejected |= is_subject(parsed)[spans.words] & ~is_subject(gold)[meant]
    right = spans.ends == true.last[meant][spans.owners] + 1
    reachable = np.bincount(spans.owners, right, len(meant)) > 0
    return (right | ~reachable[spans.owners]) & ~rejected[spans.owners], rejected

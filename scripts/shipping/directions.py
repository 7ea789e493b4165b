"""On which side of their heads an order of English puts the dependents of each construction."""

from __future__ import annotations

import csv
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import numpy as np

from tartib.arrays import Bools, Ints
from tartib.corpus.batch import Batch
from tartib.syntax.labels import has_relation, has_tag

_NOMINAL, _VERB, _NOUN, _ANY = ("NOUN", "PROPN"), ("VERB",), ("NOUN",), ()
# By relation, the tags of the dependent and of the head.
CONSTRUCTIONS = {
    **dict.fromkeys(("nsubj", "obj", "obl"), (_NOMINAL, _VERB)),
    **dict.fromkeys(("xcomp", "advcl"), (_VERB, _VERB)),
    "aux": (_ANY, _VERB),
    "cop": (_ANY, _ANY),
    "mark": (("SCONJ",), _VERB),
    "case": (("ADP",), _NOMINAL),
    "amod": (("ADJ",), _NOUN),
    "nmod": (_NOMINAL, _NOUN),
    "acl": (_VERB, _NOUN),
}


class Constructions:
    """The arcs of a treebank that belong to each construction."""

    def __init__(self, trees: Batch) -> None:
        self.heads = trees.heads

        def tagged(tags: tuple[str, ...]) -> Bools:
            return has_tag(trees, *tags) if tags else np.ones(trees.n_words, np.bool_)

        self.dependents = {
            relation: np.flatnonzero(
                has_relation(trees, relation) & tagged(own) & tagged(of_head)[self.heads]
            )
            for relation, (own, of_head) in CONSTRUCTIONS.items()
        }

    def shares_before(self, positions: Ints) -> dict[str, float]:
        """The percentage that precede their heads, given the `[words]` new positions."""
        return {
            relation: 100 * float(np.mean(positions[words] < positions[self.heads[words]]))
            for relation, words in self.dependents.items()
        }

    def word_order(self, positions: Ints) -> tuple[str, str, str]:
        """The usual order of clauses, adpositions and adjectives, as `SOV`, `post` and `AN`."""
        subjects, objects = self.dependents["nsubj"], self.dependents["obj"]
        verbs, of_subject, of_object = np.intersect1d(
            self.heads[subjects], self.heads[objects], return_indices=True
        )
        places = positions[np.column_stack([subjects[of_subject], objects[of_object], verbs])]
        orders, counts = np.unique(places.argsort(axis=1), axis=0, return_counts=True)
        clause = "".join("SOV"[part] for part in orders[counts.argmax()])
        before = self.shares_before(positions)
        adposition = "pre" if before["case"] > 50 else "post"
        return clause, adposition, "AN" if before["amod"] > 50 else "NA"


def read_sides(table: Path) -> dict[str, dict[str, bool]]:
    """By language and relation, whether its treebank has the dependent before the head."""
    sides: defaultdict[str, dict[str, bool]] = defaultdict(dict)
    with table.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            sides[row["language"]][row["relation"]] = row["side"] == "before"
    return dict(sides)


def agreement(shares_before: dict[str, float], sides: dict[str, bool]) -> float:
    """The mean percentage on the treebank's side."""
    return fmean(
        shares_before[r] if before else 100 - shares_before[r] for r, before in sides.items()
    )

"""Counting rules in linked trees (Habash 2007, section 4.1)."""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tartib.arrays import Ints, row_numbers
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS, XPOS
from tartib.corpus.hashing import hash_label
from tartib.corpus.links.word_links import UNLINKED
from tartib.corpus.parallel import Examples
from tartib.corpus.writing.annotation import field_text
from tartib.methods.family_orders import family_forest
from tartib.methods.rules.conditions import Conditions
from tartib.methods.rules.notation import Condition, Node, Order, Rules
from tartib.methods.rules.options import RulesOptions
from tartib.syntax.families import Families

MAX_ORDERS = 120  # Links that allow more orders than this say too little to be counted.

Ranges = tuple[tuple[int, int], ...]


class RuleCounter:
    """How often each condition was seen with each order.

    Args:
        labels: relations that a batch may have in its columns but not in its text.
    """

    def __init__(self, options: RulesOptions, labels: Iterable[str] = ()) -> None:
        self.options = options
        self._labels = {hash_label(label): label for label in labels}
        self.rules: defaultdict[Condition, dict[Order, float]] = defaultdict(dict)

    def add(self, examples: Examples, families: Families) -> None:
        """Count a rule at each linked head, leaving out its dependents that have no link."""
        conditions = Conditions.of_families(examples.source, families, self.options)
        first, last = _link_ranges(examples, families)
        linked, owners = last != UNLINKED, row_numbers(conditions.offsets)
        kept = np.flatnonzero(linked & np.isin(owners, owners[linked & conditions.is_head]))
        nodes = self._nodes(examples.source, families.words[families.units], conditions, kept)
        ranges = list(zip(first[kept].tolist(), last[kept].tolist(), strict=True))
        seen = Counter(
            (tuple(nodes[start:end]), tuple(ranges[start:end]))
            for start, end in pairwise(np.searchsorted(kept, conditions.offsets).tolist())
            if end - start > 1
        )
        for (condition, of_nodes), count in seen.items():
            orders = allowed_orders(of_nodes)
            for order in orders:
                counts = self.rules[condition]
                counts[order] = counts.get(order, 0) + count / len(orders)

    def _nodes(self, batch: Batch, words: Ints, conditions: Conditions, kept: Ints) -> list[Node]:
        fields = list(zip(*(column[kept].tolist() for column in conditions[1:]), strict=True))
        tag_field, nodes = UPOS if self.options.tags == "tag" else XPOS, {}
        for key, word in dict(zip(fields, words[kept].tolist(), strict=True)).items():
            is_head, relation_hash, _, childless = key
            relation, tag = (
                unicodedata.normalize("NFC", field_text(batch, word, field))
                for field in (DEPREL, tag_field)
            )
            relation = self._labels.get(relation_hash, relation)
            shown = self.options.labelled and not is_head
            nodes[key] = Node(is_head, relation if shown else "", tag, childless)
        return [nodes[key] for key in fields]


@lru_cache(2**16)
def allowed_orders(ranges: Ranges) -> tuple[Order, ...]:
    """The orders in which no node follows one whose links all come after its own.

    Nodes whose ranges overlap may stand either way round.
    """
    orders: list[Order] = [()]
    for _ in ranges:
        longer = []
        for order in orders:
            rest = [node for node in range(len(ranges)) if node not in order]
            earliest_end = min(ranges[node][1] for node in rest)
            longer += [(*order, node) for node in rest if ranges[node][0] <= earliest_end]
        if len(longer) > MAX_ORDERS:
            return ()
        orders = longer
    return tuple(orders)


def rule_statistics(rules: Rules) -> dict[str, float]:
    """The columns of the paper's Tables 2 and 3 that need no test data."""
    n_rules = sum(map(len, rules.values()))
    top, total = (sum(of(orders.values()) for orders in rules.values()) for of in (max, sum))
    return {
        "rules": n_rules,
        "conditions": len(rules),
        "ambiguity": round(n_rules / max(len(rules), 1), 2),
        "top_1_mass": round(100 * top / (total or 1), 1),
    }


def _link_ranges(examples: Examples, families: Families) -> tuple[Ints, Ints]:
    """`[units]` twice: the first and last target position of the words under each unit."""
    assert examples.links is not None
    first, last = (
        ends[families.words] for ends in examples.links.target_ranges(examples.source.offsets)
    )
    _widen(family_forest(families, []).bottom_up(), families.offsets, families.parts, first, last)
    return first[families.units], last[families.units]


@kernel
def _widen(bottom_up: Ints, offsets: Ints, parts: Ints, first: Ints, last: Ints) -> None:
    for family in bottom_up:
        for member in range(offsets[family], offsets[family + 1]):
            if parts[member] >= 0:
                continue
            for inner in range(offsets[~parts[member]], offsets[~parts[member] + 1]):
                if first[member] == UNLINKED or 0 <= first[inner] < first[member]:
                    first[member] = first[inner]
                last[member] = max(last[member], last[inner])

"""Conditions as columns, and the keys by which they are matched at each step of back-off."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_label
from tartib.methods.rules.notation import Condition
from tartib.methods.rules.options import RulesOptions
from tartib.mixing import MULTIPLIER
from tartib.syntax.families import Families

EXACT, WITHOUT_WEIGHTS, WITHOUT_TAGS, WITHOUT_RELATIONS = STEPS = range(4)


class Conditions(NamedTuple):
    """`[conditions + 1]` offsets, and the `[nodes]` fields of `Node`, with hashes for names."""

    offsets: Ints
    is_head: Bools
    relations: Ints
    tags: Ints
    childless: Bools

    @staticmethod
    def of_families(batch: Batch, families: Families, options: RulesOptions) -> Conditions:
        words, offsets = families.words[families.units], families.unit_offsets
        is_head = words == families.heads.repeat(np.diff(offsets))
        relations = batch.columns["relation"][words] * (~is_head & options.labelled)
        childless = np.full(batch.n_words, options.weighted)
        childless[batch.heads[batch.heads >= 0]] = False
        tags = batch.columns[options.tags][words]
        return Conditions(offsets, is_head, relations, tags, childless[words] & ~is_head)

    @staticmethod
    def of_rules(conditions: Collection[Condition]) -> Conditions:
        nodes = [node for condition in conditions for node in condition]
        hashes = {
            name: hash_label(name) for node in set(nodes) for name in (node.relation, node.tag)
        }
        return Conditions(
            offsets_of([len(condition) for condition in conditions]),
            np.array([node.is_head for node in nodes], np.bool_),
            np.array([hashes[node.relation] for node in nodes], np.int32),
            np.array([hashes[node.tag] for node in nodes], np.int32),
            np.array([node.childless for node in nodes], np.bool_),
        )


@kernel
def condition_keys(conditions: Conditions, chosen: Ints, step: int) -> Ints:
    """A hash of each chosen condition. It ends in the width, so no order can ever misfit."""
    keys = np.empty(len(chosen), np.int64)
    for row in range(len(chosen)):
        start, end, key = conditions.offsets[chosen[row]], conditions.offsets[chosen[row] + 1], step
        for node in range(start, end):
            relation = conditions.relations[node] if step < WITHOUT_RELATIONS else 0
            tag = conditions.tags[node] if step < WITHOUT_TAGS else 0
            marks = (
                1 + conditions.is_head[node] + 2 * (conditions.childless[node] and step == EXACT)
            )
            key = (key ^ (key >> 29) ^ relation) * MULTIPLIER
            key = (key ^ (key >> 29) ^ (4 * tag + marks)) * MULTIPLIER
        keys[row] = key & ~15 | end - start
    return keys

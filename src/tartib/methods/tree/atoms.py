"""What the templates can see of a unit. The atoms' meanings are part of the model format."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tartib.arrays import Bools, Ints, among, row_numbers
from tartib.corpus.batch import COLUMNS, Batch
from tartib.corpus.hashing import hash_labels
from tartib.syntax.attachment import SEPARATES
from tartib.syntax.clauses import CLAUSE_KINDS, Clauses
from tartib.syntax.families import Families
from tartib.syntax.trees import Subtrees, subtrees

SIZE_CLASSES = np.searchsorted([1, 2, 3, 5, 8, 13], np.arange(15))
# The values of the atoms `clause` and `holds`.
PHRASE_KINDS = (*CLAUSE_KINDS, "none")
HELD_KINDS = ("nothing special", "a pronoun", "a negation", "a question word")
_MIX = np.int32(0x2C1B3C6D)


@dataclass(frozen=True)
class Units:
    """Chosen families' units, family by family and in source order within each.

    Attributes:
        heads: `[words]`, the trees that the families were built from.
        chosen: `[chosen]`, families.
        offsets: `[chosen + 1]`, each one's units.
        members: `[units]`, into the members of `families`.
        clauses: the batch's, if rules of order have found them already.
    """

    batch: Batch
    heads: Ints
    families: Families
    chosen: Ints
    offsets: Ints
    members: Ints
    clauses: Clauses | None = None

    @cached_property
    def words(self) -> Ints:
        """`[units]`, each unit's own head word."""
        return self.families.words[self.members]

    @cached_property
    def family(self) -> Ints:
        """`[units]`, into `chosen`."""
        return row_numbers(self.offsets)

    @cached_property
    def head_words(self) -> Ints:
        """`[units]`, the head word of each unit's family."""
        return self.families.heads[self.chosen][self.family]

    @cached_property
    def sizes(self) -> Ints:
        """`[units]`, in words."""
        return self.families.totals(np.ones(self.batch.n_words, np.int64))[self.members]

    def atoms(self, names: Iterable[str]) -> dict[str, Ints]:
        """A `[units]` array for each name.

        A name is one of the batch's `COLUMNS` or of `_WORD_ATOMS`, read at the unit's head word
        or, after a prefix such as `head_`, at another word; or it is one of `_UNIT_ATOMS`.
        """
        return {name: self._atom(name) for name in names}

    def _atom(self, name: str) -> Ints:
        if name in _UNIT_ATOMS:
            return _UNIT_ATOMS[name](self)
        prefix, _, rest = name.partition("_")
        if prefix in _PLACES:
            return self._of_words(rest)[_PLACES[prefix](self)]
        return self._of_words(name)[self.words]

    def _of_words(self, name: str) -> Ints:
        return self.batch.columns[name] if name in COLUMNS else _WORD_ATOMS[name](self)

    @cached_property
    def _subtrees(self) -> Subtrees:
        return subtrees(self.heads)

    @cached_property
    def _place(self) -> Ints:
        """Within the family, counted from 1."""
        return (np.arange(1, len(self.members) + 1) - self.offsets[self.family]).astype(np.int32)

    @cached_property
    def _is_head(self) -> Ints:
        return np.equal(self._side, 0).astype(np.int32)

    @cached_property
    def _side(self) -> Ints:
        side: Ints = np.sign(self.words - self.head_words).astype(np.int32)
        return side

    @cached_property
    def _role(self) -> Ints:
        """The relation and the side of the head; the head itself has 0."""
        return (self.batch.columns["relation"][self.words] + self._side) * (1 - self._is_head)

    @cached_property
    def _kind(self) -> Ints:
        """`_role`, blind to subtypes."""
        return (self.batch.columns["base_relation"][self.words] + self._side) * (1 - self._is_head)

    @cached_property
    def _marker(self) -> Ints:
        """`[words]`, the adpositions and subordinators that depend on each word."""
        return self._over_dependents("word", "case", "mark")

    @cached_property
    def _frame(self) -> Ints:
        """`[words]`, which core dependents each word has."""
        return self._over_dependents(
            "base_relation", "nsubj", "obj", "ccomp", "xcomp", "cop", "det"
        )

    @cached_property
    def _clauses(self) -> Clauses:
        return self.clauses or Clauses(self.batch)

    @cached_property
    def _heads_clause(self) -> Bools:
        """`[words]`."""
        heads_clause: Bools = self._clauses.heads == np.arange(self.batch.n_words)
        return heads_clause

    def _clause(self) -> Ints:
        """`[words]`, the kind of clause that each word heads."""
        return np.where(self._heads_clause, self._clauses.kinds, PHRASE_KINDS.index("none"))

    def _holds(self) -> Ints:
        """The last of `HELD_KINDS` that applies. A head or a clause counts as its own word only."""
        clauses, words = self._clauses, self.words
        is_phrase = ~self._heads_clause[words] & (self._side != 0)
        negated = clauses.holds_negation.copy()
        negated[self.heads[clauses.is_negation & (self.heads >= 0)]] = True  # As in `ca n't`.
        found = (
            clauses.is_question_word[words] | (is_phrase & clauses.holds_question_word[words]),
            clauses.is_negation[words] | (is_phrase & negated[words]),
            clauses.is_pronoun[words],
        )
        return np.select(found, (3, 2, 1))

    def _over_dependents(self, column: str, *relations: str) -> Ints:
        words = np.flatnonzero(among(self.batch.columns["base_relation"], hash_labels(*relations)))
        words = words[self.heads[words] >= 0]
        total = np.zeros(self.batch.n_words, np.int32)
        np.add.at(total, self.heads[words], self.batch.columns[column][words])
        return total

    def _edges(self) -> Ints:
        """Whether the unit is its family's first, and whether its last."""
        edges = np.zeros(len(self.words), np.int32)
        edges[self.offsets[:-1]], edges[self.offsets[1:] - 1] = 1, 2
        return edges

    def _separator(self) -> Ints:
        """The punctuation or conjunction that belongs to the unit."""
        separators = np.flatnonzero(self.families.roles == SEPARATES)
        owned = np.zeros(self.batch.n_words, np.int32)
        owned[self.families.owners[separators]] = self.batch.columns["word"][
            self.families.words[separators]
        ]
        return owned[self.words] * (1 - self._is_head)

    def _rule(self, values: Ints) -> Ints:
        """A hash of the whole family's values, in order."""
        mixed = (values.astype(np.int32) + self._place) * _MIX
        mixed = (mixed ^ (mixed >> 15)) * _MIX
        return np.add.reduceat(mixed, self.offsets[:-1], dtype=np.int32)[self.family]


_PLACES: dict[str, Callable[[Units], Ints]] = {
    "head": lambda units: units.head_words,
    "first": lambda units: np.where(
        units._is_head, units.words, units._subtrees.first[units.words]
    ),
    "last": lambda units: np.where(units._is_head, units.words, units._subtrees.last[units.words]),
}
_WORD_ATOMS: dict[str, Callable[[Units], Ints]] = {
    "marker": lambda units: units._marker,
    "frame": lambda units: units._frame,
    "marked": lambda units: np.minimum(units._marker.view(np.uint32), 1).view(np.int32),
    "clause": Units._clause,
    "function": lambda units: units.batch.columns["base_relation"][units._clauses.first_conjuncts],
    "auxiliary": lambda units: units._over_dependents("word", "aux"),
    "periphrastic": lambda units: units._clauses.has_auxiliary.astype(np.int32),
    "negated": lambda units: units._clauses.holds_negation.astype(np.int32),
}
_UNIT_ATOMS: dict[str, Callable[[Units], Ints]] = {
    "role": lambda units: units._role,
    "kind": lambda units: units._kind,
    "side": lambda units: units._side,
    "size": lambda units: SIZE_CLASSES[np.minimum(units.sizes, len(SIZE_CLASSES) - 1)],
    "edges": Units._edges,
    "holds": Units._holds,
    "constant": lambda units: np.zeros(len(units.words), np.int32),
    "separator": Units._separator,
    "rule": lambda units: units._rule(units._role),
    "rule_with_tags": lambda units: units._rule(units._role + units._atom("tag")),
    "rule_of_kinds": lambda units: units._rule(units._kind),
    "rule_of_sides": lambda units: units._rule(units._side),
}

"""Finding the words that the nodes and conditions of rules match."""

from __future__ import annotations

from functools import cache, cached_property, reduce
from operator import and_, or_

import numpy as np

from tartib.arrays import Bools, among
from tartib.corpus.hashing import hash_label, hash_words
from tartib.languages.grammars import WORD_CLASSES, class_words
from tartib.syntax.clauses import CLAUSE_KINDS, Clauses
from tartib.syntax.labels import VERB_TAGS, has_relation, has_tag
from tartib.syntax.rules.notation import ANY, FINITE, HEAD, Condition, Node

_LABELS = ("relation", "base_relation", "tag", "fine_tag")
_label, _words = cache(hash_label), cache(hash_words)


class Matcher:
    """Matches a batch's words, and works out each atom once. All results are `[words]`.

    A word is a dependent in one family and the head of another, and may match as either.
    """

    def __init__(self, clauses: Clauses) -> None:
        self._batch, self._clauses = clauses.batch, clauses
        self._nothing = np.zeros(clauses.batch.n_words, np.bool_)
        self._known: dict[tuple[str, bool], Bools] = {}

    def dependents(self, node: Node) -> Bools:
        return self._fitting(node, False) & (self._batch.heads >= 0)

    def heads(self, node: Node) -> Bools:
        """Only `head` and `@finite` can name a head; a node's other terms then narrow that down."""
        atoms = {atom for term in node if not term.negated for atom in term.atoms}
        if named := [self._atom(atom, True) for atom in atoms & {HEAD, FINITE}]:
            return self._fitting(node, True) & reduce(or_, named)
        return self._nothing

    def meeting(self, condition: Condition) -> Bools:
        """The heads of the families that meet a condition."""
        node, of_dependents, negated = condition
        return (
            self.governing(self.dependents(node)) if of_dependents else self.heads(node)
        ) ^ negated

    def governing(self, dependents: Bools) -> Bools:
        """The heads of these words."""
        found = np.zeros(self._batch.n_words + 2, np.bool_)  # Negative heads land past the end.
        found[self._batch.heads[dependents]] = True
        return found[:-2]

    def _fitting(self, node: Node, as_head: bool) -> Bools:
        terms = (
            reduce(or_, (self._atom(atom, as_head) for atom in atoms)) ^ negated
            for atoms, negated in node
        )
        return reduce(and_, terms)

    def _atom(self, atom: str, as_head: bool) -> Bools:
        key = atom, as_head and atom in (HEAD, FINITE, "@wh")
        if key not in self._known:
            self._known[key] = self._find(*key)
        return self._known[key]

    def _find(self, atom: str, as_head: bool) -> Bools:
        columns = self._batch.columns
        if atom in (HEAD, ANY):
            return self._nothing | (as_head or atom == ANY)
        if atom.startswith("+"):
            return self.governing(self._atom(atom[1:], False))
        if atom.startswith("@"):
            return self._trait(atom[1:], as_head)
        if atom.startswith('"'):
            is_word: Bools = columns["word"] == _words(atom[1:-1])
            return is_word | np.equal(columns["lemma"], _label(atom[1:-1]))
        if "=" in atom:
            return self._clauses.has_feature(*atom.split("=", 1))
        return reduce(or_, (np.equal(columns[name], _label(atom)) for name in _LABELS))

    def _trait(self, name: str, as_head: bool) -> Bools:
        clauses, batch = self._clauses, self._batch
        if name == "dummy":  # The same words make passives and copulas, which have other labels.
            return self._of_class(name) & np.equal(batch.columns["relation"], _label("aux"))
        if name in WORD_CLASSES:
            return self._of_class(name)
        match name:
            case "wh":
                return self._asking_heads if as_head else self._asking_phrases
            case "negation":
                return clauses.is_negation
            case "pronoun":
                return clauses.is_pronoun
            case "clause":
                return np.equal(clauses.heads, np.arange(batch.n_words))
            case "finite" if as_head:
                is_verb = has_tag(batch, *VERB_TAGS) & self._atom("@clause", False)
                return is_verb & ~self.governing(self._finite_auxiliaries)
            case "finite":
                return self._finite_auxiliaries
        return np.equal(clauses.kinds, CLAUSE_KINDS.index(name))

    def _of_class(self, name: str) -> Bools:
        batch, found = self._batch, self._nothing
        for language, is_own in batch.words_by_language.items():
            if listed := class_words(language).get(name):
                found = found | is_own & among(batch.columns["word"], _words(*listed))
        return found

    @cached_property
    def _asking_phrases(self) -> Bools:
        """A clause keeps its question word to itself."""
        return self._clauses.holds_question_word & ~self._atom("@clause", False)

    @cached_property
    def _asking_heads(self) -> Bools:
        """Question words, and the predicates in `what time is it` and `how old are you`."""
        batch = self._batch
        is_degree = self._atom("@how", False) & has_tag(batch, "ADJ", "ADV")[batch.heads.clip(0)]
        modifies = has_relation(batch, "det", "amod", "nummod", "nmod") | is_degree
        return self._clauses.is_question_word | self.governing(self._asking_phrases & modifies)

    @cached_property
    def _finite_auxiliaries(self) -> Bools:
        """Of each head's auxiliaries and copulas, the farthest: `has` in `has been seen`."""
        batch = self._batch
        is_verb = has_relation(batch, "aux", "cop") & ~has_tag(batch, "PART") & (batch.heads >= 0)
        is_empty = self._atom("@dummy", False) | self._clauses.is_negation & has_relation(
            batch, "aux"
        )
        words = np.flatnonzero(is_verb & ~is_empty)
        words = words[np.argsort(-np.abs(words - batch.heads[words]), kind="stable")]
        found = self._nothing.copy()
        found[words[np.unique(batch.heads[words], return_index=True)[1]]] = True
        return found

"""What kind of clause each word is in, and where its question words and negations are.

Parsers give no morphology, so this goes by relations, tags, punctuation and the word lists of each
sentence's language. Where a treebank has `PronType=Int`, `Polarity=Neg` or `Mood=Imp`, those count
too. The `tree` model has atoms made from these arrays, so their meaning is part of its format.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tartib.arrays import Bools, Ints, among
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import feature_values
from tartib.corpus.hashing import hash_labels, hash_words
from tartib.languages.clause_words import ClauseWords, clause_words
from tartib.syntax.labels import VERB_TAGS, has_relation, has_tag

CLAUSE_KINDS = ("main", "question", "command", "subordinate")  # `main` is a statement.
MAIN, QUESTION, COMMAND, SUBORDINATE = range(len(CLAUSE_KINDS))

_QUESTION_MARKS = ("?", "？", "؟", "¿", "?!", "??", "!?")
_EXCLAMATION_MARKS = ("!", "！")
_words = cache(hash_words)


@dataclass(frozen=True)
class Clauses:
    """`[words]` arrays about a batch's trees, each made when it is first asked for."""

    batch: Batch

    @cached_property
    def heads(self) -> Ints:
        """The head word of the innermost clause that each word is in, which may be itself."""
        return _nearest(self._is_clause, self.batch.heads)

    @cached_property
    def kinds(self) -> Ints:
        """The kind of that clause, as an index into `CLAUSE_KINDS`."""
        first = self.first_conjuncts
        kinds = np.where(self._commands & self._commands[first], COMMAND, MAIN)
        kinds[self._asks | self._asks[first]] = QUESTION
        kinds[~self._is_independent[first]] = SUBORDINATE
        return kinds[self.heads].astype(np.int32)

    @cached_property
    def first_conjuncts(self) -> Ints:
        """The word whose place in the sentence each shares: itself, unless it is a `conj`."""
        return _nearest(~has_relation(self.batch, "conj"), self.batch.heads)

    @cached_property
    def is_question_word(self) -> Bools:
        """Those that ask, in a direct or an indirect question. A relative `who` does not."""
        finite = _nearest(self._is_finite_clause, self.batch.heads)
        is_indirect = has_relation(self.batch, "ccomp")[self.first_conjuncts]
        may_ask: Bools = (is_indirect | (self.kinds == QUESTION))[finite]
        return self._may_be_question_word & may_ask

    @cached_property
    def holds_question_word(self) -> Bools:
        """Whether a word's subtree has one, outside the finite clauses further down."""
        return self._held(self.is_question_word, self._is_finite_clause)

    @cached_property
    def is_negation(self) -> Bools:
        return self._listed("negations") | self.has_feature("Polarity", "Neg")

    @cached_property
    def holds_negation(self) -> Bools:
        """Whether a word's subtree has one, outside the clauses further down."""
        return self._held(self.is_negation, self._is_clause)

    @cached_property
    def is_pronoun(self) -> Bools:
        """Pronouns with no dependent but an adposition or punctuation."""
        is_content = ~has_relation(self.batch, "case", "punct")
        return has_tag(self.batch, "PRON") & ~self._governs(is_content)

    @cached_property
    def has_auxiliary(self) -> Bools:
        return self._governs(has_relation(self.batch, "aux"))

    @cached_property
    def has_subject(self) -> Bools:
        return self._governs(has_relation(self.batch, "nsubj", "csubj", "expl"))

    @cached_property
    def _is_clause(self) -> Bools:
        batch = self.batch
        embedded = has_relation(batch, "ccomp", "csubj", "xcomp", "advcl", "acl", "parataxis")
        has_copula = self._governs(has_relation(batch, "cop"))
        predicates = has_tag(batch, *VERB_TAGS) | self.has_subject | has_copula
        return (batch.heads < 0) | embedded | (has_relation(batch, "conj") & predicates)

    @cached_property
    def _is_finite_clause(self) -> Bools:
        return self._is_clause & ~has_relation(self.batch, "xcomp")

    @cached_property
    def _is_independent(self) -> Bools:
        """A complement that has punctuation and no subordinator is direct speech."""
        batch = self.batch
        is_speech = has_relation(batch, "ccomp") & self._governs(has_relation(batch, "punct"))
        is_speech &= ~self._governs(has_relation(batch, "mark"))
        return (batch.heads < 0) | has_relation(batch, "parataxis") | is_speech

    @cached_property
    def _asks(self) -> Bools:
        """Of a clause's head. Where a sentence has no final mark, a question word is enough."""
        batch = self.batch
        lasts = batch.offsets[1:][batch.sentence_of_word] - 1
        is_mark = among(batch.columns["word"], _words(*_QUESTION_MARKS))
        is_unmarked = ~has_tag(batch, "PUNCT")[lasts]
        signs = is_mark | self._listed("question_particles")
        signs |= self._may_be_question_word & is_unmarked
        asks: Bools = self._held(signs, self._is_clause) | (is_mark[lasts] & (batch.heads < 0))
        return asks

    @cached_property
    def _commands(self) -> Bools:
        """Of a clause's head."""
        batch = self.batch
        signs = self._listed("request_words")
        signs |= among(batch.columns["word"], _words(*_EXCLAMATION_MARKS))
        is_meant = self._held(signs, self._is_clause)
        for words, own in self._languages:
            is_meant |= words & (not own.drops_subjects)
        is_verbal = has_tag(batch, *VERB_TAGS) | self._governs(has_relation(batch, "cop"))
        return (is_verbal & ~self.has_subject & is_meant) | self.has_feature("Mood", "Imp")

    @cached_property
    def _may_be_question_word(self) -> Bools:
        is_listed = self._listed("question_words") & ~has_tag(self.batch, "ADP", "AUX", "VERB")
        return is_listed | self.has_feature("PronType", "Int", "Int,Rel")

    @cached_property
    def _languages(self) -> list[tuple[Bools, ClauseWords]]:
        """For each language in the batch, the `[words]` that are in it, and its lists."""
        languages = self.batch.source_languages
        return [
            ((languages == name)[self.batch.sentence_of_word], clause_words(name))
            for name in set(languages.tolist())
        ]

    def _listed(self, kind: str) -> Bools:
        found = np.zeros(self.batch.n_words, np.bool_)
        for words, own in self._languages:
            if listed := getattr(own, kind):
                found |= words & among(self.batch.columns["word"], _words(*listed))
        return found

    def has_feature(self, name: str, *values: str) -> Bools:
        """Those whose FEATS give a feature one of these values."""
        if not self.batch.columns["features"].any():
            return np.zeros(self.batch.n_words, np.bool_)
        return among(feature_values(self.batch, name), hash_labels(*values))

    def _governs(self, dependents: Bools) -> Bools:
        heads, found = self.batch.heads, np.zeros(self.batch.n_words, np.bool_)
        found[heads[dependents & (heads >= 0)]] = True
        return found

    def _held(self, marked: Bools, is_top: Bools) -> Bools:
        """The marked words and their ancestors, as far as the first that is a top."""
        held, words = marked.copy(), np.flatnonzero(marked)
        while len(words := self.batch.heads[words[~is_top[words]]]):
            words = words[words >= 0]
            held[words] = True
        return held


def _nearest(is_wanted: Bools, heads: Ints) -> Ints:
    """`[words]`, each word if it is wanted or a root, or else its lowest ancestor that is."""
    nearest = np.where(is_wanted | (heads < 0), np.arange(len(heads)), heads)
    while not np.array_equal(further := nearest[nearest], nearest):
        nearest = further
    return nearest

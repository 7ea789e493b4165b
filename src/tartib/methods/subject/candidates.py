"""The candidates of the correction model, and what its templates can see of them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.hashing import hash_labels, hash_words
from tartib.corpus.morphology import feature_values
from tartib.loglinear.features import Candidates, Factor, Items, Role, conjoin
from tartib.methods.word_atoms import neighbours, size_class, word_atoms
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.subjects import FuzzySpans, follows_verb, is_subject
from tartib.syntax.trees import subtrees

_EDGE = (
    "span.kind",
    "span.next_tag",
    "span.next_lemma",
    "span.next_lemma span.verb_lemma",
    "span.next_lemma span.last_lemma",
    "span.next_tag span.last_tag",
    "span.next_tag span.last_state",
    "span.next_tag span.opener_case",
    "span.next_tag span.commas",
    "span.opener_relation",
    "span.holds_object span.own_case",
    "span.holds_verb",
    "span.balanced",
)

FACTORS = {
    "span": Factor(
        (*_EDGE, *conjoin("span.subject", *_EDGE, "span.holds_object")),
        encoded_roles=("span", "subject"),
    ),
    "rejection": Factor(
        (
            "subject.subject",
            *conjoin(
                "subject.subject",
                "subject.own_tag",
                "subject.own_case",
                "subject.distance",
                "subject.earlier",
                "subject.verb_features",
                "subject.start_tag",
                "subject.before_tag",
            ),
        ),
        encoded_roles=("subject",),
    ),
}


def taught_words(batch: Batch) -> Ints:
    """The words that training sees: all nominal dependents after any verb.

    They outnumber matrix subjects several times, and a parser misplaces their edges alike.
    """
    others = hash_labels("obj", "iobj", "obl", "OBJ")
    nominal = is_subject(batch) | np.isin(batch.columns["base_relation"], others)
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


def describe(
    batch: Batch, spans: FuzzySpans, of_span: Iterable[str], of_rejection: Iterable[str]
) -> dict[str, Candidates]:
    """The candidates of both factors, with the atoms that each names."""
    words, owners = spans.words, spans.owners
    verbs, subject = batch.heads[words], is_subject(batch)
    n_subjects = np.cumsum(subject)
    columns = {
        **batch.columns,
        "case": feature_values(batch, "Case", "cas"),
        "state": feature_values(batch, "Definite", "stt"),
    }
    places = {
        "own": words,
        "verb": verbs,
        "start": spans.starts,
        "before": spans.starts - 1,
    }
    own = {
        "subject": subject[words].astype(np.int64),
        "distance": size_class(spans.starts - verbs),
        "earlier": np.minimum(n_subjects[words - 1] - n_subjects[verbs], 1),
    }
    subjects = Items.of(word_atoms(of_rejection, columns, places, own), words)
    places = {name: place[owners] for name, place in places.items()} | _edge_places(batch, spans)
    own = {name: atom[owners] for name, atom in own.items()} | _edge_atoms(
        batch, spans, columns["case"]
    )
    edges = Items.of(word_atoms(of_span, columns, places, own), spans.ends - 1)
    return {
        "span": {"span": Role(edges), "subject": Role(Items.of({}, words[owners]))},
        "rejection": {"subject": Role(subjects)},
    }


def _edge_places(batch: Batch, spans: FuzzySpans) -> dict[str, Ints]:
    last, extents = spans.ends - 1, spans.extents
    following = neighbours(batch, last, 1)
    openers = np.full(batch.n_words + 1, -1)  # The highest word whose subtree begins at each.
    by_size = np.argsort(extents.size)
    openers[extents.first[by_size]] = by_size
    return {
        "last": last,
        "next": following,
        "opener": openers[following],
    }


def _edge_atoms(batch: Batch, spans: FuzzySpans, cases: Ints) -> dict[str, Ints]:
    starts, ends, owners = spans.starts[spans.owners], spans.ends, spans.owners
    enclosed = enclosed_spans(batch, is_punctuation(batch))
    steps = np.zeros(batch.n_words + 1, np.int64)
    steps[enclosed[:, 0] + 1] += 1
    steps[enclosed[:, 1] + 1] -= 1
    n_open = np.cumsum(steps)
    tags = batch.columns["tag"]
    n_verbs = offsets_of(np.isin(tags, hash_labels("VERB", "VRB")))
    n_accusatives = offsets_of(np.isin(cases, hash_labels("Acc", "a")))
    n_commas = offsets_of(np.isin(batch.columns["word"], hash_words(",", "،")))
    # An accusative after a verb inside the span may be that verb's own object.
    own = spans.words[owners] + 1
    before_verb = np.minimum(np.searchsorted(n_verbs, n_verbs[own], "right") - 1, ends)
    return {
        "kind": spans.kinds,
        "balanced": (n_open[starts] == n_open[ends]).astype(np.int64),
        "holds_object": np.minimum(n_accusatives[before_verb] - n_accusatives[own], 1),
        "commas": np.minimum(n_commas[ends] - n_commas[starts], 2),
        "holds_verb": np.minimum(n_verbs[ends] - n_verbs[starts], 1),
    }

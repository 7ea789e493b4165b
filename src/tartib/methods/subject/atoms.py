"""What the templates can see of subjects and spans. The atoms' meanings are part of the format."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tartib.arrays import Ints, offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import feature_values
from tartib.corpus.hashing import hash_labels, hash_words
from tartib.loglinear.features import Candidates, Items, Role
from tartib.methods.word_atoms import neighbours, size_class, word_atoms
from tartib.syntax.labels import has_tag
from tartib.syntax.punctuation import enclosed_spans, is_punctuation
from tartib.syntax.subjects import FuzzySpans, is_subject


def subject_candidates(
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
    n_verbs = offsets_of(has_tag(batch, "VERB", "VRB"))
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

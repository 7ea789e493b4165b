"""The features of a new `subject` model, over the atoms of `tartib.methods.subject.atoms`."""

from __future__ import annotations

from tartib.loglinear.features import Factor, conjoin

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

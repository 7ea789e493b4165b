"""A sentence's decisions as HTML: the two orders, and the features or rules between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.links.word_links import UNLINKED
from tartib.explanation.decisions import Condition, Decision, Feature, Part, Reason
from tartib.report.markup import Content, Markup, counted, join, number, percent, tag
from tartib.report.pictures.links import inverted_pairs
from tartib.report.words import direction, isolated, language, shown, written

_MAX_DECISIONS, _MAX_REASONS, _MAX_FEATURES, _MAX_PART_WORDS = 4, 3, 3, 7
_MAX_RULE_LENGTH = 300


def render_decisions(
    decisions: Iterable[Decision], words: Sequence[str], order: Ints, midpoints: Ints | None
) -> Markup | None:
    """Those of rules, those most against the links, and then those that move the most words."""
    places = np.argsort(order)
    ranks = np.full(len(words), UNLINKED) if midpoints is None else midpoints
    # Spans that must stay whole can overrule a decision.
    held = [d for d in decisions if (np.diff([places[part[0]] for part in d.chosen]) > 0).all()]
    held.sort(key=lambda d: (-_n_crossed(d.chosen, ranks), -_n_crossed(d.chosen), d.margin))
    held.sort(key=lambda decision: not decision.overrules)
    if not held:
        return None
    cards = [_decision(decision, words, places, ranks) for decision in held[:_MAX_DECISIONS]]
    n_more = len(held) - len(cards)
    more = tag("p", f"{counted(n_more, 'lesser decision')} not shown.", class_="note")
    return join(tag("div", cards, class_="decisions"), more if n_more else None)


def _n_crossed(parts: Sequence[Part], ranks: Ints | None = None) -> int:
    """The word pairs from two different parts that stand against `ranks`, or against the source."""
    words = np.array([word for part in parts for word in part], np.int64)
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    inverted = inverted_pairs(words if ranks is None else ranks[words])
    return int((inverted & (owners[:, None] != owners)).sum())


def _decision(decision: Decision, words: Sequence[str], places: Ints, ranks: Ints) -> Markup:
    names = ("Chosen", "Without the rule" if decision.overrules else "Runner-up")
    orders = zip(names, (decision.chosen, decision.runner_up), strict=True)
    rows = [
        tag(
            "div",
            tag("span", name, " ", tag("b", percent(math.exp(log_prob))), class_="choice-name"),
            _parts(parts, words, places, sorted(decision.chosen)),
            _verdict(parts, ranks),
            class_="choice",
        )
        for (name, parts), log_prob in zip(orders, decision.log_probs, strict=False)
    ]
    note = tag("p", decision.note, class_="note") if decision.note else None
    lines = [tag("span", line[:_MAX_RULE_LENGTH], dir="ltr") for line in decision.rules]
    rules = tag("div", lines, class_="rules") if lines else None
    return tag("div", rows, note, rules, _reasons(decision), class_="decision")


def _parts(
    parts: Sequence[Part], words: Sequence[str], places: Ints, coloured: Sequence[Part]
) -> Markup:
    """Each part's words stand as they do in the end, at their `[words]` places."""
    way, chips = direction(words), []
    for part in parts:
        own = [words[word] for word in sorted(part, key=places.item)]
        if len(own) > _MAX_PART_WORDS:
            own[_MAX_PART_WORDS - 3 : -2] = ["…"]
        colour = next((k for k, other in enumerate(coloured) if part[0] in other), 0)
        chips.append(tag("span", written(own, way), class_=f"part hue{colour % 7}"))
    return tag("span", chips, dir=way, lang=language(words), class_="parts")


def _verdict(parts: Sequence[Part], ranks: Ints) -> Markup | None:
    if sum((ranks[list(part)] != UNLINKED).any() for part in parts) < 2:
        return None
    if n_crossed := _n_crossed(parts, ranks):
        return tag("span", counted(n_crossed, "crossing"), class_="verdict bad")
    return tag("span", "fits the links", class_="verdict good")


def _reasons(decision: Decision) -> Markup | None:
    if not decision.reasons:
        return None
    listed, rest = decision.reasons[:_MAX_REASONS], decision.reasons[_MAX_REASONS:]
    lines: list[tuple[str, Content, float]] = []
    for reason in listed:
        lines.append(("claim", _claim(reason), reason.weight))
        features = [feature for feature in reason.features if feature.conditions]
        lines += [("feature", _feature(f), f.weight) for f in features[:_MAX_FEATURES]]
        if others := features[_MAX_FEATURES:]:
            weight = sum(feature.weight for feature in others)
            lines.append(("feature rest", counted(len(others), "other feature"), weight))
    if rest:
        weight = sum(reason.weight for reason in rest)
        lines.append(("claim rest", counted(len(rest), "other difference"), weight))
    lines.append(("total", "Lead over the runner-up", decision.margin))
    scale = max(abs(weight) for _, _, weight in lines) or 1
    rows = [
        tag(
            "tr",
            tag("td", text),
            tag("td", f"{weight:+.2f}".replace("-", "−"), class_="figure"),
            tag("td", _bar(weight / scale), class_="weight"),
            class_=kind,
        )
        for kind, text, weight in lines
    ]
    return tag("table", rows, class_="reasons")


def _claim(reason: Reason) -> Markup:
    words = (isolated(word, class_="word") for word in reason.words)
    return join(zip_longest(reason.claim.split("{}"), words))


def _feature(feature: Feature) -> Markup:
    by_word: dict[str, list[Condition]] = {}
    for condition in sorted(feature.conditions, key=lambda condition: not condition.word):
        by_word.setdefault(condition.word, []).append(condition)
    groups = []
    for word, conditions in by_word.items():
        facts = [
            (", " * (k > 0), name, " " * bool(name and value), tag("i", isolated(value)))
            for k, (_, name, value) in enumerate(conditions)
        ]
        subject = (isolated(word, class_="word"), ": ") if word else None
        groups.append(tag("span", subject, facts, class_="fact"))
    return tag("span", groups, title=shown(feature.template, limit=200))


def _bar(share: float) -> Markup:
    side = "for" if share >= 0 else "against"
    return tag("span", class_=side, style=f"width:{number(50 * abs(share))}%")

"""The parts of the page that are about the whole corpus."""

from __future__ import annotations

from collections.abc import Sequence

from tartib.arrays import Ints
from tartib.errors import option
from tartib.metrics.bootstrap import CONFIDENCE
from tartib.report.constructions import Construction
from tartib.report.markup import Content, Markup, counted, join, number, percent, tag
from tartib.report.scores import N_BINS, Estimate, Score
from tartib.report.tally import CorpusTally
from tartib.report.words import isolated, written

_METRICS = {
    "tau": ("Kendall's tau", "Word pairs in the right order"),
    "frs": ("Fuzzy reordering score", "Neighbours that belong together"),
    "exact": ("Exact match", "Sentences with no pair wrong"),
}


def render_scores(tally: CorpusTally) -> Markup:
    """The scores against the links, if there are any, and how much has moved."""
    n_sound = max(tally.n_sentences - tally.n_broken, 1)
    figures = (
        (tally.n_changed, "of the sentences change"),
        (tally.turned, "of word pairs change places, on average"),
        (tally.probability, "is the mean probability of the best order"),
    )
    tiles = [tag("div", tag("b", percent(total / n_sound)), " ", text) for total, text in figures]
    movement = tag("div", tiles, class_="movement")
    if not (scores := tally.scores.scores()):
        cause = (
            "No sentence has two linked words" if tally.has_links else f"Without {option('links')}"
        )
        return join(
            movement, tag("p", f"{cause}, there is nothing to score against.", class_="note")
        )
    n_scored = tally.scores.n_scored
    note = (
        f"{counted(n_scored, 'sentence')} scored, {tally.n_sentences - n_scored:,} skipped as "
        f"broken or with fewer than two linked words. Brackets hold {CONFIDENCE}% bootstrap "
        "intervals, and p comes from the paired test."
    )
    cards = tag("div", map(_score, scores), _histogram(tally.scores.histogram), class_="scores")
    return join(cards, movement, tag("p", note, class_="note"))


def render_constructions(constructions: Sequence[Construction], has_links: bool) -> Markup:
    counts = ("Wrong", "Of", "Share", "Unchanged") if has_links else ("Turned", "Of", "Share")
    heading = tag(
        "tr",
        tag("th", "Construction"),
        [tag("th", name, class_="figure") for name in counts],
        tag("th", "Example"),
    )
    rows = [_construction(found, has_links) for found in constructions]
    kind = "constructions wrong" if has_links else "constructions"
    return tag("div", tag("table", heading, rows, class_=kind), class_="card scrolling")


def _score(score: Score) -> Markup:
    name, meaning = _METRICS[score.metric]
    gain = score.model.mean - score.unchanged.mean
    test = "p < 0.001" if score.p_value < 0.001 else f"p = {score.p_value:.3f}"
    trend = "" if score.p_value >= 0.05 else " good" if gain > 0 else " bad"
    return tag(
        "div",
        tag("h3", name),
        tag("p", meaning, class_="note"),
        tag(
            "div",
            tag("b", f"{score.model.mean:.1f}"),
            tag("span", f"{gain:+.1f}, {test}".replace("-", "−"), class_=f"badge{trend}"),
            class_="headline",
        ),
        _estimate("Model", score.model),
        _estimate("Unchanged", score.unchanged),
        class_="card score",
    )


def _estimate(name: str, estimate: Estimate) -> Markup:
    mean, low, high = estimate
    bar = tag("span", class_="mean", style=f"width:{number(mean)}%")
    span = tag("span", class_="interval", style=f"left:{number(low)}%;width:{number(high - low)}%")
    figures = tag("span", tag("b", f"{mean:.1f}"), f" [{low:.1f}, {high:.1f}]")
    label = tag("div", tag("span", name), figures, class_="label")
    return tag(
        "div", label, tag("div", bar, span, class_="track"), class_=f"estimate {name.lower()}"
    )


def _histogram(counts: Ints) -> Markup:
    bins, step = [], 100 // N_BINS
    for index, (model, unchanged) in enumerate(counts.T.tolist()):
        bars = [
            tag("span", class_=name, style=f"height:{number(100 * count / counts.max())}%")
            for name, count in (("unchanged", unchanged), ("model", model))
        ]
        taus = "100" if index == N_BINS else f"{index * step} to under {(index + 1) * step}"
        title = f"tau {taus}: {model:,} by the model, {unchanged:,} unchanged"
        label = tag("small", str(index * step)) if index % 2 == 0 else None
        bins.append(tag("div", bars, label, title=title))
    keys = [tag("span", name, class_=f"key {name}") for name in ("unchanged", "model")]
    return tag(
        "div",
        tag("h3", "Sentences by tau"),
        tag("p", keys, class_="note"),
        tag("div", bins, class_="histogram"),
        class_="card score",
    )


def _construction(found: Construction, has_links: bool) -> Markup:
    assert found.example is not None
    name: list[Content] = [tag("code", isolated(part)) for part in (found.first, found.second)]
    name += [tag("small", " under ", isolated(found.head)) if found.head else None]
    shares = [(found.n_wrong, "share"), (found.n_wrong_unchanged, "share unchanged")][
        : 1 + has_links
    ]
    sentence, words, marked = found.example
    return tag(
        "tr",
        tag("td", name),
        tag("td", tag("b", f"{found.n_wrong:,}"), class_="figure"),
        tag("td", f"{found.n_seen:,}", class_="figure"),
        [tag("td", _share(count / found.n_seen, kind), class_="figure") for count, kind in shares],
        tag("td", written(words, marked=marked), " ", tag("small", f"#{sentence}", dir="ltr")),
    )


def _share(share: float, kind: str) -> Content:
    return percent(share), tag("span", tag("span", style=f"width:{share:.0%}"), class_=kind)

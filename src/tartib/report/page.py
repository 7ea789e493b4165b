"""The report: one HTML page with no script and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from tartib.report.cases import Cards
from tartib.report.markup import Content, Markup, counted, tag
from tartib.report.summary import render_constructions, render_scores
from tartib.report.tally import MIN_LINKED_WORDS, Case, CorpusTally

_N_CONSTRUCTIONS = 12
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_PAIRS = (
    "Pairs in source order: a [head] and its dependent, two siblings or, without a tree, two "
    "neighbours."
)


class _Section(NamedTuple):
    key: str
    title: str
    lead: str
    body: Content


def render_page(tally: CorpusTally, cards: Cards, title: str, facts: Mapping[str, str]) -> str:
    """`facts` name the files and models that the report was made from."""
    sections = list(_sections(tally, cards))
    size = f"{counted(tally.n_sentences, 'sentence')}, {counted(tally.n_words, 'word')}"
    size += f", {tally.n_broken:,} broken" * (tally.n_broken > 0)
    named = [
        tag("span", tag("small", name), " ", tag("bdi", value))
        for name, value in {"Corpus": size, **facts}.items()
    ]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title} · tartib report"),
        tag("style", Markup((files(__package__) / "style.css").read_text(encoding="utf-8"))),
    )
    body = tag(
        "body",
        tag("header", tag("p", "tartib report"), tag("h1", tag("bdi", title)), tag("div", named)),
        tag("nav", [tag("a", section.title, href=f"#{section.key}") for section in sections]),
        tag("main", map(_section, sections)),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _sections(tally: CorpusTally, cards: Cards) -> Iterator[_Section]:
    linked = tally.has_links
    yield _Section("scores", "Scores" if linked else "Overview", "", render_scores(tally))
    if tally.listed:
        lead = "Words that move together share a colour."
        yield _Section("sentences", "Sentences", lead, _cards(cards, tally.listed, "sentence"))
    if constructions := tally.constructions.worst(_N_CONSTRUCTIONS):
        title = "What goes wrong most" if linked else "What moves most"
        lead = _PAIRS + " Unchanged is the share that the source order gets wrong." * linked
        yield _Section("constructions", title, lead, render_constructions(constructions, linked))
    if tally.worst and linked:
        lead = f"Lowest tau first; sentences with under {MIN_LINKED_WORDS} linked words come last."
        yield _Section("worst", "Worst sentences", lead, _cards(cards, tally.worst, "worst"))
    elif tally.worst and len(tally.listed) < tally.n_sentences:
        lead = "The sentences whose best order is the least probable."
        yield _Section(
            "worst", "Least certain sentences", lead, _cards(cards, tally.worst, "worst")
        )


def _section(section: _Section) -> Markup:
    lead = tag("p", section.lead, class_="lead") if section.lead else None
    return tag("section", tag("h2", section.title), lead, section.body, id=section.key)


def _cards(cards: Cards, cases: Sequence[Case], prefix: str) -> list[Markup]:
    return [cards.card(case, f"{prefix}-{case.number}") for case in cases]

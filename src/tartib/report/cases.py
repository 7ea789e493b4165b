"""One sentence's card: its texts, its scores, and a tab for each picture."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tartib.arrays import Ints
from tartib.corpus.batch import Batch
from tartib.corpus.formats.conllu import DEPREL, UPOS, XPOS
from tartib.corpus.links.contiguity import span_images
from tartib.corpus.links.word_links import UNLINKED, Links
from tartib.corpus.reading_options import ReadingOptions
from tartib.explanation.glossary import field_texts
from tartib.methods.predictor import Predictor
from tartib.methods.reorderer import Reorderer
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.lattice_options import LatticeOptions
from tartib.report.decisions import render_decisions
from tartib.report.markup import Content, Markup, counted, join, percent, tag
from tartib.report.pictures.lattices import draw_lattice
from tartib.report.pictures.links import MAX_DRAWN_LINKS, draw_links, inverted_pairs
from tartib.report.pictures.moves import draw_order
from tartib.report.pictures.spans import Span, draw_spans
from tartib.report.pictures.trees import draw_tree
from tartib.report.tally import Case
from tartib.report.words import MAX_DRAWN_WORDS, direction, written

Panel = tuple[str, Content]


@dataclass(frozen=True)
class Cards:
    """Draws sentences with the models that a report was asked for."""

    model: Reorderer[Any]
    boundary: Predictor[Any] | None = None

    def card(self, case: Case, name: str) -> Markup:
        """`name` is unique on the page."""
        batch = case.example.source
        place = f"line {batch.lines[0]:,} · {counted(batch.n_words, 'word')}"
        title = tag("h3", f"Sentence {case.number:,} ", tag("small", place))
        header = tag("header", title, tag("div", _badges(case), class_="badges"))
        if not batch.n_words:
            body: Content = tag("p", "This sentence has no words.", class_="note")
        else:
            body = _texts(case), _tabs(list(self._panels(case)), name)
        return tag("article", header, body, id=name, class_="card")

    def _panels(self, case: Case) -> Iterator[Panel]:
        example, batch = case.example, case.example.source
        words = batch.words(0)
        picture = draw_order(words, case.order.tolist())
        if len(words) > MAX_DRAWN_WORDS:
            note = f"A sentence of more than {MAX_DRAWN_WORDS} words is drawn only in outline."
            yield "Moves", _figure(picture, words, note)
            return
        yield "Moves", _figure(picture, words)
        if example.broken[0]:
            return
        midpoints = None if example.links is None else example.midpoints
        if example.links is not None and len(example.links.pairs):
            yield "Links", _links(case, example.links, words)
        if not batch.unparsed[0]:
            yield "Tree", _tree(batch, words, case.order, midpoints)
        yield "Lattice", self._lattice(batch, words)
        if spans := self._boundaries(batch, example.links):
            note = "How likely each span is to be translated as one piece"
            note += (
                "." if example.links is None else "; ✓ the links keep it whole, ✗ they split it."
            )
            yield "Boundaries", _figure(draw_spans(words, spans), words, note)
        if len(words) > 1:
            decisions = [*self.model.explain_rules(batch), *self.model.explain(batch)]
            if rendered := render_decisions(decisions, words, case.order, midpoints):
                yield "Why", rendered

    def _lattice(self, batch: Batch, words: list[str]) -> Markup:
        options = LatticeOptions()
        lattice = build_lattices(self.model.forest(batch, options.n_best), batch.offsets, options)
        note = (
            f"{counted(len(lattice.words), 'arc')}, with the best order along the top. "
            "A figure is the share of the lattice's probability that passes through that word."
        )
        return _figure(draw_lattice(words, lattice), words, note)

    def _boundaries(self, batch: Batch, links: Links | None) -> list[Span]:
        """The spans of several words; of those of plain text, only the most probable."""
        if self.boundary is None:
            return []
        found = self.boundary.predict(
            self.boundary.check_input(batch, ReadingOptions(on_error="keep"))
        )
        starts, ends = found.positions["start"], found.positions["end"]
        rows = np.flatnonzero((ends - starts > 1) & (ends - starts < batch.n_words))
        rows = rows[np.argsort(-found.probabilities[rows], kind="stable")[: batch.n_words]]
        whole: list[bool | None] = [None] * len(rows)
        if links is not None and len(rows):
            images = span_images(links, batch.offsets, starts[rows], ends[rows])
            whole = [bool(c) if known else None for known, c in zip(*images[:2], strict=True)]
        return [
            Span(
                starts[row], ends[row], found.names[found.labels[row]], found.probabilities[row], w
            )
            for row, w in zip(rows, whole, strict=True)
        ]


def _badges(case: Case) -> list[Markup]:
    if case.example.broken[0]:
        return [tag("span", "broken, and left out of the scores", class_="badge bad")]
    badges = [
        tag("span", "probability ", tag("b", percent(math.exp(case.log_prob))), class_="badge")
    ]
    for name, (after, before) in zip(("tau", "FRS"), case.scores.T, strict=False):
        if not math.isnan(after):
            trend = " good" if after > before else " bad" if after < before else ""
            figures = f"{name} {before:.0f} → ", tag("b", f"{after:.0f}")
            badges.append(tag("span", figures, class_=f"badge{trend}"))
    return badges


def _texts(case: Case) -> Markup:
    words, target = case.example.source.words(0), case.example.target
    texts = {"Source": words, "Reordered": [words[word] for word in case.order.tolist()]}
    if target is not None:
        texts["Target"] = target.words(0)
    rows = [
        (tag("dt", name), tag("dd", written(own), dir=direction(own)))
        for name, own in texts.items()
    ]
    return tag("dl", rows, class_="texts")


def _tabs(panels: list[Panel], name: str) -> Markup:
    """Radio buttons switch the panels, so the page needs no script."""
    titles = [title for title, _ in panels]
    opened = "Links" if "Links" in titles and name.startswith("worst") else titles[0]
    items = []
    for title, content in panels:
        key, checked = f"{name}-{title.lower()}", "" if title == opened else None
        items += [
            tag("input", type="radio", name=name, id=key, checked=checked),
            tag("label", title, for_=key),
            tag("div", content, class_=f"panel {title.lower()}"),
        ]
    return tag("div", items, class_="tabs")


def _figure(picture: Markup, words: list[str], note: str | None = None) -> Markup:
    scrolling = tag("div", picture, dir=direction(words), class_="picture")
    return join(scrolling, note and tag("p", note, class_="note"))


def _links(case: Case, links: Links, words: list[str]) -> Markup:
    target, midpoints = case.example.target, case.example.midpoints
    before, after = (int(inverted_pairs(m).sum()) for m in (midpoints, midpoints[case.order]))
    note = f"{counted(before, 'pair')} of linked words cross before, and {after:,} after."
    if len(links.pairs) > MAX_DRAWN_LINKS:
        return tag("p", f"{note} There are too many links to draw.", class_="note")
    translation = (
        None if target is None or target.n_words > 2 * MAX_DRAWN_WORDS else target.words(0)
    )
    note += " Their links are red." * (before + after > 0)
    note += " Numbers stand for the linked words of the target." * (translation is None)
    return _figure(draw_links(words, case.order, translation, links.pairs, midpoints), words, note)


def _tree(batch: Batch, words: list[str], order: Ints, midpoints: Ints | None) -> Markup:
    heads, places = batch.heads, np.argsort(order)
    precedes = places < places[heads]
    kinds = np.where(precedes != (np.arange(len(words)) < heads), "turned", "kept")
    note = "Blue arcs join words that change sides."
    if midpoints is not None:
        known = (np.minimum(midpoints, midpoints[heads]) > UNLINKED) & (
            midpoints != midpoints[heads]
        )
        kinds = np.where(known & (precedes != (midpoints < midpoints[heads])), "wrong", kinds)
        note += " Red ones end up on the wrong side, by the links."
    relations, tags, fine_tags = (field_texts(batch, field) for field in (DEPREL, UPOS, XPOS))
    labels = [
        [label for label in (relation, fine if coarse == "_" else coarse) if label != "_"]
        for relation, coarse, fine in zip(relations, tags, fine_tags, strict=True)
    ]
    return _figure(draw_tree(words, heads.tolist(), labels, kinds.tolist()), words, note)

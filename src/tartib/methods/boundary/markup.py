"""Boundaries written into the sentence: as function tags of a tree, or as Moses' zones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import ESCAPES
from tartib.corpus.formats.conllu import UPOS, XPOS
from tartib.corpus.scored_spans import ScoredSpans
from tartib.corpus.writing.conllu import Block

_IN_BRACKETS = str.maketrans(
    {" ": "_"} | {mark: code for code, mark in ESCAPES.items() if mark in "()"}
)
# `&` stays, so that text that is escaped already is not escaped twice.
_IN_ZONES = str.maketrans({" ": "_", "<": "&lt;", ">": "&gt;", "|": "&#124;"})


class _Span(NamedTuple):
    start: int
    end: int
    label: str
    probability: float


def tagged_trees(batch: Batch, spans: ScoredSpans, threshold: float) -> Iterator[str]:
    """A tree a line, whose phrases have the tag `TB` if they are boundaries, and `NTB` if not."""
    for sentence in range(len(batch)):
        words, own = batch.words(sentence), _of_sentence(spans, sentence)
        tags = ["X"] * len(words)
        if not batch.broken[sentence]:
            rows = Block.of(batch, sentence).words
            tags = [next((t for t in (row[XPOS], row[UPOS]) if t != "_"), "X") for row in rows]
        leaves = [
            f"({tag.translate(_IN_BRACKETS)} {word.translate(_IN_BRACKETS)})"
            for tag, word in zip(tags, words, strict=True)
        ]
        phrases = [
            (span, f"({span.label}-{'TB' if span.probability >= threshold else 'NTB'} ")
            for span in _nested(own)
        ]
        yield f"(ROOT {_enclosed(leaves, phrases, ')')})" if words else "(())"


def zoned_lines(batch: Batch, spans: ScoredSpans, threshold: float) -> Iterator[str]:
    """A sentence a line, with a zone around each boundary of two or more words."""
    spans, batch = spans.as_written(batch), batch.as_written()
    escapes = _IN_ZONES | {ord("|"): "|"} if batch.is_factored else _IN_ZONES
    for sentence in range(len(batch)):
        words = [word.translate(escapes) for word in batch.words(sentence)]
        distinct = {
            span[:2]: span
            for span in _of_sentence(spans, sentence)
            if span.probability >= threshold and 1 < span.end - span.start < len(words)
        }
        zones = [(span, "<zone> ") for span in _nested(list(distinct.values()))]
        yield _enclosed(words, zones, " </zone>")


def _of_sentence(spans: ScoredSpans, sentence: int) -> list[_Span]:
    own = slice(*spans.offsets[sentence : sentence + 2])
    starts, ends = (spans.positions[key][own].tolist() for key in ("start", "end"))
    labels = [spans.names[label] for label in spans.labels[own]]
    return list(map(_Span, starts, ends, labels, spans.probabilities[own].tolist()))


def _nested(spans: list[_Span]) -> list[_Span]:
    """The spans that cross no likelier one that is kept, outer before inner."""
    by_start: dict[int, int] = {}  # The farthest end of the kept spans that start there.
    by_end: dict[int, int] = {}
    kept = []
    for number, span in sorted(enumerate(spans), key=lambda item: -item[1].probability):
        start, end, inside = span.start, span.end, range(span.start + 1, span.end)
        if all(by_start.get(gap, 0) <= end and by_end.get(gap, end) >= start for gap in inside):
            by_start[start] = max(by_start.get(start, 0), end)
            by_end[end] = min(by_end.get(end, end), start)
            kept.append((start, -end, number))
    return [spans[number] for _, _, number in sorted(kept)]


def _enclosed(words: list[str], spans: list[tuple[_Span, str]], closer: str) -> str:
    for span, opener in reversed(spans):
        words[span.start] = opener + words[span.start]
        words[span.end - 1] += closer
    return " ".join(words)

"""Writing an analysis into a batch's own records, so that its text and its columns agree."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Bytes, Ints, offsets_of, row_positions
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.conllu import (
    DEPREL,
    FORM,
    HEAD,
    LEMMA,
    MIN_FIELDS,
    MISC,
    N_FIELDS,
    UPOS,
    XPOS,
    scan_conllu,
)
from tartib.corpus.hashing import hash_labels
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.writing.tokens import NO_SPACE, Tokens

_FROM_BRACKETS = re.compile(rb"# %s = .*\n[^#]" % TREE_COMMENT.encode())  # Its only comment.
_BUNSETSU_KEY = "BunsetuBILabel="
_COLUMN_OF = {UPOS: "tag", XPOS: "fine_tag", HEAD: "head", DEPREL: "relation"}
_ANALYSIS_COLUMNS = (*_COLUMN_OF.values(), "base_relation")


class Choices(NamedTuple):
    """A text for each of several places: `chosen` indexes `texts`."""

    texts: Sequence[str]
    chosen: Ints

    @staticmethod
    def of_numbers(numbers: Ints, pattern: str = "{}") -> Choices:
        return Choices([pattern.format(n) for n in range(numbers.max(initial=0) + 1)], numbers)


def as_conllu(batch: Batch, n_before: int = 0) -> Batch:
    """The same sentences, with `data` a CoNLL-U file that holds them and no others.

    Args:
        n_before: how many sentences came before this batch; plain text is numbered on from it.
    """
    if batch.format == "text":
        return _from_text(batch, n_before, np.empty(0, np.int64), {})
    records = (batch.data[start:end] + b"\n" for start, end in batch.records.tolist())
    named = (
        _comments(n_before + s + 1, " ".join(batch.words(s))).encode() + record
        if _FROM_BRACKETS.match(record)
        else record
        for s, record in enumerate(records)
    )
    return _with_data(batch, b"".join(named))


def with_fields(batch: Batch, n_before: int, words: Ints, fields: Mapping[int, Choices]) -> Batch:
    """`as_conllu`, with some of UPOS, XPOS, HEAD and DEPREL set for whole, sound sentences."""
    if batch.format == "text":
        return _from_text(batch, n_before, words, fields)
    batch = as_conllu(batch, n_before)
    starts, ends = _field_bounds(batch, words)
    edits = [(starts[:, field], ends[:, field], values) for field, values in fields.items()]
    return _edited(batch, edits)


def _from_text(batch: Batch, n_before: int, words: Ints, fields: Mapping[int, Choices]) -> Batch:
    tokens = Tokens.of(batch)
    comments = [_comments(number, line) for number, line in enumerate(tokens.lines, n_before + 1)]
    parsed, columns = with_rows(batch, comments, words, fields, tokens), dict(batch.columns)
    for name, values in _as_columns(fields):
        columns[name] = columns[name].copy()
        columns[name][words] = values
    return replace(parsed, columns=columns)


def with_rows(
    batch: Batch,
    comments: Sequence[str],
    words: Ints,
    fields: Mapping[int, Choices],
    tokens: Tokens | None = None,
) -> Batch:
    """Give a batch of text CoNLL-U records, in which the `words` have these fields.

    All rows are written in one go. Their places are known, so nothing is scanned.
    """
    tokens = tokens or Tokens([], {}, np.zeros(batch.n_words, np.bool_))
    range_of_word = np.zeros(batch.n_words, np.int64)
    range_of_word[list(tokens.ranges)] = 1 + np.arange(len(tokens.ranges))
    buffer, (opening, closing, ranges, ids, *after_form) = _laid_out(
        batch.data,
        Choices(comments, np.arange(len(batch))),
        Choices(["\n"], np.zeros(len(batch), np.int64)),
        Choices(["", *tokens.ranges.values()], range_of_word),
        Choices.of_numbers(row_positions(batch.offsets) + 1, "{}\t"),
        *_after_form(tokens.touching, words, fields),
    )
    parts = [ranges, ids, batch.forms, *after_form]
    # Each sentence takes a span for its comments, one for each part of each row, and one to end it.
    firsts = len(parts) * batch.offsets + 2 * np.arange(len(batch) + 1)
    rows = len(parts) * np.arange(batch.n_words) + 2 * batch.sentence_of_word + 1
    spans = np.empty((firsts[-1], 2), np.int64)
    spans[firsts[:-1]], spans[firsts[1:] - 1] = opening, closing
    for place, part in enumerate(parts):
        spans[rows + place] = part
    data, bounds = _gathered(np.frombuffer(buffer, np.uint8), spans)
    return replace(
        batch,
        data=data.tobytes(),
        format="conllu",
        records=np.column_stack([bounds[firsts[:-1]], bounds[firsts[1:] - 1]]),
        forms=np.column_stack([bounds[rows + 2], bounds[rows + 3]]),
    )


def _after_form(touching: Bools, words: Ints, fields: Mapping[int, Choices]) -> Iterator[Choices]:
    """The rest of every row, in parts: each given field with the blank ones before it."""
    done = FORM
    for field, (texts, chosen) in sorted(fields.items()):
        blanks, of_all = "\t_" * (field - done - 1), np.full(len(touching), len(texts))
        of_all[words], done = chosen, field
        yield Choices([f"{blanks}\t{text}" for text in (*texts, "_")], of_all)
    rest = "\t_" * (MISC - done)
    yield Choices([f"{rest}\n", f"{rest[:-1]}{NO_SPACE}\n"], touching.astype(np.int64))


def _as_columns(fields: Mapping[int, Choices]) -> Iterator[tuple[str, Ints]]:
    """What scanning these fields would put into a batch's columns."""
    for field, (texts, chosen) in fields.items():
        if field == HEAD:
            yield "head", np.array([int(text) - 1 for text in texts])[chosen]
        else:
            yield _COLUMN_OF[field], hash_labels(*texts)[chosen]
        if field == DEPREL:
            yield "base_relation", hash_labels(*(text.partition(":")[0] for text in texts))[chosen]


def _comments(number: int, text: str) -> str:
    return f"# sent_id = {number}\n# text = {text}".rstrip(" ") + "\n"


def field_text(batch: Batch, word: int, field: int) -> str:
    """One field, from LEMMA on, of a sound word in CoNLL-U. Not for the fast path."""
    start = batch.forms[word, 1]
    values = batch.data[start : batch.data.index(b"\n", start)].decode().split("\t")
    return values[field - LEMMA + 1].strip(" \r") or "_"


def bunsetsu_labels(batch: Batch) -> tuple[Bools, Bools]:
    """`[words]` twice: whether MISC has a `BunsetuBILabel`, and whether that is B."""
    if batch.format != "conllu":
        return np.zeros(batch.n_words, np.bool_), np.zeros(batch.n_words, np.bool_)
    batch = batch.compacted()
    places = _bunsetsu_places(batch)
    return places >= 0, (places >= 0) & (batch.array[places] == ord("B"))


def with_bunsetsu_labels(batch: Batch, words: Ints, begins: Bools) -> Batch:
    """Label some sound words of a batch that `as_conllu` made: B where `begins`, else I."""
    places, labels = _bunsetsu_places(batch)[words], (~begins).astype(np.int64)
    known = places >= 0
    changed = (places[known], places[known] + 1, Choices("BI", labels[known]))
    starts, ends = _field_bounds(batch, words[~known])
    start, size = starts[:, MISC], ends[:, MISC] - starts[:, MISC]
    blank = (size == 0) | (size == 1) & (batch.array[start] == ord("_"))
    n_absent = (starts[:, MIN_FIELDS:] == ends[:, MIN_FIELDS - 1 : -1]).sum(axis=1)
    texts = [
        f"{absent}{_BUNSETSU_KEY}{label}{bar}"
        for absent in ("", "\t", "\t_\t")
        for bar in ("|", "")
        for label in "BI"
    ]
    added = Choices(texts, 4 * n_absent + 2 * blank + labels[~known])
    return _edited(batch, [changed, (start, start + size * blank, added)])


def _bunsetsu_places(batch: Batch) -> Ints:
    """`[words]`, where in `data` each word's label is, or -1."""
    data, key = batch.array, _BUNSETSU_KEY.encode()
    found = np.flatnonzero(data[: -len(key) - 1] == key[0])
    found = found[np.isin(data[found - 1], tuple(b"\t|"))]
    for shift, byte in enumerate(key):
        found = found[data[found + shift] == byte]
    starts, ends = _field_bounds(batch, np.arange(batch.n_words))
    places = np.append(found, len(data))[np.searchsorted(found, starts[:, MISC])] + len(key)
    return np.where(places < ends[:, MISC], places, -1)


def _field_bounds(batch: Batch, words: Ints) -> tuple[Ints, Ints]:
    """`[words, fields]` twice, right from LEMMA on. A field that a row lacks is at its end."""
    after_form = batch.forms[words, 1]
    tabs, newlines = np.flatnonzero(batch.array == 9), np.flatnonzero(batch.array == 10)
    row_ends = newlines[np.searchsorted(newlines, after_form), None]
    following = np.searchsorted(tabs, after_form)[:, None] + np.arange(N_FIELDS + 1) - LEMMA
    stops = np.append(tabs, len(batch.data)).take(following, mode="clip")
    return np.minimum(stops[:, :-1] + 1, row_ends), np.minimum(stops[:, 1:], row_ends)


def _edited(batch: Batch, edits: Sequence[tuple[Ints, Ints, Choices]]) -> Batch:
    """Replace the bytes from each start to its end, where no two such ranges overlap."""
    starts, ends, values = zip(*edits, strict=True)
    buffer, texts = _laid_out(batch.data, *values)
    order = np.argsort(np.concatenate(starts), kind="stable")
    spans = np.zeros((2 * len(order) + 1, 2), np.int64)
    spans[1::2] = np.concatenate(texts)[order]
    spans[2::2, 0] = np.concatenate(ends)[order]
    spans[::2, 1] = np.append(np.concatenate(starts)[order], len(batch.data))
    return _with_data(batch, _gathered(np.frombuffer(buffer, np.uint8), spans)[0].tobytes())


def _laid_out(data: bytes, *values: Choices) -> tuple[bytes, list[Ints]]:
    """`data` with all the texts after it, and the `[places, 2]` spans that each value chooses."""
    spans = []
    for texts, chosen in values:
        encoded = [text.encode() for text in texts]
        bounds = len(data) + offsets_of([len(text) for text in encoded])
        spans.append(np.column_stack([bounds[chosen], bounds[chosen + 1]]))
        data += b"".join(encoded)
    return data, spans


@kernel
def _gathered(buffer: Bytes, spans: Ints) -> tuple[Bytes, Ints]:
    """The `[spans, 2]` spans laid end to end, and their `[spans + 1]` offsets there."""
    bounds = np.zeros(len(spans) + 1, np.int64)
    for span in range(len(spans)):
        bounds[span + 1] = bounds[span] + spans[span, 1] - spans[span, 0]
    data, size = np.empty(bounds[-1], np.uint8), 0
    for span in range(len(spans)):
        for position in range(spans[span, 0], spans[span, 1]):
            data[size] = buffer[position]
            size += 1
    return data, bounds


def _with_data(batch: Batch, data: bytes) -> Batch:
    """The batch whose sentences `data` spells anew; what the words are does not change."""
    scanned, _ = scan_conllu(Chunk(data, batch.source, 1))
    columns = {**batch.columns, **{name: scanned.columns[name] for name in _ANALYSIS_COLUMNS}}
    return replace(scanned.like(batch), columns=columns, written=batch.written, raw=batch.raw)

"""Writing an analysis into a batch's own records, so that its text and its columns agree."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tartib.arrays import Bools, Ints, offsets_of, row_positions, select_ranges
from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.conllu import LEMMA, MIN_FIELDS, MISC, N_FIELDS, scan_conllu
from tartib.corpus.io.inputs import Chunk
from tartib.corpus.orders import Orders
from tartib.corpus.writing.orders import word_lines

_FROM_BRACKETS = re.compile(rb"# %s = .*\n[^#]" % TREE_COMMENT.encode())  # Its only comment.
_BUNSETSU_KEY = "BunsetuBILabel="
_ANALYSIS_COLUMNS = ("tag", "fine_tag", "relation", "base_relation", "head")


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
    if batch.format == "conllu":
        records = (batch.data[start:end] + b"\n" for start, end in batch.records.tolist())
        named = (
            _comments(n_before + s + 1, " ".join(batch.words(s))).encode() + record
            if _FROM_BRACKETS.match(record)
            else record
            for s, record in enumerate(records)
        )
        return _with_data(batch, b"".join(named))
    lines = word_lines(batch, Orders.unchanged(batch.offsets)).decode().split("\n")[:-1]
    comments = [_comments(number, line) for number, line in enumerate(lines, n_before + 1)]
    sentences = batch.sentence_of_word
    positions = row_positions(batch.offsets)
    buffer, (opening, ids, blanks, closing) = _laid_out(
        batch.data,
        Choices(comments, np.arange(len(batch))),
        Choices.of_numbers(positions + 1, "{}\t"),
        Choices(["\t_" * (N_FIELDS - 2) + "\n"], np.zeros_like(positions)),
        Choices(["\n"], np.zeros(len(batch), np.int64)),
    )
    rows = np.stack([ids, batch.forms, blanks], axis=1).reshape(-1, 2)
    owners = np.concatenate([np.arange(len(batch)), sentences.repeat(3), np.arange(len(batch))])
    spans = np.concatenate([opening, rows, closing])[np.argsort(owners, kind="stable")]
    return _with_data(batch, _gathered(buffer, spans))


def _comments(number: int, text: str) -> str:
    return f"# sent_id = {number}\n# text = {text}".rstrip(" ") + "\n"


def with_fields(batch: Batch, words: Ints, fields: Mapping[int, Choices]) -> Batch:
    """Set fields from UPOS to DEPREL, for some sound words of a batch that `as_conllu` made."""
    starts, ends = _field_bounds(batch, words)
    edits = [(starts[:, field], ends[:, field], values) for field, values in fields.items()]
    return _edited(batch, edits)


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
    return _with_data(batch, _gathered(buffer, spans))


def _laid_out(data: bytes, *values: Choices) -> tuple[bytes, list[Ints]]:
    """`data` with all the texts after it, and the `[places, 2]` spans that each value chooses."""
    spans = []
    for texts, chosen in values:
        encoded = [text.encode() for text in texts]
        bounds = len(data) + offsets_of([len(text) for text in encoded])
        spans.append(np.column_stack([bounds[chosen], bounds[chosen + 1]]))
        data += b"".join(encoded)
    return data, spans


def _gathered(buffer: bytes, spans: Ints) -> bytes:
    _, places = select_ranges(spans[:, 0], spans[:, 1])
    return bytes(np.frombuffer(buffer, np.uint8)[places])


def _with_data(batch: Batch, data: bytes) -> Batch:
    """The batch whose sentences `data` spells anew; what the words are does not change."""
    scanned, _ = scan_conllu(Chunk(data, batch.source, 1))
    columns = {**batch.columns, **{name: scanned.columns[name] for name in _ANALYSIS_COLUMNS}}
    return replace(scanned, columns=columns, lines=batch.lines, broken=batch.broken)

"""Reading CoNLL-U, and CoNLL-X with it. Only rows with a whole number as their ID are words."""

from __future__ import annotations

import re

import numpy as np

from tartib.arrays import Bytes, Ints
from tartib.compiled import helper, inlined, kernel
from tartib.corpus.batch import ROOT, SYNTAX_COLUMNS, UNPARSED, Batch
from tartib.corpus.hashing import MISSING, hash_field, hash_labels, spelling_columns
from tartib.corpus.io.inputs import Chunk, count_lines
from tartib.corpus.io.scanning import is_blank, read_number
from tartib.errors import TartibError, excerpt

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
N_FIELDS = 10
MIN_FIELDS = 8  # CoNLL-X writers often leave out the last two.

# Within a kernel, `ord` would compile and load Numba's strings.
_HASH, _EQUALS, _DASH, _DOT, _COLON, _UNDERSCORE = b"#=-.:_"

_SOUND, _FIELDS, _ID, _SEQUENCE, _FORM, _HEAD, _RANGE, _MIXED, _CYCLE = range(9)
_CAUSES = {
    _FIELDS: "{n_fields} tab-separated columns where CoNLL-U has 10, in {row}",
    _ID: "the ID {id} is not a number, a range or a decimal",
    _SEQUENCE: "the ID {id} is out of sequence; words count up from 1, with a blank line "
    "between sentences",
    _FORM: "the word is empty; write _ for a missing FORM",
    _HEAD: "the head {head} is neither a word's ID, 0 nor _",
    _RANGE: "the head {head} is not a word of this sentence",
    _MIXED: "some words of this sentence have a head and others have _; parse it whole",
    _CYCLE: "the heads form a cycle through word {id}; every word must lead to a root (head 0)",
}
_CONLLU_SIGN = re.compile(rb"^ *(\d+([-.]\d+)? *(\t[^\t\n]*){7}|# *sent_id *=)", re.MULTILINE)
_TEXT_COMMENT = re.compile(rb"^ *# *text *=", re.MULTILINE)
_NO_COMMENT = re.compile(rb"^[ \t]*[^#\s]", re.MULTILINE)
_SENTENCE_COMMENTS = tuple(np.frombuffer(key, np.uint8) for key in (b"sent_id", b"text"))


def looks_like_conllu(head: bytes) -> bool:
    """Plain text may quote a comment, so `# text =` counts only among comments alone."""
    if _CONLLU_SIGN.search(head):
        return True
    return bool(_TEXT_COMMENT.search(head)) and not _NO_COMMENT.search(head)


def after_last_sentence(data: bytes) -> int:
    """Where to cut CoNLL-U: after the last blank line that follows a row."""
    end, cut = data.rfind(b"\n"), 0
    while end >= 0:
        start = data.rfind(b"\n", 0, end) + 1
        line = data[start:end].strip()
        if cut and line and not line.startswith(b"#"):
            return cut
        cut, end = (0 if line else end + 1), start - 1
    return 0


def scan_conllu(chunk: Chunk) -> tuple[Batch, TartibError | None]:
    """Read a chunk of sentences. Faulty ones are marked broken, and the first fault returned."""
    sentences, forms, labels, heads, rows = _scan(chunk.array, *_SENTENCE_COMMENTS)
    starts, ends, lines, word_ends, faults, fault_rows = sentences
    offsets = np.concatenate([[0], word_ends])
    _check_trees(offsets, heads, rows, faults, fault_rows)
    columns = spelling_columns(chunk.array, forms) | dict(zip(SYNTAX_COLUMNS, labels, strict=True))
    columns["lemma"] = np.where(columns["lemma"] == MISSING, columns["word"], columns["lemma"])
    columns["head"] = heads
    records, broken = np.stack([starts, ends], axis=1), faults != _SOUND
    batch = Batch(
        chunk.data, "conllu", records, offsets, forms, columns, chunk.source,
        lines + chunk.first_line, broken,
    )  # fmt: skip
    first = np.flatnonzero(broken)[:1]
    return batch, _describe(chunk, faults[first[0]], fault_rows[first[0]]) if len(first) else None


def check_heads(batch: Batch) -> dict[int, str]:
    """What is wrong with each sentence whose heads make no tree. Its heads are taken off."""
    faults, rows = np.zeros((2, len(batch)), np.int64)
    _check_trees(batch.offsets, batch.columns["head"], batch.forms[:, 0].copy(), faults, rows)
    chunk = Chunk(batch.data, batch.source)
    return {
        sentence: _describe(
            chunk, faults[sentence], batch.data.rfind(b"\n", 0, rows[sentence]) + 1
        ).cause
        for sentence in np.flatnonzero(faults).tolist()
    }


def _describe(chunk: Chunk, fault: int, position: int) -> TartibError:
    row = chunk.data[position : chunk.data.index(b"\n", position)].strip()
    fields = row.split(b"\t")
    head = fields[HEAD] if len(fields) > HEAD else b""
    cause = _CAUSES[fault].format(
        n_fields=len(fields), row=excerpt(row), id=excerpt(fields[ID]), head=excerpt(head)
    )
    return chunk.error(cause, position)


@kernel
def _scan(data: Bytes, id_key: Bytes, text_key: Bytes) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Return six numbers for each sentence, and each word's form, labels, head and row start.

    A block of comments alone is an empty sentence if it has a `sent_id` or a `text`; any other
    belongs to the sentence after it.
    """
    n_lines = count_lines(data)
    sentences = np.zeros((6, n_lines // 2 + 1), np.int64)
    forms = np.empty((n_lines, 2), np.int64)
    labels = np.zeros((len(SYNTAX_COLUMNS), n_lines), np.int32)
    heads = np.full(n_lines, UNPARSED, np.int32)
    rows = np.empty(n_lines, np.int64)
    bounds = np.empty(N_FIELDS + 2, np.int64)
    sentence = n_words = first_word = following = 0
    begun = is_sentence = False
    for line in range(n_lines):
        line_start = following
        start, end, following, n_fields = _split_row(data, line_start, bounds)
        if start < end:
            if not begun:
                sentences[0, sentence], sentences[2, sentence], begun = line_start, line, True
            sentences[1, sentence] = following
            if data[start] == _HASH:
                is_sentence |= _has_key(data, start, end, id_key)
                is_sentence |= _has_key(data, start, end, text_key)
            else:
                is_sentence = True
                fault, is_word = _check_row(data, bounds, n_fields, n_words - first_word + 1)
                if is_word:
                    forms[n_words, 0], forms[n_words, 1] = _field(data, bounds, FORM)
                    rows[n_words] = start
                    if fault == _SOUND:
                        _hash_labels(data, bounds, labels, n_words)
                        heads[n_words], fault = _read_head(data, bounds)
                    n_words += 1
                if fault != _SOUND and sentences[4, sentence] == _SOUND:
                    sentences[4, sentence], sentences[5, sentence] = fault, start
        if is_sentence and (start == end or line == n_lines - 1):
            sentences[3, sentence] = first_word = n_words
            sentence += 1
            begun = is_sentence = False
    return sentences[:, :sentence], forms[:n_words], labels[:, :n_words], heads[:n_words], rows


@helper
def _split_row(data: Bytes, start: int, bounds: Ints) -> tuple[int, int, int, int]:
    """Trim a line and note in `bounds` where each field starts.

    Returns its start and end, the next line's start and the number of fields.
    """
    while is_blank(data[start]):
        start += 1
    bounds[0], n_tabs, end = start, 0, start
    while data[np.uint64(end)] != 10:  # No branch on tabs, which a CPU cannot predict.
        is_tab = data[np.uint64(end)] == 9
        end += 1
        bounds[np.uint64((n_tabs if n_tabs < N_FIELDS else N_FIELDS) + 1)] = end
        n_tabs += is_tab
    following = end + 1
    while end > start and is_blank(data[end - 1]):
        end -= 1
        n_tabs -= data[end] == 9
    if n_tabs < N_FIELDS:
        bounds[n_tabs + 1] = end + 1
    return start, end, following, n_tabs + 1


@inlined
def _field(data: Bytes, bounds: Ints, field: int) -> tuple[int, int]:
    start, end = bounds[field], bounds[field + 1] - 1
    while start < end and data[np.uint64(start)] == 32:
        start += 1
    while start < end and data[np.uint64(end - 1)] == 32:
        end -= 1
    return start, end


@helper
def _has_key(data: Bytes, start: int, end: int, key: Bytes) -> bool:
    start += 1
    while start < end and is_blank(data[start]):
        start += 1
    if end - start < len(key):
        return False
    for position in range(len(key)):
        if data[start + position] != key[position]:
            return False
    after = start + len(key)
    return bool(after == end or is_blank(data[after]) or data[after] == _EQUALS)


@helper
def _check_row(data: Bytes, bounds: Ints, n_fields: int, expected: int) -> tuple[int, bool]:
    """Return the row's fault, and whether it is a word."""
    start, end = _field(data, bounds, ID)
    number, stop = read_number(data, start, end)
    is_word = number >= 0 and stop == end and n_fields > FORM
    if is_word:
        form_start, form_end = _field(data, bounds, FORM)
        if form_start == form_end:
            return _FORM, False
    if not MIN_FIELDS <= n_fields <= N_FIELDS:
        return _FIELDS, is_word
    if is_word:
        return (_SOUND if number == expected else _SEQUENCE), True
    if number >= 0 and (data[stop] == _DASH or data[stop] == _DOT):
        second, stop = read_number(data, stop + 1, end)
        if second >= 0 and stop == end:
            return _SOUND, False
    return _ID, False


@helper
def _hash_labels(data: Bytes, bounds: Ints, labels: Ints, word: int) -> None:
    for column in range(4):
        start, end = _field(data, bounds, LEMMA + column)
        labels[column, word] = hash_field(data, start, end)
    start, end = _field(data, bounds, DEPREL)
    colon = start
    while colon < end and data[np.uint64(colon)] != _COLON:
        colon += 1
    labels[4, word] = hash_field(data, start, end)
    labels[5, word] = labels[4, word] if colon == end else hash_field(data, start, colon)


@helper
def _read_head(data: Bytes, bounds: Ints) -> tuple[int, int]:
    start, end = _field(data, bounds, HEAD)
    number, stop = read_number(data, start, end)
    if number >= 0 and stop == end:
        return number - 1, _SOUND
    return UNPARSED, (_SOUND if end == start + 1 and data[start] == _UNDERSCORE else _HEAD)


@kernel
def _check_trees(offsets: Ints, heads: Ints, rows: Ints, faults: Ints, fault_rows: Ints) -> None:
    """Note faulty trees, and take the heads off every faulty sentence: kernels trust heads."""
    reached_from = np.full(len(heads), -1)
    for sentence in range(len(faults)):
        start, end = offsets[sentence], offsets[sentence + 1]
        if faults[sentence] == _SOUND:
            faults[sentence], word = _tree_fault(heads[start:end], reached_from[start:end])
            if faults[sentence] != _SOUND:
                fault_rows[sentence] = rows[start + word]
        if faults[sentence] != _SOUND:
            for word in range(start, end):
                heads[word] = UNPARSED


@helper
def _tree_fault(heads: Ints, reached_from: Ints) -> tuple[int, int]:
    for word in range(len(heads)):
        if heads[word] >= len(heads):
            return _RANGE, word
        if (heads[word] == UNPARSED) != (heads[0] == UNPARSED):
            return _MIXED, word
    for word in range(len(heads)):
        ancestor = word
        while ancestor > ROOT and reached_from[ancestor] < 0:
            reached_from[ancestor] = word
            ancestor = heads[ancestor]
        if ancestor > ROOT and reached_from[ancestor] == word:
            return _CYCLE, ancestor
    return _SOUND, 0


def feature_values(batch: Batch, *keys: str) -> Ints:
    """`[words]`, the hashed value of whichever of `keys` a word has, or `MISSING`."""
    bundles, examples, numbers = batch.feature_bundles
    values = []
    for bundle, start in zip(bundles.tolist(), batch.forms[examples, 0].tolist(), strict=True):
        found = ""
        if bundle != MISSING:
            row = batch.data[start : batch.data.index(b"\n", start)].decode().split("\t")
            items = (item.partition("=") for item in row[FEATS - FORM].strip().split("|"))
            found = next((value for key, _, value in items if key in keys), "")
        values.append(found)
    return hash_labels(*values)[numbers]

"""Rows in JSON: one on each line, or the items of an array, which is never loaded whole."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from tartib.corpus.formats.rows import Row
from tartib.corpus.formats.tables.cells import StoredRow
from tartib.corpus.io.inputs import MAX_RECORD_BYTES, cut_chunks, numbered_lines
from tartib.errors import TartibError

_DECODER = json.JSONDecoder()
_SPACE = re.compile(r"[ \t\r\n]*")
_BETWEEN = re.compile(r"[ \t\r\n]*[{\[,][ \t\r\n]*")
_OBJECT = re.compile(rb'\s*\{\s*"[^"\n]*"\s*:')
_ARRAY_OF_OBJECTS = re.compile(rb'\s*(\[\s*)+\{\s*"[^"\n]*"\s*:')
_ARRAY_OF_STRINGS = re.compile(rb'\s*(\[\s*)+"')
# As in SQuAD: `{"version": "1.1", "data": [{`.
_WRAPPER = re.compile(
    r'\s*\{\s*(?:"\w+"\s*:\s*(?:"[^"\s]*"|[\w.]+)\s*,\s*)*'
    r'"(data|rows|examples|records|instances)"\s*:\s*(?=\[\s*\{)'
)
_SNIFFED_LINES = 50
_NO_OBJECT = "not a JSON object; JSON lines hold one on each line"


@dataclass
class JsonRow(StoredRow):
    """`wrapper` is the key of the array, if the file is one object around its rows."""

    wrapper: str = ""

    @property
    def layout(self) -> object:
        return self.wrapper

    def respelled(self, changes: Mapping[str, Any]) -> str:
        """The other members keep their spelling, to the byte."""
        values = {**self.values, **changes}
        if self.wrapper:
            return _patched(self.text, self.values[self.wrapper], values[self.wrapper])
        if self.text.startswith("{"):
            return _patched(self.text, self.values, values)
        items = list(values.values())
        return _like(self.text, items if "1" in values else items[0])


def looks_like_json(head: bytes, *, is_whole: bool) -> bool:
    """Text may begin with a bracket and a quote, so an array of strings has to prove itself."""
    if _OBJECT.match(head) or _ARRAY_OF_OBJECTS.match(head) or _are_lines(head):
        return True
    if not _ARRAY_OF_STRINGS.match(head):
        return False
    try:
        items = list(islice(_Stream([head], "").rows(), None if is_whole else 3))
    except TartibError:
        return False
    return bool(items)


def json_rows(head: bytes, blocks: Iterable[bytes], name: str) -> Iterator[StoredRow]:
    """The rows of a file that begins with `head`. A row is an object, a string or a word list."""
    first, _, rest = head.lstrip().partition(b"\n")
    is_spread = first.strip() == b"{" or bool(_OBJECT.match(first) and rest[:1] in (b" ", b"\t"))
    wrapper = _WRAPPER.match(head.decode(errors="replace"))
    if wrapper and not (rest.strip() and _are_lines(head)):
        return _Stream(blocks, name).rows(wrapper[0], wrapper[1])
    if not _are_lines(head) and (first.startswith(b"[") or is_spread):
        return _Stream(blocks, name).rows()
    return _lines(blocks, name)


def _are_lines(head: bytes) -> bool:
    """Whether half of the lines are objects or lists of words; a comment among them is a fault."""
    lines = [line for line in head.split(b"\n", _SNIFFED_LINES)[:_SNIFFED_LINES] if line.strip()]
    values = [_parsed(line) if line.lstrip()[:1] in b"{[" else None for line in lines]
    if not lines or (values[0] is None and lines[0].lstrip().startswith(b"[")):
        return False
    if len(lines) == 1 and isinstance(values[0], list):
        return _is_strings(values[0]) and len(values[0]) > 1 and " " not in "".join(values[0])
    n_rows = sum(bool(v) and (isinstance(v, dict) or _is_strings(v)) for v in values)
    return 2 * n_rows >= len(lines) + (not any(isinstance(v, dict) for v in values))


def _lines(blocks: Iterable[bytes], name: str) -> Iterator[StoredRow]:
    row, gap = None, ""
    for number, data in numbered_lines(cut_chunks(blocks, name)):
        line = data.decode()
        if not (text := line.strip(" \t\r")):
            gap += f"{line}\n"
            continue
        if row is not None:
            yield row
        before, _, after = line.partition(text)
        row, gap = _row(_parsed(text), number, text, gap + before), f"{after}\n"
    if row is not None:
        row.after = gap
        yield row


class _Stream:
    """An array's items, or values that follow each other, wherever the lines break."""

    def __init__(self, blocks: Iterable[bytes], name: str) -> None:
        self._chunks = cut_chunks(blocks, name, lambda data: data.rfind(b",") + 1)
        self._name, self._text, self._position, self._line = name, "", 0, 1

    def rows(self, opening: str = "", wrapper: str = "") -> Iterator[StoredRow]:
        """With a `wrapper`, the array is that member of an object, and follows `opening`."""
        while len(self._text) < len(opening) and self._read_more():
            pass
        gap = self._take(len(opening)) + self._space()
        is_array = self._peek() == "["
        gap += self._take(is_array) + self._space()
        is_last = self._peek() == ("]" if is_array else "")
        while not is_last:
            line, (value, text) = self._line, self._value()
            row, gap = _row({wrapper: value} if wrapper else value, line, text, gap), self._space()
            row.wrapper = wrapper
            is_last = self._peek() == ("]" if is_array else "")
            if is_array and not is_last and self._peek() != ",":
                raise self._error("a comma or a closing bracket is missing")
            gap += self._take(is_array) + self._space()
            gap += self._rest_of_object() if is_last and wrapper else ""
            if is_last and self._peek():
                raise self._error("more follows the array")
            row.after, row.separator = gap * is_last, "," * is_array + "\n"
            yield row

    def _rest_of_object(self) -> str:
        text = ""
        while self._peek() in (",", ":"):
            text += self._take(1) + self._space() + self._value()[1] + self._space()
        if self._peek() != "}":
            raise self._error("a comma or a closing brace is missing")
        return text + self._take(1) + self._space()

    def _value(self) -> tuple[Any, str]:
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._position)
            except json.JSONDecodeError as error:
                if not self._read_more():
                    self._take(error.pos - self._position)
                    raise self._error(error.msg.lower().removesuffix(" at")) from None
            except (ValueError, RecursionError):
                raise self._error("a value is too long or too deep") from None
            else:
                return value, self._take(end - self._position)

    def _read_more(self) -> bool:
        """Double what is left to decode, so that a long value is not decoded many times."""
        parts = [self._text[self._position :]]
        size = len(parts[0])
        while size <= min(2 * len(parts[0]), MAX_RECORD_BYTES) and (
            chunk := next(self._chunks, None)
        ):
            parts.append(chunk.data.decode())
            size += len(parts[-1])
        if len(parts) > 1:
            self._text, self._position = "".join(parts), 0
        return len(parts) > 1

    def _peek(self) -> str:
        if self._position == len(self._text):
            self._read_more()
        return self._text[self._position : self._position + 1]

    def _space(self) -> str:
        space = ""
        while self._peek() and (size := _skip(self._text, self._position) - self._position):
            space += self._take(size)
        return space

    def _take(self, size: int) -> str:
        taken = self._text[self._position : self._position + size]
        self._position, self._line = self._position + len(taken), self._line + taken.count("\n")
        return taken

    def _error(self, cause: str) -> TartibError:
        remedy = "mend it, or write one object on each line"
        return TartibError(f"broken JSON: {cause}; {remedy}", self._name, self._line)


def _row(value: Any, line: int, text: str, before: str) -> JsonRow:
    values: Row
    if isinstance(value, dict):
        values = value
    elif isinstance(value, str):
        values = {"text": value}
    elif not isinstance(value, list):
        return JsonRow({}, line, text, before, fault=_NO_OBJECT)
    elif 2 * sum(isinstance(item, str) and " " in item.strip() for item in value) >= len(value) > 1:
        values = {str(number): item for number, item in enumerate(value, 1)}  # Columns, not words.
    else:
        values = {"tokens": value}
    return JsonRow(values, line, text, before)


def _parsed(text: bytes | str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _is_strings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _skip(text: str, position: int) -> int:
    return space.end() if (space := _SPACE.match(text, position)) else position


def _patched(text: str, old: Any, new: Any) -> str:
    """The text of the value `old`, respelled only in the members and items that `new` changes."""
    is_object = isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys()
    are_lists = isinstance(old, list) and isinstance(new, list) and len(old) == len(new)
    if not old or not (is_object or (are_lists and isinstance(old[0], dict | list))):
        return _like(text, new)
    pieces, done, end, key = [], 0, 0, -1
    while gap := _BETWEEN.match(text, end):
        key, start = (_DECODER.raw_decode(text, gap.end())) if is_object else (key + 1, gap.end())
        start = _skip(text, _skip(text, start) + 1) if is_object else start
        end = _DECODER.raw_decode(text, start)[1]
        if new[key] is not old[key] and new[key] != old[key]:
            pieces += [text[done:start], _patched(text[start:end], old[key], new[key])]
            done = end
    return "".join(pieces) + text[done:]


def _like(old: str, value: Any) -> str:
    """A value in the style of the one that it replaces."""
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"', "", old)
    comma = found[0] if (found := re.search(r",\s*", bare)) else ", "
    colon = ":" if re.search(r":\S", bare + ("" if ":" in bare else " ")) else ": "
    text = json.dumps(value, ensure_ascii=old.isascii(), separators=(comma, colon))
    text = text.encode(errors="backslashreplace").decode()
    if text[0] == old[0] in "[{" and (inner := old[1:-1]).strip():
        lead, tail = inner[: _skip(inner, 0)], inner[len(inner.rstrip()) :]
        return text[0] + lead + text[1:-1] + tail + text[-1]
    return text

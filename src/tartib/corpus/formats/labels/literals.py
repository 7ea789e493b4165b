"""Lists and mappings that a string spells, as the cells of a CSV file do."""

from __future__ import annotations

import ast
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

from tartib.corpus.formats.rows import Place

_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[-\w.]++|\]""")
_NO_COMMA = re.compile(rf"({_ITEM.pattern})(\s+(?=[^\s,\]}}]))?")
_ARRAY = re.compile(r"(?<=: )array\((\[.*?\])(?:,\s+dtype=[^()]+)?\)", re.DOTALL)  # From pandas.
_SLOT = re.compile(
    r"(?<![^,; ])(\d{1,9}):(\d{1,9}):([^\W\d][^,; ]*+)"
)  # `10:14:genre`, as in xSID.


def parse_literal(text: str) -> Any:
    """A list or a mapping as JSON, Python or NumPy prints it; None if the text is neither."""
    if not (text := text.strip()).startswith(("[", "{")):
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    try:
        with warnings.catch_warnings(action="ignore"):  # Of a stray backslash.
            value = ast.literal_eval(_with_commas(_ARRAY.sub(r"\1", text)))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list | dict) else None


def spelled_value(text: str) -> Any:
    """A literal, or a `[start, end, label]` for each slot in `5:8:date,10:14:genre`."""
    if not _SLOT.match(text):
        return parse_literal(text)
    return [[int(start), int(end), label] for start, end, label in _SLOT.findall(text)]


def spelled_like(old: str, value: Any) -> str:
    """A changed value in the notation of the string that it was read from."""
    if _SLOT.match(old):
        slots = iter(value)
        return _SLOT.sub(lambda _: ":".join(map(str, next(slots))), old)
    if isinstance(value, list) and _with_commas(old) != old and "array(" not in old:
        return f"[{' '.join(map(repr, value))}]"
    is_json = re.match(r'[^\'"(]*("|$)', old) and not re.search(r"'[,:\]]", old)
    return json.dumps(value, ensure_ascii=False) if is_json else repr(value)


def padded(old: str, new: str) -> str:
    """`new` between the spaces that `old` has at its ends."""
    return old[: len(old) - len(old.lstrip(" "))] + new + old[len(old.rstrip(" ")) :]


def with_value(outer: Any, place: Place, value: Any) -> Any:
    """A copy with a new value at one place, which may lead into what a string spells."""
    if not place:
        return value
    if isinstance(outer, str):
        return spelled_like(outer, with_value(spelled_value(outer), place, value))
    key, inner = place[0], with_value(outer[place[0]], place[1:], value)
    if isinstance(outer, Mapping):
        return {**outer, key: inner}
    return type(outer)([*outer[:key], inner, *outer[key + 1 :]])


def _with_commas(text: str) -> str:
    """NumPy writes none."""
    return _NO_COMMA.sub(lambda found: found[1] + ", " * bool(found[2]), text)

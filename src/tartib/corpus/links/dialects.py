"""Other tools' link files, rewritten as Pharaoh lines for the one reader."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from tartib.corpus.format_names import LinksFormat
from tartib.corpus.io.inputs import Chunk, numbered_lines
from tartib.errors import TartibError, excerpt

NumberedLines = Iterator[tuple[int, bytes]]
Converter = Callable[[NumberedLines, str], NumberedLines]

_GIZA_HEADER = b"# Sentence pair"
_GIZA_WORD = re.compile(rb"[^ \t]+ \(\{([\d ]*)\}\)")
_LADER = re.compile(rb"\s*\d+-\d+\s+\|\|\|")
_NAACL = re.compile(rb"\s*(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})(?:\s+([SP]))?(?:\s+[\d.eE+-]+)?\s*")
_PHARAOH = re.compile(rb"(\s*\d+[-p?]\d+(:\S*)?(?!\S))*\s*")
_MAX_NAACL_GAP = 1_000_000  # Sentences in a row without a link.


def detect_links_format(head: bytes) -> LinksFormat:
    """Tell the dialect from the first line that holds anything."""
    line = head.lstrip(b"\n").partition(b"\n")[0]
    if line.startswith(_GIZA_HEADER):
        return "giza"
    if _LADER.match(line):
        return "lader"
    if _NAACL.fullmatch(line):
        return "naacl"
    if not _PHARAOH.fullmatch(line) and max(line.count(b"\t"), line.count(b"|||")) >= 2:
        return "table"
    return "pharaoh"


def as_pharaoh(chunks: Iterable[Chunk], format: LinksFormat, source: str) -> NumberedLines:
    """Yield a Pharaoh line for each sentence pair, with the number of the line it came from."""
    return _CONVERTERS[format](numbered_lines(chunks), source)


def table_fields(line: bytes) -> list[bytes]:
    """The source, target and links of a line that parts them by tabs or by `|||`."""
    return re.split(rb"(?<!\S)\|\|\|(?!\S)", line) if b"|||" in line.split() else line.split(b"\t")


def is_links(field: bytes) -> bool:
    return bool(_PHARAOH.fullmatch(field))


def _from_lader(lines: NumberedLines, source: str) -> NumberedLines:
    for number, line in lines:
        lengths = _LADER.match(line)
        if line.strip() and not lengths:
            raise TartibError(f"{excerpt(line)} does not begin like `3-2 ||| `", source, number)
        yield number, line[lengths.end() :] if lengths else b""


def _from_table(lines: NumberedLines, source: str) -> NumberedLines:
    for number, line in lines:
        fields = table_fields(line)
        if any(field.strip() for field in fields[3:]):
            raise TartibError("more columns than source, target and links", source, number)
        yield number, fields[2] if len(fields) > 2 else b""


def _from_giza(lines: NumberedLines, source: str) -> NumberedLines:
    """Read GIZA++'s `A3.final`, whose third line lists each source word's target positions."""
    for number, header in lines:
        if not header.strip():
            continue
        rest = list(islice(lines, 2))
        if not header.startswith(_GIZA_HEADER) or len(rest) < 2:
            raise TartibError(
                "a GIZA++ record is three lines, `# Sentence pair` first", source, number
            )
        number, line = rest[1]
        words = _GIZA_WORD.findall(line)
        if not words or _GIZA_WORD.sub(b"", line).strip():
            raise TartibError(
                f"{excerpt(line)} is not like `NULL ({{ }}) a ({{ 1 }})`", source, number
            )
        links = (
            (word, int(place) - 1)
            for word, places in enumerate(words[1:])
            for place in places.split()
        )
        yield number, b" ".join(b"%d-%d" % link for link in links)


def _from_naacl(lines: NumberedLines, source: str) -> NumberedLines:
    """Read a link a line: sentence, source and target, all from 1, with position 0 for NULL."""
    current, first_line = 1, 1
    links: list[bytes] = []
    for number, line in lines:
        if not line.strip():
            continue
        if not (fields := _NAACL.fullmatch(line)):
            raise TartibError(f"{excerpt(line)} is not like `7 2 3 S`", source, number)
        sentence, left, right = map(int, fields.groups()[:3])
        if not current <= sentence <= current + _MAX_NAACL_GAP:
            cause = f"sentence {sentence} is out of turn; number from 1, and sort with `sort -n`"
            raise TartibError(cause, source, number)
        for _ in range(current, sentence):
            yield first_line, b" ".join(links)
            links, first_line = [], number
        current = sentence
        if left and right:
            links.append(b"%d%s%d" % (left - 1, b"?" if fields[4] == b"P" else b"-", right - 1))
    yield first_line, b" ".join(links)


_CONVERTERS: dict[str, Converter] = {
    "lader": _from_lader,
    "table": _from_table,
    "giza": _from_giza,
    "naacl": _from_naacl,
}

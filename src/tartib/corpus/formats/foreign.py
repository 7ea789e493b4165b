"""Files that hold no sentences that we can read, each known by name and refused with a remedy."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

_SNIFFED_LINES = 60
_TAG = rb"""<[A-Za-z][\w:.-]*+(?:\s+[\w:.-]+=(?:"[^"<]*"|'[^'<]*'|[^\s<>"']+))*+\s*"""
_COMMENTED_JSON = (
    rb'(?:(?://|#).*\s+|/\*[^*]*\*/\s*)++[\[\s]*+(?:\{\s*"[^"\n]*"\s*:|(?<=\s)"[^"\n]*",\n)'
)
_LFS = rb"version https://(?:git-lfs|hawser)\.github\.com/spec/v1\n"
_TEXT_ALONE = "give its text alone, a sentence a line"
_AS_WORDS = "give its words alone, a sentence a line, or trees as CoNLL-U"
_AS_TABLE = "save it as CSV, JSON lines or Parquet"


class Foreign(NamedTuple):
    name: str
    matches: Callable[[bytes], object]
    remedy: str
    is_text: bool = True
    option: str = ""  # One that reads such a file; its name ends the remedy.


def _begins(pattern: bytes) -> Callable[[bytes], object]:
    return lambda head: re.match(pattern, head.lstrip())


def _holds(*patterns: bytes) -> Callable[[bytes], object]:
    """A test for a line like each of the patterns, among the first."""
    return lambda head: all(any(re.fullmatch(p, line) for line in _lines(head)) for p in patterns)


def _mostly(pattern: bytes, at_least: int = 1) -> Callable[[bytes], object]:
    def test(head: bytes) -> bool:
        found = [bool(re.fullmatch(pattern, line)) for line in _lines(head)]
        return 2 * sum(found) > len(found) >= at_least

    return test


@lru_cache(1)
def _lines(head: bytes) -> list[bytes]:
    lines = head.split(b"\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    return [stripped for line in lines if (stripped := line[:2000].strip())]


def _is_markup(head: bytes) -> bool:
    """Text may hold tags such as `<unk>` or `<b>`. Markup has lines that begin and end with one."""
    if not head.lstrip().startswith(b"<"):
        return False
    first = _lines(head)[0]
    if re.fullmatch(rb"<s> .* </s>", first):  # As language models mark a sentence's borders.
        return False
    if re.match(rb"<\?xml|<!(?i:doctype)|<!--", first):
        return True
    if re.fullmatch(rb"(?:%s/?>\s*)+" % _TAG, first) and (b"=" in first or b"</" in head):
        return True
    # In tokenised text, a bare tag such as `<s>` is a word with a space after it.
    wrapped = rb"(?!<\w+> )%s>.*</[\w:.-]+>" % _TAG
    return bool(_mostly(wrapped)(head) or re.fullmatch(rb"<url>.*</url>", first))


def _is_markdown_table(head: bytes) -> bool:
    return bool(
        _holds(rb"\|? *:?-{3,}:? *(\| *:?-{3,}:? *)+\|?")(head) and _mostly(rb".*\|.*")(head)
    )


_FOREIGN = (
    Foreign("a Git LFS pointer", _begins(_LFS), "fetch the file with `git lfs pull`", False),
    Foreign("a 7z or RAR archive", _begins(rb"7z\xbc\xaf|Rar!\x1a"), "unpack it", False),
    Foreign("a PDF document", _begins(rb"%PDF-\d"), _TEXT_ALONE, False),
    Foreign("an Office document", _begins(rb"\xd0\xcf\x11\xe0"), "save it as CSV or text", False),
    Foreign("an Arrow file", _begins(rb"ARROW1\0|\xff{4}..\0\0"), _AS_TABLE, False),
    Foreign("an SQLite database", _begins(rb"SQLite format 3\0"), _AS_TABLE, False),
    Foreign("a Python pickle", _begins(rb"\x80[\x02-\x05]"), _AS_TABLE, False),
    Foreign("a Markdown code block", _begins(rb"```\w*\s*\n"), "take the ``` lines out"),
    Foreign("JSON with a comment", _begins(_COMMENTED_JSON), "take the comment out"),
    Foreign("an RTF document", _begins(rb"\{\\rtf\d"), _TEXT_ALONE),
    Foreign("LaTeX", _begins(rb"(?:%.*\s+)*+\\(?:documentclass|begin\{)"), _TEXT_ALONE),
    Foreign("XLIFF", _begins(rb"(?:<[?!][^>]*>\s*)*<xliff\b"), "convert it to TMX"),
    Foreign("HTML", _begins(rb"(?i)(?:<[?!][^>]*>\s*)*<(?:!doctype )?html\b"), _TEXT_ALONE),
    Foreign("XML or SGML markup", _is_markup, f"{_TEXT_ALONE}, or TMX"),
    Foreign("a file of subtitles (SRT or WebVTT)", _holds(rb"[\d:.,]{9,12} --> \d.*"), _TEXT_ALONE),
    Foreign("a gettext catalogue", _holds(rb'msgid ".*', rb'msgstr\S* ".*'), "convert it to TMX"),
    Foreign("a Markdown table", _is_markdown_table, _AS_TABLE),
    Foreign("a drawn table", _begins(rb"\+[-=]{2,}[-=+]*\+ *\n *\|"), _AS_TABLE),
    Foreign("YAML", _begins(rb"(?:---\s+)?(?:\w+:\s+)?- \w+:.*\n(?: +|- )\w+:"), _AS_TABLE),
    Foreign("a list of Python values", _mostly(rb"\[?\{'\w+': .*|\['.*', '.*'\],?"), _AS_TABLE),
    Foreign("an ARFF table", _holds(rb"(?i)@relation\s.*", rb"(?i)@attribute\s.*"), _AS_TABLE),
    Foreign("CaboCha's output", _holds(rb"\* 0 -?\d+D \d+/\d+.*"), _AS_WORDS),
    Foreign("KNP's output", _holds(rb"\* (?:\d+ )?-?\d+[DPIA]\b.*", rb"EOS|\+ .*"), _AS_WORDS),
    Foreign(
        "MeCab's output",
        _holds(rb"[^\t]+\t(?:[^,\s]+,){3}.*", rb"EOS"),
        "give its words alone, as `mecab -Owakati` writes them",
    ),
    Foreign("a list of typed dependencies", _mostly(rb"[\w:]+\(\S+-\d+, \S+-\d+\)"), _AS_WORDS),
    Foreign("AMR", _holds(rb"# ::snt .*", rb"\(\w+ / .*"), "give the `::snt` lines' text alone"),
    Foreign("M2", _holds(rb"S .*", rb"A -?\d+ -?\d+\|\|\|.*"), "give the S lines' text alone"),
    Foreign("brat's annotation", _begins(rb"T\d+\t\S+ \d+ \d+[\t;]"), "convert it to BIO columns"),
    Foreign("fairseq's output", _holds(rb"S-\d+\t.*", rb"H-\d+\t.*"), "give one side's text alone"),
    Foreign("an ARPA language model", _begins(rb"\\data\\\s+ngram "), "give the sentences"),
    Foreign("GIZA++'s alignment", _begins(rb"# Sentence pair \(\d"), "give it as", option="links"),
    Foreign(
        "a file of word links",
        _mostly(rb"(?:\d+[-p?]\d+ +){2,}\d+[-p?]\d+"),
        "give it as",
        option="links",
    ),
    Foreign(
        "a file of lattices", _begins(rb"\(\(\('.*?',[-\d]"), "to translate them, add", option="plf"
    ),
)


def find_foreign(head: bytes) -> Foreign | None:
    """What a file that begins so is, if it is known and none of our formats."""
    return next((kind for kind in _FOREIGN if kind.matches(head)), None)

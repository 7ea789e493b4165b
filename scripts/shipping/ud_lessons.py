"""The trees that `ud-parser-large` makes of raw text, for `ud-parser` to learn from."""

from __future__ import annotations

import json
import lzma
import re
from collections.abc import Iterator
from pathlib import Path

from scripts.commands import apply, written
from tartib.languages.table import all_languages

# These are sources of PUD, and get all the text that there is.
FAVOURED = ("ar", "en", "hi", "ja", "ko", "zh")
# These have no treebank. They teach the small parser their words, as "any other language".
WITHOUT_TREEBANK = ("az", "bg", "bn", "ca", "et", "eu", "hu", "kk", "ml", "pl", "ur")
MUCH_EVERYDAY = (*FAVOURED, "de", "es", "fa", "fr", "ru", "tr")
NEWS_LINES, FEW_NEWS_LINES, EVERYDAY_LINES = 1200, 500, 400
_TATOEBA_CODES = {"en": "eng", "fa": "pes", "lv": "lvs", "sr-Latn": "srp", "zh": "cmn"}


def texts(data: Path, code: str) -> Iterator[tuple[str, list[str]]]:
    """By corpus: news, and everyday sentences, questions and commands where there are any."""
    names = (code, *all_languages()[code].aliases)
    news = next(path for name in names if (path := data / f"ntrex/{name}.txt.xz").exists())
    n_lines = FEW_NEWS_LINES if code in (*WITHOUT_TREEBANK, "zh-TW") else NEWS_LINES
    yield "ntrex", _lines(news)[: None if code in FAVOURED else n_lines]
    for name in (_TATOEBA_CODES.get(code), *names):
        pair = "fra" if name == "eng" else name
        if (path := data / f"tatoeba/{pair}-eng.{name}.txt.xz").exists():
            yield "tatoeba", _lines(path)[: None if code in MUCH_EVERYDAY else EVERYDAY_LINES]
            break
    if (path := data / f"xquad/{code}.json.xz").exists():
        articles = json.loads(lzma.decompress(path.read_bytes()))["data"]
        parts = [part for article in articles for part in article["paragraphs"]]
        lines = [own["question"] for part in parts for own in part["qas"]]
        if code == "ar":  # Its only treebank is small.
            lines += [line for part in parts for line in re.split(r"(?<=\.) ", part["context"])]
        yield "xquad", [" ".join(line.lstrip("\ufeff").split()) for line in lines]
    if (path := data / f"xsid/{code}.valid.conll.xz").exists():
        lines = [own[1] for line in _lines(path) if (own := re.match("# text = (.*)", line))]
        yield "xsid", [line.replace(" ", "") if code == "ja" else line for line in lines]


def taught(data: Path, teacher: Path, code: str) -> Iterator[tuple[str, Path]]:
    """By corpus, the teacher's trees, which are made unless an earlier run has."""
    for corpus, lines in texts(data, code):
        path = teacher.with_name("ud-trees") / corpus / f"{code}.conllu"
        if not path.exists():
            raw = written(path.with_suffix(".txt"), lines.copy, "\n")
            apply("parse", teacher, raw, path, "--tokenize", "--language", code)
        yield corpus, path


def _lines(path: Path) -> list[str]:
    return [line.strip() for line in lzma.decompress(path.read_bytes()).decode().split("\n")[:-1]]

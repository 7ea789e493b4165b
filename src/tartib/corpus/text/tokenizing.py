"""Splitting running text into words, with Moses' rules."""

from __future__ import annotations

import logging
import re
from dataclasses import replace
from functools import cache
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions

logger = logging.getLogger(__name__)

# Moses writes `don 't` and `Jo ’ s`, where treebanks have `do n't` and `Jo ’s`.
_ENGLISH_CLITICS = (
    (re.compile(r"(?<=\w)(n) (['’]) ?(t)\b", re.IGNORECASE), r" \1\2\3"),
    (re.compile(r"(?<=\w) ’ (s|re|ve|ll|d|m)\b", re.IGNORECASE), r" ’\1"),
)
# What Moses would cut into pieces, which a model would then shuffle.
_WHOLE_WORDS = (
    r"\b(?:https?://|ftp://|www\.)[^\s<>\"]*[\w/]",
    r"(?<![\w.+-])\w[\w.+-]*@\w[\w.-]*\w",  # An address.
    r"(?<!\d)\d+(?:[:/]\d+)+",  # A time or a date.
    r"\b[A-Z]+&[A-Z]+\b",
    r"\b[A-Z](?:\+\+|#)",
    r"(?<!\S)[#@][^\W\d]\w*",
)
_MASK = "Xwholewordx"
_MASKED = re.compile("|".join([*_WHOLE_WORDS, _MASK]))
_UNSPLIT_END = re.compile(rb"[a-z]{2}[.?!] *\n")


def tokenized(batch: Batch, language: str, options: ReadingOptions) -> Batch:
    """Split each line of a batch of plain text further; any other format has its words."""
    if batch.format != "text":
        return batch
    tokenizer = _tokenizer(language)
    text = "".join(f"{_split(batch.record(s), tokenizer)}\n" for s in range(len(batch)))
    for pattern, replacement in _ENGLISH_CLITICS if tokenizer.lang == "en" else ():
        text = pattern.sub(replacement, text)
    as_text = options.model_copy(update={"input_format": "text", "on_error": "keep"})
    (split,) = read_stream([text.encode()], batch.source, as_text)
    return replace(split, lines=batch.lines, broken=batch.broken | split.broken)


def looks_untokenized(batch: Batch) -> bool:
    """Whether most sentences of plain text end in a word with a full stop on it."""
    if batch.format != "text":
        return False
    ends = _UNSPLIT_END.findall(batch.data, batch.records[0, 0], batch.records[-1, 1])
    return 2 * len(ends) > len(batch)


def _split(line: str, tokenizer: Any) -> str:
    whole_words = iter(_MASKED.findall(line))
    split = tokenizer.tokenize(_MASKED.sub(_MASK, line), escape=False, return_str=True)
    return re.sub(_MASK, lambda _: next(whole_words, _MASK), split)


@cache
def _tokenizer(language: str) -> Any:
    from sacremoses import MosesTokenizer
    from sacremoses.corpus import NonbreakingPrefixes

    name = re.split("[-_]", language.lower())[0]
    code = NonbreakingPrefixes().available_langs.get(name)
    if code is None:
        logger.warning("Moses has no rules for --language %s, so its general ones apply", language)
    return MosesTokenizer(code or name)

"""Splitting running text into words, with Moses' rules."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from typing import Any

from tartib.corpus.batch import Batch
from tartib.corpus.reading import read_stream
from tartib.corpus.reading_options import ReadingOptions

# Moses writes `don 't` and `Jo ’ s`, where treebanks have `do n't` and `Jo ’s`.
_ENGLISH_CLITICS = (
    (re.compile(r"(?<=\w)(n) (['’]) ?(t)\b", re.IGNORECASE), r" \1\2\3"),
    (re.compile(r"(?<=\w) ’ (s|re|ve|ll|d|m)\b", re.IGNORECASE), r" ’\1"),
)


def tokenized(batch: Batch, language: str, options: ReadingOptions) -> Batch:
    """Split each line of a batch of plain text further; any other format has its words."""
    if batch.format != "text":
        return batch
    tokenizer = _tokenizer(language)
    lines = (
        tokenizer.tokenize(batch.record(s), escape=False, return_str=True)
        for s in range(len(batch))
    )
    text = "".join(f"{line}\n" for line in lines)
    for pattern, replacement in _ENGLISH_CLITICS if language == "en" else ():
        text = pattern.sub(replacement, text)
    as_text = options.model_copy(update={"input_format": "text", "on_error": "keep"})
    (split,) = read_stream([text.encode()], batch.source, as_text)
    return replace(split, lines=batch.lines, broken=batch.broken | split.broken)


@cache
def _tokenizer(language: str) -> Any:
    from sacremoses import MosesTokenizer

    return MosesTokenizer(language)

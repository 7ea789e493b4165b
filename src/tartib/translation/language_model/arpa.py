"""Language models as ARPA files, whose logarithms are to base 10."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tartib.arrays import Floats, Ints
from tartib.corpus.escapes import escape_word
from tartib.corpus.io.inputs import PathLike, read_lines, source_name
from tartib.corpus.io.outputs import open_output
from tartib.errors import TartibError, excerpt
from tartib.translation.language_model.ngrams import BEGIN, END, MARKS, LanguageModel
from tartib.translation.text import Text, Vocabulary, split_line
from tartib.translation.trie import Trie

_LN_10 = math.log(10)
_FLOOR = -100.0  # For `-inf`, and for an unlisted `<unk>`, as in KenLM.
_MAX_ORDER = 20
_SIZE = re.compile(r"ngram\s+(\d{1,2})\s*=\s*(\d{1,18})")

Row = tuple[int, float, float]  # An n-gram's line, log probability and back-off weight.


def write_arpa(model: LanguageModel, path: PathLike | None, *, escape: bool = False) -> None:
    """Write a model that KenLM, SRILM and Moses can read; `escape` is as for Moses' tokenizer."""
    words = model.vocabulary.spellings[len(MARKS) :]
    spelled = Text.of([[*MARKS, *(map(escape_word, words) if escape else words)]])
    # KenLM reads no model of unigrams alone, but takes an empty section.
    bounds = list(pairwise([*model.ngrams.level_offsets[1:], len(model.ngrams)]))
    levels = [np.arange(*own) for own in bounds[: max(len(model.sizes), 2)]]
    if len(spelled.vocabulary) < len(model.vocabulary):
        levels = [_distinct(model, nodes, spelled.words) for nodes in levels]
    sizes = "".join(f"ngram {n}={len(nodes)}\n" for n, nodes in enumerate(levels, 1))
    with open_output(path) as file:
        file.write(f"\\data\\\n{sizes}".encode())
        for order, nodes in enumerate(levels, 1):
            file.write(f"\n\\{order}-grams:\n".encode())
            file.writelines(_lines(model, nodes, spelled))
        file.write(b"\n\\end\\\n")


def _distinct(model: LanguageModel, nodes: Ints, new_words: Ints) -> Ints:
    """Of the n-grams of one order that escaping makes alike, as `&` and `&amp;`, the likeliest."""
    if not len(nodes):
        return nodes
    nodes = nodes[np.argsort(-model.log_probs[nodes], kind="stable")]
    ngrams = new_words[model.ngrams.sequences(nodes)[1]].reshape(len(nodes), -1)
    return np.sort(nodes[np.unique(ngrams, axis=0, return_index=True)[1]])


def _lines(model: LanguageModel, nodes: Ints, spelled: Text) -> Iterator[bytes]:
    """`spelled` is one sentence: each word of the model's vocabulary, as it is to be written."""
    offsets, words = model.ngrams.sequences(nodes)
    ngrams = Text(offsets, spelled.words[words], spelled.vocabulary).lines()
    log_probs, backoffs = ((v[nodes] / _LN_10).tolist() for v in (model.log_probs, model.backoffs))
    for log_prob, ngram, backoff in zip(log_probs, ngrams, backoffs, strict=True):
        ending = f"\t{backoff:.7g}\n" if backoff else "\n"
        yield f"{log_prob:.7g}\t{ngram}{ending}".encode()


def read_arpa(path: PathLike, encoding: str | None = None) -> LanguageModel:
    """Read a model, in which each n-gram's words and context must be listed too."""
    name = source_name(path)
    rows: list[Row] = []
    text = Text.of(_ngrams(read_lines(path, encoding), name, rows))
    vocabulary, numbers = Vocabulary(MARKS).extended(text.vocabulary)
    trie, prefixes = Trie.build(
        numbers[text.words], text.offsets[:-1], text.lengths, len(vocabulary)
    )
    nodes, values = prefixes[text.lengths, np.arange(len(text))], np.array(rows).reshape(-1, 3)
    _check_listed(trie, nodes, values[:, 0], name)
    log_probs, backoffs = np.full(len(trie), _FLOOR), np.zeros(len(trie))
    log_probs[nodes], backoffs[nodes] = values[:, 1], values[:, 2]
    return LanguageModel(vocabulary, trie, _natural(log_probs), _natural(backoffs))


def _natural(logs: Floats) -> Floats:
    return (np.maximum(logs, _FLOOR) * _LN_10).astype(np.float32)


def _ngrams(lines: Iterator[str], name: str, rows: list[Row]) -> Iterator[list[str]]:
    """Yield the words of each entry, and add the rest of it to `rows`."""
    numbered = enumerate((line.strip(" \t\r") for line in lines), 1)
    if not any(line == "\\data\\" for _, line in numbered):
        raise TartibError("no \\data\\ line; give a language model in ARPA format", name)
    missing: dict[int, int] = {}
    order = 0
    for number, line in numbered:
        if line.startswith("\\"):
            if missing.pop(order, 0):
                cause = f"the {order}-grams are not as many as \\data\\ says; write the file again"
                raise TartibError(cause, name, number)
            if line == "\\end\\" and not missing:
                return
            order += 1
            if line != f"\\{order}-grams:" or order not in missing or order > _MAX_ORDER:
                cause = f"{excerpt(line)} is not the section that \\data\\ announces; mend either"
                raise TartibError(cause, name, number)
        elif not order and (size := _SIZE.fullmatch(line)):
            missing[int(size[1])] = int(size[2])
        elif line:
            fields = split_line(unicodedata.normalize("NFC", line))
            rows.append((number, *_weights(fields, order, name, number)))
            missing[order] -= 1
            yield fields[1 : order + 1]
    raise TartibError("no \\end\\ line, so the file is cut short; copy it again", name)


def _weights(fields: list[str], order: int, name: str, line: int) -> tuple[float, float]:
    try:
        log_prob, backoff = float(fields[0]), float(fields[-1]) if len(fields) > order + 1 else 0.0
    except ValueError:
        log_prob = backoff = math.nan
    if not (order and order < len(fields) <= order + 2 and log_prob <= 0 and backoff < -_FLOOR):
        raise TartibError(
            f"{excerpt(' '.join(fields))} is no entry; write a log probability of at most 0, "
            "the n-gram's words and, if it has one, a back-off weight",
            name,
            line,
        )
    return log_prob, backoff


def _check_listed(trie: Trie, nodes: Ints, lines: Floats, name: str) -> None:
    listed = np.bincount(nodes, minlength=len(trie))
    listed[:2] |= listed[:2] == 0  # The empty context, and `<unk>`.
    if not listed[[BEGIN + 1, END + 1]].all():
        raise TartibError("the 1-grams lack <s> or </s>; estimate the model with both", name)
    orphans = (listed[trie.parents[nodes]] == 0) | (listed[trie.words[nodes] + 1] == 0)
    for faulty, cause in (
        (listed[nodes] > 1, "this n-gram is listed twice; remove one"),
        (orphans, "this n-gram's context or last word is not listed; add it"),
    ):
        if faulty.any():
            raise TartibError(cause, name, int(lines[faulty.argmax()]))

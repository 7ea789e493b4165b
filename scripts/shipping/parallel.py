"""The parallel text that shipped models learn from, and its links with English.

Each language is aligned with English once. A link joins two stretches of characters, so it can be
laid on the words of any tokeniser or segmenter, and two languages can be joined through English.
"""

from __future__ import annotations

import json
import lzma
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.commands import apply, written
from scripts.shipping.ntrex import Translation
from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext, Side
from tartib.alignment.reordering.spelling import Information, plain, split_affixes
from tartib.arrays import Floats, Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.reading_options import ReadingOptions
from tartib.pipeline.corpora import Corpus

NTREX, TATOEBA, XQUAD, XSID = "ntrex", "tatoeba", "xquad", "xsid"
# Tatoeba's codes that are not among a language's aliases.
_TATOEBA_CODES = {"fa": "pes", "lv": "lvs", "ms": "zsm", "sw": "swh", "zh": "cmn"}
_LEAST_CONFIDENCE = 0.2


class Text(NamedTuple):
    """A corpus in English and one other language, line for line."""

    corpus: str
    name: str  # The same for texts that have the same English.
    english: list[str]
    foreign: list[str]


class SpanLinks(NamedTuple):
    """The links of a text.

    Attributes:
        lines: `[links]`, in ascending order.
        english, foreign: `[links, 2]`, characters of the line. The foreign ones may be an affix.
    """

    lines: Ints
    english: Ints
    foreign: Ints
    confidences: Floats


def lines_of(path: Path) -> list[str]:
    return [line.strip() for line in lzma.decompress(path.read_bytes()).decode().split("\n")[:-1]]


def texts(data: Path, language: Translation) -> list[Text]:
    """News first, and then everyday sentences, questions and commands where there are any."""
    code = language.code
    found = [Text(NTREX, NTREX, lines_of(data / NTREX / "eng.txt.xz"), lines_of(language.text))]
    for own in (_TATOEBA_CODES.get(code, code), *language.aliases):
        sides = [data / TATOEBA / f"{own}-eng.{side}.txt.xz" for side in ("eng", own)]
        if sides[0].exists():
            found.append(Text(TATOEBA, f"{TATOEBA}-{code}", *map(lines_of, sides)))
            break
    if (path := data / XQUAD / f"{code}.json.xz").exists():
        english, foreign = _questions(path.with_name("en.json.xz")), _questions(path)
        found.append(Text(XQUAD, XQUAD, [*english.values()], [foreign[key] for key in english]))
    if (path := data / XSID / f"{code}.valid.conll.xz").exists():
        commands = (_comments(path, key) for key in ("text-en", "text"))
        found.append(Text(XSID, f"{XSID}-{code}", *commands))
    return found


def _questions(path: Path) -> dict[str, str]:
    articles = json.loads(lzma.decompress(path.read_bytes()))["data"]
    questions = (qa for own in articles for part in own["paragraphs"] for qa in part["qas"])
    return {qa["id"]: " ".join(qa["question"].split()) for qa in questions}


def _comments(path: Path, key: str) -> list[str]:
    start = f"# {key} = "
    return [line.removeprefix(start) for line in lines_of(path) if line.startswith(start)]


def english_trees(text: Text, work: Path) -> Path:
    """The English side, parsed by the `en-parser` in `work`."""
    path = work / "english" / f"{text.name}.conllu"
    if not path.exists():
        raw = written(path.with_suffix(".txt"), text.english.copy, "\n")
        apply("parse", work / "en-parser", raw, path, "--tokenize")
    return path


def _word_spans(lines: Sequence[str], sentences: Iterable[Sequence[str]]) -> Ints:
    """`[words, 2]`, characters of each line. A word that is not written as such gets none."""
    spans = []
    for line, words in zip(lines, sentences, strict=True):
        end = 0
        for word in words:
            start = line.find(word, end)
            is_next = start >= 0 and sum(map(str.isalnum, line[end:start])) <= 2
            start, end = (start, start + len(word)) if is_next else (end, end)
            spans.append((start, end))
    return np.array(spans, np.int32).reshape(-1, 2)


def span_links(data: Path, work: Path, language: Translation) -> dict[str, SpanLinks]:
    """By corpus. All of a language's texts are aligned at once, unless an earlier run has."""
    with np.load(_aligned(data, work, language)) as stored:
        corpora = dict.fromkeys(key.partition(".")[0] for key in stored if "." in key)
        return {
            corpus: SpanLinks(*(stored[f"{corpus}.{field}"] for field in SpanLinks._fields))
            for corpus in corpora
        }


def coverage(data: Path, work: Path, language: Translation) -> float:
    """The share of a language's words that the aligner found a partner for."""
    with np.load(_aligned(data, work, language)) as stored:
        return float(stored["coverage"])


def _aligned(data: Path, work: Path, language: Translation) -> Path:
    path = work / "aligned" / f"{language.code}.npz"
    if path.exists():
        return path
    own, reading = texts(data, language), ReadingOptions(tokenize=True)
    corpora = [
        Corpus(english_trees(text, work), target=written(raw, text.foreign.copy, "\n"))
        for text in own
        for raw in [work / "foreign" / f"{text.corpus}-{language.code}.txt"]
    ]
    examples = [part for corpus in corpora for part in corpus.read(reading)]
    bitext = Bitext.of(examples)
    alignment = align(bitext)
    found, is_usable = alignment.findings, bitext.source.lengths > 0

    def spans(lines: Iterable[list[str]], batches: Iterable[Batch | None]) -> Ints:
        words = [b.words(sentence) for b in batches if b for sentence in range(len(b))]
        kept = (own if usable else [] for own, usable in zip(words, is_usable, strict=True))
        return _word_spans([*chain(*lines)], kept)

    english = spans((text.english for text in own), (part.source for part in examples))
    foreign = spans((text.foreign for text in own), (part.target for part in examples))
    units, lines = _unit_spans(bitext.target, foreign), row_numbers(alignment.source_offsets)
    assert len(units) == found.n_units.sum()
    arrays, first = {"coverage": np.array(alignment.coverage)}, 0
    for text in own:
        is_inside = (first <= lines) & (lines < first + len(text.english))
        words = np.flatnonzero(is_inside & (found.confidences > _LEAST_CONFIDENCE))
        confidences = np.minimum(found.confidences[words], 1)
        links = lines[words] - first, english[words], units[found.agreed[words]], confidences
        arrays |= {f"{text.corpus}.{k}": v for k, v in zip(SpanLinks._fields, links, strict=True)}
        first += len(text.english)
    path.parent.mkdir(exist_ok=True)
    np.savez_compressed(unfinished := path.with_suffix(".part.npz"), allow_pickle=False, **arrays)
    return unfinished.rename(path)


def _unit_spans(side: Side, words: Ints) -> Ints:
    """`[units, 2]`, from the `[words, 2]` spans that the aligner cut into stems and affixes."""
    hashes, counts = np.unique(side.words, return_counts=True)
    spellings = {word: plain(side.spellings[word]) for word in hashes.tolist()}
    count_of: Counter[str] = Counter()
    for spelling, count in zip(spellings.values(), counts.tolist(), strict=True):
        count_of[spelling] += count
    splits, spans = split_affixes(count_of, Information(spellings.values())), []
    for word, (start, end) in zip(side.words.tolist(), words.tolist(), strict=True):
        prefix, _, suffix = splits[spellings[word]]
        stem = min(start + len(prefix), end), max(end - len(suffix), start)
        spans += [(start, stem[0])] * bool(prefix) + [stem] + [(stem[1], end)] * bool(suffix)
    return np.array(spans, np.int32)

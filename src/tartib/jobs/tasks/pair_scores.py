"""Scoring each pair of a parallel corpus by how closely its two sides keep the same order."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator

import numpy as np

from tartib.alignment.corpora import CorpusAligner
from tartib.alignment.heuristics import DEFAULT_HEURISTIC
from tartib.arrays import Ints, row_numbers
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import Links
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError, option
from tartib.metrics.order import pair_scores
from tartib.models.folder import check_output
from tartib.pipeline.corpora import Corpus


def score_pairs_to_file(
    corpus: Corpus,
    output: PathLike | None,
    seed: int,
    reading: ReadingOptions,
    *,
    as_json: bool = False,
    quiet: bool = True,
) -> None:
    """Write a line for each pair. A score that the pair lacks is an empty field, or null."""
    if corpus.links is None and corpus.target is None:
        raise TartibError(f"name the translations too, or give {option('links')}", corpus.name)
    check_output(output, corpus.source, corpus.links, corpus.target)
    with open_output(output) as file:
        for links, offsets in _linked(corpus, seed, reading, quiet):
            scores = pair_scores(links, offsets)
            rows = zip(*(column.round(2).tolist() for column in scores.values()), strict=True)
            lines = (_line(dict(zip(scores, row, strict=True)), as_json) for row in rows)
            file.write("".join(lines).encode())


def _linked(
    corpus: Corpus, seed: int, reading: ReadingOptions, quiet: bool
) -> Iterator[tuple[Links, Ints]]:
    """Yield the links of each batch, with the offsets of its source words."""
    if corpus.links is None:
        aligner = CorpusAligner([corpus], reading, seed, quiet=quiet)
        for pairs, (links,) in aligner.links(DEFAULT_HEURISTIC):
            yield links, pairs.offsets
        return
    for examples in corpus.read(reading):
        given = examples.links
        assert given is not None
        is_sound = ~examples.broken[row_numbers(given.offsets)]  # Only their links were checked.
        yield given.only(np.flatnonzero(is_sound)), examples.source.offsets


def _line(scores: dict[str, float], as_json: bool) -> str:
    known = {name: None if math.isnan(score) else score for name, score in scores.items()}
    if as_json:
        return json.dumps(known) + "\n"
    return "\t".join("" if score is None else f"{score:g}" for score in known.values()) + "\n"

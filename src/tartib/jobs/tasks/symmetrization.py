"""Writing the target side of a parallel corpus in source order."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain

import numpy as np

from tartib.arrays import offsets_of
from tartib.corpus.batch import Batch
from tartib.corpus.format_names import OutputFormat
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.pieces import cuts_of, over_pieces
from tartib.corpus.links.word_links import Links, write_links
from tartib.corpus.orders import Orders
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import check_escape, format_orders
from tartib.errors import TartibError
from tartib.jobs.alignment import named_pipeline
from tartib.models.folder import check_output
from tartib.pipeline.corpora import Corpus
from tartib.syntax.linked_phrases import Openers
from tartib.syntax.place_heuristics import DEFAULT_PLACE_HEURISTIC, PlaceHeuristic
from tartib.syntax.source_order import symmetrize

logger = logging.getLogger(__name__)

_N_COUNTED = 20_000  # The sentences that show which words go with the next.


def symmetrize_to_file(
    corpus: Corpus,
    output: PathLike | None,
    links_output: PathLike | None = None,
    *,
    heuristic: PlaceHeuristic = DEFAULT_PLACE_HEURISTIC,
    keep_ending: bool = True,
    parser: str | None = None,
    format: OutputFormat = "text",
    escape: bool = False,
    reading: ReadingOptions | None = None,
) -> None:
    """Write a record for each target sentence and, to `links_output`, the links that fit it."""
    _check_outputs(corpus, output, links_output)
    check_escape(format, escape)
    reading, n_before = reading or ReadingOptions(), 0
    with ExitStack() as stack:
        file = stack.enter_context(open_output(output))
        links_file = stack.enter_context(open_output(links_output)) if links_output else None
        corpus = replace(corpus, target_pipeline=named_pipeline(parser))
        openers, pairs = _with_openers(corpus.read(reading))
        for examples in pairs:
            target, orders, links = symmetrize(
                examples, heuristic, keep_ending=keep_ending, openers=openers, n_before=n_before
            )
            assert examples.target is not None
            if examples.target.format == "text" and format != "conllu":
                target = examples.target
            file.write(format_orders(target, orders, format, n_before=n_before, escape=escape))
            if links_file is not None:
                write_links(_as_written(links, examples.source, target, orders), links_file)
            n_before += len(examples)


def _with_openers(pairs: Iterator[Examples]) -> tuple[Openers, Iterator[Examples]]:
    """Learn from the first sentences if they lack trees, and hand back all the pairs."""
    held, targets, room = [], [], _N_COUNTED
    for examples in pairs:
        assert examples.target is not None
        held.append(examples)
        targets.append(examples.target.select(slice(room)))
        room -= len(examples)
        if room <= 0 or not targets[0].unparsed.any():
            break
    if any(target.unparsed.any() for target in targets):
        logger.info("where the target has no tree, the links alone say which words move together")
    return Openers.of(targets), chain(held, pairs)


def _as_written(links: Links, source: Batch, target: Batch, orders: Orders) -> Links:
    """Links to a reordered target, counted in pieces."""
    words = target.offsets[target.sentence_of_word] + orders.words
    moved = target.offsets, offsets_of(np.diff(target.piece_offsets)[words])
    return over_pieces(links, cuts_of(source), moved if target.has_subwords else None)


def _check_outputs(corpus: Corpus, output: PathLike | None, links_output: PathLike | None) -> None:
    if links_output and os.path.realpath(links_output) == os.path.realpath(output or "-"):
        raise TartibError("the two outputs would mix; name two files", links_output)
    for path in (output, links_output):
        check_output(path, corpus.source, corpus.links, corpus.target)

"""Aligning corpora, for `tartib align` and for training that was given no links."""

from __future__ import annotations

import logging
import uuid
from dataclasses import replace
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tartib.alignment.aligner import align, suitable_aligner
from tartib.alignment.bitext import Bitext
from tartib.alignment.heuristics import DEFAULT_HEURISTIC, PHRASE_HEURISTIC, Aligner, Heuristic
from tartib.alignment.mismatches import find_mismatch
from tartib.alignment.result import MIN_COVERAGE, Alignment
from tartib.arrays import offsets_of
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.pieces import PieceCounts
from tartib.corpus.links.word_links import Links, write_links
from tartib.corpus.parallel import Examples
from tartib.corpus.reading_options import ReadingOptions
from tartib.loglinear.training.scratch import preparing, scratch_folder
from tartib.models.base import Job, Model
from tartib.models.folder import check_output
from tartib.models.names import find_model
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus, corpora_fingerprint
from tartib.pipeline.stages import Pipeline

logger = logging.getLogger(__name__)

_FEW_PAIRS = 1000
_OF_WORDS, _OF_UNITS = ".links", ".units"


def align_to_file(
    corpus: Corpus,
    output: PathLike | None,
    heuristic: Heuristic | None,
    seed: int,
    reading: ReadingOptions,
    *,
    aligner: Aligner = "auto",
    parser: str | None = None,
    lexical: bool = False,
    quiet: bool = True,
) -> None:
    """Write a line of links for each pair: between words or, with no heuristic, to units."""
    check_output(output, corpus.source, corpus.target)
    with open_output(output) as file:
        pieces = PieceCounts()

        def noted(examples: Examples) -> Examples:
            pieces.note(examples.source, examples.target if heuristic else None)
            return examples

        pairs = map(noted, replace(corpus, source_pipeline=named_pipeline(parser)).read(reading))
        alignment = _aligned(
            _checked(Bitext.of(pairs), corpus), corpus.name, seed, aligner, lexical, quiet=quiet
        )
        for links in pieces.over_pieces(_links(alignment, heuristic)):
            write_links(links, file)


def named_pipeline(parser: str | None) -> Pipeline:
    """The stages for a side that the user may have named a parser for."""
    if parser is None:
        return Pipeline()
    from tartib.jobs.preparation import open_parser  # Only this needs PyTorch.

    return Pipeline(open_parser(find_model(parser), Runtime()), finds_trees=True)


def with_links(job: Job, model: Model[Any]) -> tuple[Job, list[Path]]:
    """Align the corpora that lack links; return the job with them, and the files made.

    The files are named after their inputs, so a restarted run and the other ranks of a
    distributed one find them there. Corpora of one target language are aligned together, and
    pairs that came with links help to align the others.
    """
    corpora = {
        f"aligned.{part}{f'-{number}' if len(group) > 1 else ''}": corpus
        for part, group in (("train", job.corpora), ("validation", job.validation))
        for number, corpus in enumerate(group, 1)
    }
    languages = dict(zip(corpora, cycle(model.corpus_languages or [""])))
    kinds, made = _kinds_of_links(job, model), []
    for language in dict.fromkeys(languages.values()):
        group = {name: corpus for name, corpus in corpora.items() if languages[name] == language}
        if any(corpus.links is None for corpus in group.values()):
            linked, paths = _linked(group, job, kinds, model.options.seed)
            corpora |= linked
            made += paths
    listed, n_train = list(corpora.values()), len(job.corpora)
    return replace(job, corpora=listed[:n_train], validation=listed[n_train:]), made


def _kinds_of_links(job: Job, model: Model[Any]) -> dict[str, Heuristic | None]:
    """The heuristic of each file's suffix. The model learns from the last."""
    default = PHRASE_HEURISTIC if "target" in model.needs else DEFAULT_HEURISTIC
    of_words: dict[str, Heuristic | None] = {_OF_WORDS: job.symmetrize or default}
    by_units = job.symmetrize is None and model.learns_only_order
    return of_words | {_OF_UNITS: None} if by_units else of_words


def _linked(
    corpora: dict[str, Corpus], job: Job, kinds: dict[str, Heuristic | None], seed: int
) -> tuple[dict[str, Corpus], list[Path]]:
    """Named corpora of one language pair, all with links, and the files made."""
    inputs = corpora_fingerprint(list(corpora.values()), list(corpora), kinds, seed, job.reading)
    folder = scratch_folder(job) / f"links-{inputs or uuid.uuid4().hex}"
    lacking = [name for name, corpus in corpora.items() if corpus.links is None]
    paths = {(name, kind): folder / (name + kind) for name in lacking for kind in kinds}
    with preparing(job):
        folder.mkdir(exist_ok=True)
        if not all(path.exists() for path in paths.values()):
            pairs = {
                n: c.rereadable(job.reading) for n, c in corpora.items() if c.target is not None
            }
            corpora = corpora | pairs
            for key, links in _links_of_each(pairs, job, kinds, seed).items():
                if key in paths:
                    with open_output(paths[key]) as file:
                        write_links(links, file)
    *_, used = kinds
    for name in lacking:
        linked = replace(corpora[name], links=paths[name, used], aligned_here=True)
        corpora = corpora | {name: linked}
    return corpora, list(paths.values())


def _links_of_each(
    corpora: dict[str, Corpus], job: Job, kinds: dict[str, Heuristic | None], seed: int
) -> dict[tuple[str, str], Links]:
    """By corpus and kind, from one model of them all."""
    bitexts = [
        _checked(Bitext.of(replace(corpus, links=None).read(job.reading)), corpus)
        for corpus in corpora.values()
    ]
    bounds = offsets_of([bitext.n_pairs for bitext in bitexts])
    first, *_ = corpora.values()
    alignment = _aligned(Bitext.join(bitexts), first.name, seed, quiet=job.quiet)
    found = {kind: _links(alignment, heuristic) for kind, heuristic in kinds.items()}
    return {
        (name, kind): links.select(slice(start, end))
        for kind, links in found.items()
        for name, (start, end) in zip(corpora, pairwise(bounds), strict=True)
    }


def _checked(bitext: Bitext, corpus: Corpus) -> Bitext:
    if mismatch := find_mismatch(bitext):
        logger.warning("%s: %s", corpus.name, mismatch)
    return bitext


def _aligned(
    bitext: Bitext,
    name: str,
    seed: int,
    aligner: Aligner = "auto",
    lexical: bool = False,
    *,
    quiet: bool,
) -> Alignment:
    aligner = suitable_aligner(bitext) if aligner == "auto" else aligner
    how = "their words alone" if lexical else aligner
    logger.info("aligning %d sentence pairs by %s", bitext.n_pairs, how)
    alignment = align(bitext, seed, aligner=aligner, lexical=lexical, quiet=quiet)
    n_usable = np.count_nonzero(bitext.source.lengths)
    if 0 < n_usable < _FEW_PAIRS:
        logger.info("so few pairs give rough links; more parallel text would improve them")
    elif n_usable and not lexical and alignment.coverage < MIN_COVERAGE:
        logger.warning(
            "%s: only %.0f%% of the words found a partner, little more than in unrelated "
            "sentences; check that the two sides match line for line",
            name,
            100 * alignment.coverage,
        )
    elif n_usable:
        logger.info("%.0f%% of the words found a partner", 100 * alignment.coverage)
    return alignment


def _links(alignment: Alignment, heuristic: Heuristic | None) -> Links:
    return alignment.unit_links() if heuristic is None else alignment.word_links(heuristic)

"""Aligning corpora, for `tartib align` and for training that was given no links."""

from __future__ import annotations

import uuid
from contextlib import ExitStack
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

from tartib.alignment.corpora import CorpusAligner
from tartib.alignment.heuristics import DEFAULT_HEURISTIC, PHRASE_HEURISTIC, Aligner, Heuristic
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.pieces import over_pieces
from tartib.corpus.links.word_links import write_links
from tartib.corpus.reading_options import ReadingOptions
from tartib.loglinear.training.scratch import preparing, scratch_folder
from tartib.models.base import Job, Model
from tartib.models.folder import check_output
from tartib.models.names import find_model
from tartib.models.runtime import Runtime
from tartib.pipeline.corpora import Corpus, corpora_fingerprint
from tartib.pipeline.stages import Pipeline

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
        corpus = replace(corpus, source_pipeline=named_pipeline(parser))
        aligned = CorpusAligner([corpus], reading, seed, aligner, lexical, quiet).links(heuristic)
        for pairs, (links,) in aligned:
            of_source, of_target = pairs.cuts
            write_links(over_pieces(links, of_source, of_target if heuristic else None), file)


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
            _write_links(pairs, paths, job, kinds, seed)
    *_, used = kinds
    for name in lacking:
        linked = replace(corpora[name], links=paths[name, used], aligned_here=True)
        corpora = corpora | {name: linked}
    return corpora, list(paths.values())


def _write_links(
    corpora: dict[str, Corpus],
    paths: dict[tuple[str, str], Path],
    job: Job,
    kinds: dict[str, Heuristic | None],
    seed: int,
) -> None:
    """Align the corpora together, and write each kind of links that has a path."""
    aligner = CorpusAligner(list(corpora.values()), job.reading, seed, quiet=job.quiet)
    with ExitStack() as stack:
        files = {key: stack.enter_context(open_output(path)) for key, path in paths.items()}
        for pairs, found in aligner.links(*kinds.values()):
            for kind, links in zip(kinds, found, strict=True):
                if file := files.get((list(corpora)[pairs.corpus], kind)):
                    write_links(links, file)

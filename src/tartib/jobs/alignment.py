"""Aligning corpora, for `tartib align` and for training that was given no links."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tartib.alignment.aligner import align
from tartib.alignment.bitext import Bitext
from tartib.alignment.heuristics import Heuristic
from tartib.arrays import offsets_of
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import open_output
from tartib.corpus.links.word_links import Links, write_links
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.sources import Corpus, corpora_fingerprint
from tartib.loglinear.training.scratch import preparing, scratch_folder
from tartib.models.base import Job
from tartib.models.folder import check_output

logger = logging.getLogger(__name__)

# In fewer pairs the words say so little that a model of jumps settles on the diagonal. Its links
# are more often right than lexical ones, but they hide the very crossings that reordering needs.
_FEW_PAIRS = 2000


def align_corpora(
    corpora: Sequence[Corpus],
    heuristic: Heuristic,
    seed: int,
    reading: ReadingOptions,
    *,
    lexical: bool | None = False,
    quiet: bool = True,
) -> list[Links]:
    """Each corpus's links, from one model of them all.

    Args:
        lexical: whether to go by the words alone; None does so if the pairs are few.
    """
    bitexts = [Bitext.of(corpus.read(reading)) for corpus in corpora]
    bounds = offsets_of([bitext.n_pairs for bitext in bitexts])
    few = bool(0 < bounds[-1] < _FEW_PAIRS)
    lexical = few if lexical is None else lexical
    logger.info("aligning %d sentence pairs%s", bounds[-1], " by their words alone" * lexical)
    if few:
        logger.info("so few pairs give rough links; more parallel text would improve them")
    links = align(Bitext.join(bitexts), heuristic, seed, lexical=lexical, quiet=quiet)
    if n_unlinked := np.count_nonzero(np.diff(links.offsets) == 0):
        logger.info("%d of %d pairs got no links", n_unlinked, len(links))
    return [links.select(pairs) for pairs in map(slice, bounds, bounds[1:])]


def align_to_file(
    corpus: Corpus,
    output: PathLike | None,
    heuristic: Heuristic,
    seed: int,
    reading: ReadingOptions,
    *,
    lexical: bool = False,
    quiet: bool = True,
) -> None:
    """Write a line of links for each pair of a corpus."""
    check_output(output, corpus.source, corpus.target)
    with open_output(output) as file:
        (links,) = align_corpora([corpus], heuristic, seed, reading, lexical=lexical, quiet=quiet)
        write_links(links, file)
    if 0 < len(links) < _FEW_PAIRS and not lexical:
        logger.info("to learn word order from so few, add --lexical: it keeps more crossings")


def with_links(
    job: Job, heuristic: Heuristic, seed: int, *, lexical: bool | None
) -> tuple[Job, list[Path]]:
    """Align the corpora that lack links; return the job with them, and the files made.

    The files are named after their inputs, so a restarted run and the other ranks of a
    distributed one find them there. Pairs that came with links help to align the others.
    """
    corpora = {
        f"{part}{f'-{number}' if len(group) > 1 else ''}": corpus
        for part, group in (("train", job.corpora), ("validation", job.validation))
        for number, corpus in enumerate(group, 1)
    }
    inputs = corpora_fingerprint(list(corpora.values()), heuristic, seed, lexical, job.reading)
    folder = scratch_folder(job) / f"links-{inputs or uuid.uuid4().hex}"
    paths = {name: folder / f"aligned.{name}.links" for name in corpora}
    paths = {name: path for name, path in paths.items() if corpora[name].links is None}
    if not paths:
        return job, []
    with preparing(job):
        folder.mkdir(exist_ok=True)
        if not all(path.exists() for path in paths.values()):
            corpora |= _align_into(paths, corpora, job, heuristic, seed, lexical)
    corpora |= {n: replace(corpora[n], links=path, aligned_here=True) for n, path in paths.items()}
    linked = list(corpora.values())
    n_train = len(job.corpora)
    return replace(job, corpora=linked[:n_train], validation=linked[n_train:]), [*paths.values()]


def _align_into(
    paths: dict[str, Path],
    corpora: dict[str, Corpus],
    job: Job,
    heuristic: Heuristic,
    seed: int,
    lexical: bool | None,
) -> dict[str, Corpus]:
    """Write the links of some named corpora; return those that were read, to be read again."""
    pairs = {n: c.rereadable(job.reading) for n, c in corpora.items() if c.target is not None}
    unlinked = [replace(corpus, links=None) for corpus in pairs.values()]
    found = align_corpora(unlinked, heuristic, seed, job.reading, lexical=lexical, quiet=job.quiet)
    for name, links in zip(pairs, found, strict=True):
        if name in paths:
            with open_output(paths[name]) as file:
                write_links(links, file)
    return pairs

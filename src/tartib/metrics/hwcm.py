"""The headword chain metric (Liu and Gildea 2005), over constituents as in Na et al. (2009).

A chain of length d is a constituent with its next d - 1 ancestors, of which the last may be the
root's empty head. The score is the mean, over lengths, of the share of a translation's chains
that the reference has too. A chain of the reference is matched only once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from tartib.arrays import Floats, Ints, row_numbers
from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.parallel import in_step
from tartib.corpus.reading_options import ReadingOptions
from tartib.errors import TartibError
from tartib.metrics.attachment import require_trees
from tartib.metrics.bootstrap import N_RESAMPLES, Estimates, resampled_means
from tartib.pipeline.stages import read_sentences
from tartib.syntax.constituents import Constituents

HWCM_METRICS = ("hwcm_all", "hwcm_function")


def evaluate_chains(
    translations: PathLike,
    reference: PathLike,
    against: PathLike | None = None,
    *,
    max_length: int = 2,
    reading: ReadingOptions | None = None,
    n_resamples: int = N_RESAMPLES,
    seed: int = 0,
) -> dict[str, Any]:
    """Return the scores as `tartib evaluate hwcm --json` prints them."""
    reading = reading or ReadingOptions()
    paths = [reference, translations, *([] if against is None else [against])]
    parts = [
        [chain_statistics(system, right, max_length) for system in systems]
        for right, *systems in in_step(
            [(source_name(p), read_sentences(p, reading)) for p in paths]
        )
    ]
    if not parts:
        raise TartibError("there is no sentence to score", source_name(reference))
    statistics = np.concatenate(parts, axis=-1)
    scores = hwcm(statistics.sum(axis=-1, keepdims=True))[..., 0]
    resampled = hwcm(resampled_means(statistics, n_resamples, seed))
    system, *others = Estimates.of_systems(HWCM_METRICS, scores, resampled)
    report = system.summary() | {"sentences": statistics.shape[-1], "max_length": max_length}
    return report if against is None else report | {"against": system.comparison(others[0])}


def chain_statistics(translations: Batch, references: Batch, max_length: int) -> Floats:
    """`[metrics, lengths, 2, sentences]`, the chains that match, and all of the translation's."""
    require_trees(translations)
    require_trees(references)
    pairs = zip(_chains(translations, max_length), _chains(references, max_length), strict=True)
    counts = [_matches(found, right, len(translations)) for found, right in pairs]
    return np.array(counts, np.float64).reshape(len(HWCM_METRICS), max_length, 2, -1)


def hwcm(totals: Floats) -> Floats:
    """From `[..., lengths, 2, samples]` sums to `[..., samples]` scores, from 0 to 100."""
    matched, made = totals[..., 0, :], totals[..., 1, :]
    precisions = np.divide(matched, made, out=np.zeros_like(made), where=made > 0)
    scores: Floats = 100 * precisions.mean(axis=-2)
    return scores


def _chains(batch: Batch, max_length: int) -> Iterator[Ints]:
    """For each metric and length, a row for each chain: its sentence, and its members' keys."""
    nodes = Constituents.of_trees(batch)
    # Two more nodes, counted from the end: the root's empty head, and nothing above that.
    heads = np.append(nodes.heads(batch.heads), [-2, -2])
    for keys in (nodes.keys(batch, np.ones(batch.n_words, np.bool_)), nodes.function_keys(batch)):
        keys, members, columns = np.append(keys, [-1, -1]), np.arange(len(nodes)), []
        for _ in range(max_length):
            columns.append(keys[members])
            yield np.column_stack([row_numbers(nodes.offsets), *columns])[members > -2]
            members = heads[members]


def _matches(found: Ints, right: Ints, n_sentences: int) -> tuple[Floats, Ints]:
    chains, kinds = np.unique(np.concatenate([found, right]), axis=0, return_inverse=True)
    counts = [np.bincount(own, minlength=len(chains)) for own in np.split(kinds, [len(found)])]
    matched: Any = np.bincount(chains[:, 0], np.minimum(*counts), n_sentences)
    return matched, np.bincount(found[:, 0], minlength=n_sentences)

"""Writing a corpus as lattices."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from tartib.corpus.batch import Batch
from tartib.corpus.io.inputs import PathLike
from tartib.corpus.io.outputs import new_folder
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.lattices.writing import format_fst, format_plf, format_symbols
from tartib.errors import TartibError, option
from tartib.jobs.inference import Inference
from tartib.methods.reorderer import Reorderer
from tartib.ordering.lattice_builder import build_lattices
from tartib.ordering.lattice_options import LatticeOptions

_TASK = "make lattices"

# Of a batch: the sentences before it, its greatest length, its transducers and their words.
_Rendered = tuple[int, int, list[bytes], list[bytes]]


def model_lattices(model: Reorderer[Any], batch: Batch, options: LatticeOptions) -> Lattices:
    """The lattices of a checked batch, over the user's own tokens."""
    forest, offsets = model.forest(batch, options.n_best), batch.as_written().offsets
    if batch.has_subwords:
        firsts = batch.piece_offsets[:-1] - offsets[batch.sentence_of_word]
        forest = forest.substituted(batch.offsets, firsts, np.diff(batch.piece_offsets))
    return build_lattices(forest, offsets, options)


def write_plf(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    options: LatticeOptions,
    *,
    positions: bool = False,
    escape: bool = False,
) -> None:
    """Write a line of PLF for each sentence."""
    model = inference.require(Reorderer, _TASK)

    def render(batch: Batch, _: int) -> bytes:
        return format_plf(
            batch, model_lattices(model, batch, options), positions=positions, escape=escape
        )

    inference.write(render, input, output, _growth(options))


def write_fsts(
    inference: Inference,
    input: PathLike,
    output: PathLike | None,
    options: LatticeOptions,
    *,
    positions: bool = False,
    escape: bool = False,
) -> None:
    """Make a folder with an OpenFst text file for each sentence, and their symbol tables."""
    model = inference.require(Reorderer, _TASK)

    def render(batch: Batch, n_before: int) -> _Rendered:
        texts, words = format_fst(
            batch, model_lattices(model, batch, options), positions=positions, escape=escape
        )
        return n_before, int(batch.as_written().lengths.max()), texts, words

    results = inference.map(render, inference.read(input), _growth(options))
    if inference.ranks.rank:  # Only rank 0 gets results, but the others must do their share.
        list(results)
        return
    if output is None or os.fspath(output) == "-":
        raise TartibError(
            f"OpenFst reads one lattice a file; name a new folder with {option('output')}"
        )
    with new_folder(output) as folder:
        _fill(folder, results, positions)


def _fill(folder: Path, results: Iterable[_Rendered], positions: bool) -> None:
    symbols: dict[bytes, None] = {}
    longest = 0
    for n_before, length, texts, words in results:
        for number, text in enumerate(texts, n_before):
            (folder / f"{number:06d}.fst.txt").write_bytes(text)
        symbols |= dict.fromkeys(words)
        longest = max(longest, length)
    (folder / "words.syms").write_bytes(format_symbols(list(symbols)))
    if positions:
        numbers = [b"%d" % position for position in range(longest)]
        (folder / "positions.syms").write_bytes(format_symbols(numbers))


def _growth(options: LatticeOptions) -> int:
    """By how much to shrink batches; the usual budget fits in the memory of a usual batch."""
    return max(options.n_best // LatticeOptions().n_best, 1)

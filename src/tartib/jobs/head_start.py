"""Shortening a first run: a second process compiles the later kernels while the job starts.

Numba compiles one function at a time in a process. The two meet only in the cache, so the job
never waits: what it does not find there, it compiles itself.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.writing.orders import format_orders
from tartib.kernel_cache import can_be_cached, is_cached
from tartib.methods.family_orders import family_forest
from tartib.ordering.applier import best_orders
from tartib.stopping import cleaned_up_by
from tartib.syntax.attachment import MOVES, attach
from tartib.syntax.families import build_families
from tartib.syntax.trees import depths, subtrees


@contextmanager
def head_start(n_threads: int) -> Iterator[None]:
    """Within the block, compile on a spare core if the cache is cold."""
    if n_threads < 2 or not sys.executable or is_cached(depths) or not can_be_cached(depths):
        yield
        return
    nowhere = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    with process, cleaned_up_by(process.kill):
        yield


def compile_tree_kernels() -> None:
    """Take one word through all that follows reading, and needs neither a reader nor PyTorch."""
    span, heads = np.array([[0, 1]]), np.array([ROOT], np.int32)
    batch = Batch(
        b"a\n", "text", span, span[0], span, {"head": heads}, "", np.array([1]), np.array([False])
    )
    attachments = attach(batch.offsets, batch.heads, np.array([MOVES]), span[:0])
    families = build_families(batch, attachments, 2)
    families.totals(batch.lengths)
    subtrees(batch.heads)
    format_orders(batch, best_orders(family_forest(families, []), batch.offsets), "text")


if __name__ == "__main__":
    compile_tree_kernels()

"""Working on several batches at once, in order and in bounded memory."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_WORKERS = 4  # Each holds a batch in memory, and more would queue for the GIL.


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Apply `function` in threads while the caller's thread makes the next items.

    Threads suffice because kernels and tensor operations free the GIL.
    """
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            while pending and (len(pending) > workers or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def claim_threads(n_threads: int | None) -> int:
    """Share the process's CPU threads between workers and PyTorch; return the workers.

    Batches side by side use cores better than threads within small tensor operations do.
    """
    torch = sys.modules.get("torch")  # A model that needs no PyTorch has not imported it.
    n_threads = n_threads or (torch.get_num_threads() if torch else os.cpu_count() or 1)
    workers = min(n_threads, _MAX_WORKERS)
    if torch:
        torch.set_num_threads(n_threads // workers)
    return workers

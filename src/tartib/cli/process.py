"""Settings of the whole process, which the command may make and the library may not."""

from __future__ import annotations

import atexit
import ctypes
import gc
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from tartib.models.runtime import MPS_FALLBACK

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MAX_ARENAS = -1, -3, -8  # From glibc's malloc.h.


def tune_process() -> None:
    """Spend less time on memory management, and none on spinning."""
    # PyTorch and the aligner each bring a copy of OpenMP, which reads this on loading.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    os.environ.setdefault(MPS_FALLBACK, "1")
    # Imports make a million objects that never die, and each collection would scan them all.
    gc.set_threshold(1_000_000, 20, 20)
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Reuse large blocks, where glibc would map and clear fresh pages for every tensor.
        mallopt(_MMAP_THRESHOLD, 2**25)
        mallopt(_TRIM_THRESHOLD, 2**28)
        mallopt(_MAX_ARENAS, 1)


def exit_quickly(job: Callable[[], int]) -> NoReturn:
    """Exit with a job's status, once its threads have ended and its exit handlers have run.

    Taking PyTorch and LLVM apart after that would cost a quarter of a second.
    """
    status = None

    @atexit.register  # Before the job's own handlers, so that it runs after them.
    def leave() -> None:
        if status is not None:
            logging.shutdown()
            for stream in filter(None, (sys.stdout, sys.stderr)):
                with suppress(OSError, ValueError):  # What is left has nowhere to go.
                    stream.flush()
            os._exit(status)

    status = job()
    sys.exit(status)

"""Settings of the whole process, which the command may make and the library may not."""

from __future__ import annotations

import atexit
import ctypes
import gc
import io
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from tartib.corpus.io.streams import whole_writer
from tartib.models.runtime import MPS_FALLBACK
from tartib.stopping import clean_up_now
from tartib.threads import PINNING_VARIABLES

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MAX_ARENAS = -1, -3, -8  # From glibc's malloc.h.
_STOPS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_SECONDS_TO_UNWIND = 1.0


def tune_process() -> None:
    """Spend less time on memory management, and none on spinning."""
    # PyTorch and the aligner each bring a copy of OpenMP, which reads this on loading.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    # On loading it would also pin this thread to one core, and the workers would inherit that.
    for name in PINNING_VARIABLES:
        os.environ.pop(name, None)
    os.environ.setdefault(MPS_FALLBACK, "1")
    # Imports make a million objects that never die, and each collection would scan them all.
    gc.set_threshold(1_000_000, 20, 20)
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Reuse large blocks, where glibc would map and clear fresh pages for every tensor.
        mallopt(_MMAP_THRESHOLD, 2**25)
        mallopt(_TRIM_THRESHOLD, 2**28)
        mallopt(_MAX_ARENAS, 1)


def open_standard_streams() -> None:
    """Make standard output whole and UTF-8 in any locale, and stand in for closed streams."""
    # A closed stream's number would go to the next file that is opened. The stand-ins for input
    # and output are opened the wrong way round, so that using them is still an error.
    for number, access in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, access), True)
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BufferedReader(io.FileIO(0)))
    sys.stderr = sys.stderr or io.TextIOWrapper(whole_writer(2), errors="backslashreplace")
    sys.stdout = io.TextIOWrapper(whole_writer(1), "utf-8", "surrogateescape", line_buffering=True)


def stop_on_signals() -> None:
    """Let a signal unwind the job, or end it after a second if it is deep in compiled code.

    Python runs a handler only between two steps of the main thread, but it writes the signal's
    number to a pipe at once, which another thread can watch.
    """
    numbers = [number for number in _STOPS if signal.getsignal(number) != signal.SIG_IGN]
    for number in set(numbers) - {signal.SIGINT}:  # That one raises KeyboardInterrupt already.
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    if sys.platform == "win32":
        return
    received, sent = os.pipe()

    def watch() -> None:
        while (number := os.read(received, 1)[0]) not in numbers:
            pass
        time.sleep(_SECONDS_TO_UNWIND)
        clean_up_now()
        os._exit(128 + number)

    os.set_blocking(sent, False)
    signal.set_wakeup_fd(sent)
    os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    threading.Thread(target=watch, daemon=True).start()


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
                with suppress(OSError, ValueError):  # The job has told its own failures.
                    stream.flush()
            if sys.platform != "win32" and (number := status - 128) in _STOPS:
                # A shell ends its loop or script only if the command died of the signal.
                signal.signal(number, signal.SIG_DFL)
                signal.raise_signal(number)
            os._exit(status)

    try:
        status = job()
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    except SystemExit as exit:
        if not isinstance(exit.code, int):
            raise
        status = exit.code
    sys.exit(status)

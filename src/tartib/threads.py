"""A job's CPU threads: how many there are, how they wait, and working on batches side by side."""

from __future__ import annotations

import ctypes
import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_WORKERS = 4  # Each holds a batch in memory, and more would queue for the GIL.
_FIRST_PROCESS = os.getpid()  # A spawned process imports this anew, and a forked one does not.
_COUNT_VARIABLE = "OMP_NUM_THREADS"
PINNING_VARIABLES = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY")
_WAIT_VARIABLES = ("OMP_WAIT_POLICY", "GOMP_SPINCOUNT", "KMP_BLOCKTIME")


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Apply `function` in threads while the caller's thread makes the next items.

    Threads suffice because kernels and tensor operations free the GIL. With no workers, the
    caller's thread does the work, and takes no item before the last one's result was used.
    """
    if not workers:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(workers, initializer=_unpin)
    try:
        with sleeping_when_idle():
            for item in items:
                pending.append(pool.submit(copy_context().run, function, item))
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
    n_threads = n_threads or thread_count()
    workers = min(n_threads, _MAX_WORKERS)
    if torch := sys.modules.get("torch"):  # A model that needs no PyTorch has not imported it.
        torch.set_num_threads(n_threads // workers)
    return workers


def is_forked() -> bool:
    """Whether this process is a fork of the one that imported tartib."""
    return os.getpid() != _FIRST_PROCESS


def leave_openmp_if_forked() -> None:
    """In a forked process, GNU's OpenMP would wait for ever for the threads of its parent."""
    if is_forked() and (torch := sys.modules.get("torch")):
        torch.set_num_threads(1)


def thread_count() -> int:
    """How many threads a job should use: what `using_threads` or the user set, within limits."""
    if torch := sys.modules.get("torch"):
        return min(int(torch.get_num_threads()), available_cpus())
    asked = os.environ.get(_COUNT_VARIABLE, "")
    return min(int(asked), available_cpus()) or 1 if asked.isdecimal() else available_cpus()


def available_cpus(root: Path = Path("/")) -> int:
    """The CPUs that this process may use, by its affinity, its container and its SLURM task."""
    limits = [len(_allowed_cores()), *_cpu_quotas(root)]
    if (of_task := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdecimal():
        limits.append(int(of_task))
    return max(min(limits), 1)


@contextmanager
def using_threads(n_threads: int | None) -> Iterator[None]:
    """Within the block, use so many threads, or else `thread_count`, and let idle ones sleep."""
    torch, variable = sys.modules.get("torch"), os.environ.get(_COUNT_VARIABLE)
    before = torch.get_num_threads() if torch else thread_count()
    chosen = n_threads or thread_count()
    if n_threads or chosen != before:
        # Lightning, the ranks that it starts, and libraries that load later go by this.
        os.environ[_COUNT_VARIABLE] = str(chosen)
    if torch and chosen != before:
        torch.set_num_threads(chosen)
    try:
        with sleeping_when_idle():
            yield
    finally:
        if torch and torch.get_num_threads() != before:
            torch.set_num_threads(before)
        os.environ.pop(_COUNT_VARIABLE, None)
        if variable is not None:
            os.environ[_COUNT_VARIABLE] = variable


@contextmanager
def sleeping_when_idle() -> Iterator[None]:
    """Keep PyTorch's OpenMP threads from spinning, unless the user has chosen how they wait.

    They spin for milliseconds after each operation. Beside other jobs, that takes the CPU from
    the very thread that they wait for. OpenMP reads its variables only on loading, which in a
    user's program has happened already, so each runtime is told in its own way.
    """
    torch = sys.modules.get("torch")
    if not torch or torch.get_num_threads() == 1 or os.environ.keys() & _WAIT_VARIABLES:
        yield
        return
    openmp = _openmp()
    if hasattr(openmp, "kmp_set_blocktime"):  # LLVM's and Intel's.
        before = openmp.kmp_get_blocktime()
        openmp.kmp_set_blocktime(0)
        try:
            yield
        finally:
            openmp.kmp_set_blocktime(before)
    elif hasattr(openmp, "GOMP_parallel"):
        with _idle_team(openmp):
            yield
    else:
        yield


def _allowed_cores() -> set[int]:
    """This thread's cores, and those that it had before OpenMP pinned it to the first."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = set(affinity(0) if affinity else range(os.cpu_count() or 1))
    if os.environ.keys() & PINNING_VARIABLES and hasattr(openmp := _openmp(), "omp_get_num_places"):
        for place in range(openmp.omp_get_num_places()):
            of_place = (ctypes.c_int * openmp.omp_get_place_num_procs(place))()
            openmp.omp_get_place_proc_ids(place, of_place)
            cores.update(of_place)
    return cores


def _unpin() -> None:
    """Let a new thread use every allowed core, since it inherits the pinning of its parent."""
    if os.environ.keys() & PINNING_VARIABLES and hasattr(os, "sched_setaffinity"):
        # GNU's OpenMP pins a thread once, when that first asks for its place or for a team.
        getattr(_openmp(), "omp_get_place_num", int)()
        with suppress(OSError):
            os.sched_setaffinity(0, _allowed_cores())


def _openmp() -> ctypes.CDLL:
    """The copy of OpenMP that PyTorch is linked with. Ask for a function before calling it."""
    extension = getattr(sys.modules.get("torch._C"), "__file__", None)
    return ctypes.CDLL(extension or (None if os.name == "posix" else "kernel32"))


@contextmanager
def _idle_team(openmp: ctypes.CDLL) -> Iterator[None]:
    """GNU's OpenMP has no switch, but hardly spins while it has more threads than there are CPUs.

    Its manual says so under GOMP_SPINCOUNT. A team lives as long as the thread that started it.
    """
    started, finished = threading.Event(), threading.Event()

    def keep_team() -> None:
        try:
            openmp.GOMP_parallel(openmp.omp_get_thread_num, None, openmp.omp_get_num_procs() + 1, 0)
        finally:
            started.set()
        finished.wait()

    threading.Thread(target=keep_team, daemon=True).start()
    try:
        started.wait()
        yield
    finally:
        finished.set()


def _cpu_quotas(root: Path) -> Iterator[int]:
    """The quotas, in whole CPUs, of this process's control groups and of those around them."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in memberships):
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 1 mounts each controller by itself, and version 2 names none.
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        own = Path(group.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / controllers / part for part in (own, *own.parents)):
            with suppress(OSError, ValueError):  # There is no such file, or it says `max`.
                quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
                if quota > 0:
                    yield math.ceil(quota / period)

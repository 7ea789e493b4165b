"""Where this process stands in a job of several. This imports nothing heavy."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from tartib.errors import TartibError

# What torchrun and srun tell a process, and Lightning reads.
_OF_A_RANK = (
    *("TORCHELASTIC_RUN_ID", "RANK", "LOCAL_RANK", "NODE_RANK", "GROUP_RANK", "WORLD_SIZE"),
    *("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "SLURM_LOCALID"),
)


def launched_place() -> tuple[int, int]:
    """This process's rank among those that torchrun or srun has started, and their number.

    Without a launcher, a variable such as `RANK` belongs to some other program.
    """
    if _under_torchrun():
        return _number("RANK"), _number("WORLD_SIZE") or 1
    return (_number("SLURM_PROCID"), _number("SLURM_STEP_NUM_TASKS")) if is_srun_task() else (0, 1)


def is_launchers_child() -> bool:
    """Whether the launcher has started this very process, and not a script that runs it."""
    if is_srun_task():
        return _number("SLURM_TASK_PID") == os.getpid()
    return not hasattr(os, "getsid") or os.getsid(0) == os.getpid()  # Each rank leads a session.


@contextmanager
def as_only_rank() -> Iterator[None]:
    """Within the block, the environment names no other ranks."""
    hidden = {name: os.environ.pop(name) for name in _OF_A_RANK if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)


def launched_layout() -> dict[str, int]:
    """The `devices` and `num_nodes` that torchrun or srun has started; nothing for one process."""
    if _under_torchrun():
        ranks, per_node = _number("WORLD_SIZE"), _number("LOCAL_WORLD_SIZE")
        return {"devices": per_node, "num_nodes": ranks // per_node}
    if not is_srun_task():
        return {}
    ranks, nodes = _number("SLURM_STEP_NUM_TASKS"), _number("SLURM_STEP_NUM_NODES") or 1
    # Even shares read `4(x2)`, and uneven ones `5,3`.
    if ranks % nodes or "," in os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""):
        raise TartibError("the nodes have unequal numbers of tasks; use `srun --ntasks-per-node`")
    return {"devices": ranks // nodes, "num_nodes": nodes}


def is_srun_task() -> bool:
    """Whether this is one of several ranks that srun has started.

    `SLURM_NTASKS` cannot tell: it is what an allocation has room for, in a batch script too.
    """
    return _number("SLURM_STEP_NUM_TASKS") > 1 and not _under_torchrun()


def local_rank() -> int:
    return _number("SLURM_LOCALID" if is_srun_task() else "LOCAL_RANK")


def is_first_rank() -> bool:
    """Whether this is rank 0, or alone, by what torchrun, srun or Lightning told it."""
    names = ("SLURM_PROCID",) if is_srun_task() else ("RANK", "LOCAL_RANK", "NODE_RANK")
    return not any(map(_number, names))


def _under_torchrun() -> bool:
    return "TORCHELASTIC_RUN_ID" in os.environ


def _number(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0

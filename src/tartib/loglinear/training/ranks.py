"""Where this process stands in a training job of several. This imports nothing heavy."""

from __future__ import annotations

import os

from tartib.errors import TartibError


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
    return int(os.environ.get(variable) or 0)

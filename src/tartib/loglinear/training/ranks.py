"""Where this process stands in a training job of several. This imports nothing heavy."""

from __future__ import annotations

import os


def torchrun_layout() -> dict[str, int]:
    """The `devices` and `num_nodes` that torchrun has started; nothing without it."""
    if "TORCHELASTIC_RUN_ID" not in os.environ:
        return {}
    ranks, per_node = (int(os.environ[name]) for name in ("WORLD_SIZE", "LOCAL_WORLD_SIZE"))
    return {"devices": per_node, "num_nodes": ranks // per_node}


def local_rank() -> int:
    return int(os.environ.get("LOCAL_RANK", 0))


def is_first_rank() -> bool:
    """Whether this is rank 0, or alone, by what torchrun or Lightning told it."""
    return not any(int(os.environ.get(name, 0)) for name in ("RANK", "LOCAL_RANK", "NODE_RANK"))

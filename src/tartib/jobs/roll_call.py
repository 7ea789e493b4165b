"""Finding out whether the other ranks of torchrun or srun have come to do the same job.

A launcher's variables only say that other processes exist. They may be busy with the user's own
training, or each with a file of its own, so the ranks meet in a key-value store and compare jobs.
"""

# mypy: disable-error-code="attr-defined"
from __future__ import annotations

import logging
import os
import re
import socket
import time
from datetime import timedelta
from functools import cache
from typing import Any

from tartib.loglinear.training.ranks import is_srun_task

logger = logging.getLogger(__name__)

SECONDS_TO_GATHER = 30.0
_SECONDS_IF_MEANT = 1800.0  # Nodes that import from a shared disk may start minutes apart.
_SECONDS_OF_SILENCE = 3.0
_PAUSE = 0.05


def all_present(job: str, rank: int, size: int, *, is_meant: bool) -> Any:
    """A store for the ranks' process group, or None if this rank is to do the job alone.

    Args:
        job: what the ranks of one job have in common, such as the output's name.
        is_meant: the job was clearly started on all ranks, so it is worth a long wait.
    """
    from torch.distributed import PrefixStore

    patience = _SECONDS_IF_MEANT if is_meant else SECONDS_TO_GATHER
    start, is_told, call = time.monotonic(), False, None
    while True:
        waited = time.monotonic() - start
        try:
            store = _store(rank)
            if call is None:
                call = PrefixStore(f"call-{store.add('calls', 0)}", store)
                call.set(str(rank), job)
            if verdict := _verdict(store, call, size, is_over=waited > patience):
                return call if verdict == b"together" else _alone(rank, verdict.decode())
        except (OSError, RuntimeError):  # Rank 0 has not opened the store, or has closed it.
            _store.cache_clear()
            call = None
            if waited > patience:
                return _alone(rank, "rank 0 did not come")
        if waited > _SECONDS_OF_SILENCE and not is_told:
            is_told = True
            message = "rank %d of %d waits up to %d s for the other ranks to start the same job"
            logger.warning(message, rank, size, patience)
        time.sleep(_PAUSE)


def _verdict(store: Any, call: Any, size: int, *, is_over: bool) -> bytes | None:
    """The first rank to reach a verdict fixes it for all, and ends this roll call."""
    ranks = [str(rank) for rank in range(size)]
    if call.check(["verdict"]):
        return bytes(call.get("verdict"))
    if call.check(ranks):
        own = "together" if len(set(map(call.get, ranks))) == 1 else "the ranks have other jobs"
    elif is_over:
        own = "not all ranks came"
    else:
        return None
    if call.add("deciders", 1) == 1:
        store.add("calls", 1)
        call.set("verdict", own)
    return bytes(call.get("verdict"))


def _alone(rank: int, reason: str) -> None:
    logger.warning("rank %d works alone, since %s", rank, reason)


@cache
def _store(rank: int) -> Any:
    """The store of torchrun's agent, or else one that rank 0 keeps for as long as it lives."""
    from torch.distributed import PrefixStore, TCPStore

    variables = os.environ
    host, port = variables.get("MASTER_ADDR") or _first_node(), int(variables.get("MASTER_PORT", 0))
    is_agents = variables.get("TORCHELASTIC_USE_AGENT_STORE") == "True" and not is_srun_task()
    if not is_agents:  # MASTER_PORT stays free for the user's process group, and for Lightning's.
        step = [int(variables.get(name, 0)) for name in ("SLURM_JOB_ID", "SLURM_STEP_ID")]
        port = 20000 + (port + 1 + 97 * step[0] + step[1]) % 10000
    is_keeper = not (is_agents or rank)
    if not is_keeper:  # PyTorch's own attempts would fill the log with stack traces.
        socket.create_connection((host, port), _SECONDS_OF_SILENCE).close()
    timeout = timedelta(seconds=_SECONDS_IF_MEANT)
    store = TCPStore(host, port, is_master=is_keeper, timeout=timeout, wait_for_workers=False)
    return PrefixStore(f"tartib-{variables.get('TORCHELASTIC_RESTART_COUNT', 0)}", store)


def _first_node() -> str:
    """Of srun's step: `gpu-07` in `gpu-[07-09,12],cpu-1`."""
    if os.environ.get("SLURM_STEP_NUM_NODES", "1") == "1":
        return "127.0.0.1"
    nodes = os.environ.get("SLURM_STEP_NODELIST") or os.environ.get("SLURM_NODELIST", "")
    return re.sub(r"\[(\w+)[^]]*\]", r"\1", nodes).split(",")[0]

"""Running inside another program: its PyTorch settings do not reach us, nor ours it."""

from __future__ import annotations

import multiprocessing
import os
import random
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, ClassVar

import numpy as np

from tartib.models.runtime import GPU


@contextmanager
def usual_torch() -> Iterator[None]:
    """Within the block, PyTorch computes as it does in a fresh process."""
    torch = sys.modules.get("torch")
    if torch is None or not hasattr(torch, "compiler"):  # Nobody has finished importing it.
        yield
        return
    with ExitStack() as changes:
        for device in ("cpu", GPU, "mps"):
            if torch.is_autocast_enabled(device):
                changes.enter_context(torch.autocast(device, enabled=False))
        if not torch.is_grad_enabled():  # This leaves both `no_grad` and `inference_mode`.
            changes.enter_context(torch.inference_mode(False))
        if not torch.empty(0).is_cpu:
            changes.enter_context(torch.device("cpu"))
        changes.enter_context(_DefaultType.borrowed(torch))
        yield


def is_default_type_borrowed() -> bool:
    """If so, no work may go on in the background: it ends up under the program's own type."""
    return _DefaultType.n_borrowers > 0


class _DefaultType:
    """PyTorch has one default dtype for all threads, so the last call to end gives it back."""

    lock: ClassVar = threading.Lock()
    n_borrowers: ClassVar = 0
    hosts: ClassVar[Any] = None

    @classmethod
    @contextmanager
    def borrowed(cls, torch: Any) -> Iterator[None]:
        with cls.lock:
            if (current := torch.get_default_dtype()) != torch.float32:
                cls.hosts = current
                torch.set_default_dtype(torch.float32)
            is_borrower = cls.hosts is not None
            cls.n_borrowers += is_borrower
        try:
            yield
        finally:
            with cls.lock:
                cls.n_borrowers -= is_borrower
                if is_borrower and not cls.n_borrowers:
                    torch.set_default_dtype(cls.hosts)
                    cls.hosts = None


@contextmanager
def process_restored() -> Iterator[None]:
    """Undo what training and its libraries change in the whole process."""
    variables, had_group = dict(os.environ), _has_process_group()
    start_method = multiprocessing.get_start_method(allow_none=True)
    generators = random.getstate(), np.random.get_state()  # noqa: NPY002
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        with warnings.catch_warnings():
            yield
    finally:
        random.setstate(generators[0])
        np.random.set_state(generators[1])  # noqa: NPY002
        multiprocessing.set_start_method(start_method, force=True)
        if signal.getsignal(signal.SIGINT) != on_interrupt:  # Lightning ignores a second Ctrl-C.
            signal.signal(signal.SIGINT, on_interrupt)
        # Ranks that Lightning has started live on, and it finds them again by its variables.
        if had_group or not _has_process_group():
            for name in os.environ.keys() - variables.keys():
                del os.environ[name]
            os.environ.update(variables)


def _has_process_group() -> bool:
    distributed = sys.modules.get("torch.distributed")
    return bool(distributed and distributed.is_available() and distributed.is_initialized())

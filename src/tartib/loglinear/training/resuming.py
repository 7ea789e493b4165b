"""Resume state: Lightning's checkpoints, written whole or not at all, at the end of each epoch."""

from __future__ import annotations

import hashlib
import io
import logging
import re
import signal
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins import TorchCheckpointIO

from tartib.corpus.io.fingerprints import fingerprint
from tartib.corpus.io.outputs import open_output
from tartib.errors import TartibError
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import RECURRENT
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.ranks import launched_layout
from tartib.models.base import Job

logger = logging.getLogger(__name__)

_WITHOUT_EFFECT = {"loader_workers", "cache_folder"}  # On the weights.


def run_fingerprint(
    model: LogLinearModel[Any], job: Job, data: Sequence[CachedExamples | None]
) -> str:
    """A name that two runs share if they lead to the same weights.

    Files count by their content, so pipes, Python values and each node's own copies resume too.
    """
    encoder = model.options.encoder.name
    if job.init is not None and job.init.state.details.get("encoder"):
        encoder = None  # The starting model holds it.
    folders = [job.init.folder] if job.init else []
    if encoder and encoder != RECURRENT:
        folders.append(Path(encoder).expanduser())
    files = [file for folder in folders for file in sorted(folder.glob("*")) if file.is_file()]
    return fingerprint(
        [],
        [_digest(file) for file in files],
        [_digest(part.path) if part else None for part in data],
        job.init and job.init.scores.get("language"),
        model.method,
        model.options.model_dump(mode="json", exclude=_WITHOUT_EFFECT),
        model.runtime.torch_device().type,
        model.runtime.precision,
        launched_layout(),
    )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class WholeCheckpoints(TorchCheckpointIO):
    """A kill or a full disk leaves the last checkpoint as it was, and loading runs no code."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        if "://" in str(path):  # A user's callback may save to any file system of fsspec.
            super().save_checkpoint(checkpoint, path, storage_options)
            return
        # Writing to a file itself, PyTorch would hide a full disk behind an error of its own.
        torch.save(checkpoint, buffer := io.BytesIO())
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with open_output(path) as file:
            file.write(buffer.getbuffer())

    def load_checkpoint(
        self, path: Any, map_location: Any = None, weights_only: bool | None = None
    ) -> dict[str, Any]:
        try:
            with torch.serialization.safe_globals(_plain_data()):
                checkpoint = super().load_checkpoint(path, weights_only=True)
        except Exception as error:  # The unpickler raises every kind.
            cause = "the resume state is damaged; delete this file to start afresh"
            if stranger := re.search(r"GLOBAL (\S+) was not an allowed", str(error)):
                cause = (
                    f"the resume state holds a {stranger[1]}, which could run code; if it is your "
                    "callback's, allow it with torch.serialization.add_safe_globals"
                )
            raise TartibError(cause, path) from None
        return checkpoint


def _plain_data() -> list[Any]:
    """What a callback's state may hold beside tensors: NumPy's numbers and arrays."""
    kinds = {type(np.dtype(code)) for code in np.typecodes["All"] if code not in "OV"}
    makers = [value.__reduce__()[0] for value in (np.zeros(1), np.float64())]
    allowed = torch.serialization.get_safe_globals()  # The block's end would strike these out.
    return [one for one in (np.ndarray, np.dtype, *kinds, *makers) if one not in allowed]


class EpochCheckpoints(Checkpoint):
    """Saves after each epoch, with the decision to stop, which Lightning would forget."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        trainer.save_checkpoint(self.path, weights_only=False)

    def on_save_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        checkpoint["should_stop"] = bool(trainer.should_stop)

    def on_load_checkpoint(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        trainer.should_stop = checkpoint["should_stop"]
        n_epochs = checkpoint["epoch"] + 1
        logger.info("resuming the %s stage after its epoch %d", self.path.stem, n_epochs)


class PromptTermination(pl.Callback):
    """Ends the job at once on SIGTERM; there is nothing to save between epochs.

    Lightning's own handler exits with status 0, and can leave ranks waiting for each other.
    """

    def __init__(self) -> None:
        self.earlier = signal.getsignal(signal.SIGTERM) or signal.SIG_DFL

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        def terminate(number: int, _: object) -> None:
            try:
                if launcher := trainer.strategy.launcher:
                    launcher.kill(number)
                if trainer.is_global_zero:
                    logger.warning("stopped by SIGTERM; run the same command again to resume")
            finally:
                signal.signal(number, self.earlier)
                signal.raise_signal(number)
            raise SystemExit(128 + number)  # A container's first process survives that signal.

        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, terminate)  # Lightning puts the earlier one back.

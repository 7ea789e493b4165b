"""Building a Lightning trainer from a model's options."""

from __future__ import annotations

import inspect
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import ModelCheckpoint, RichProgressBar
from pytorch_lightning.loggers import CSVLogger, TensorBoardLogger

from tartib.errors import TartibError
from tartib.loglinear.callbacks import EpochLines
from tartib.models.runtime import Runtime
from tartib.options import unknown_option

RESUME_FILE = "last.ckpt"

_MANAGED = {"callbacks", "logger", "default_root_dir", "use_distributed_sampler", "plugins"}
_PRECISIONS = {"32": "32-true", "bf16": "bf16-mixed", "16": "16-mixed"}


def check_trainer_options(options: dict[str, Any]) -> None:
    """Refuse keys that Lightning's trainer lacks, or that tartib sets itself."""
    known = sorted(set(inspect.signature(pl.Trainer).parameters) - _MANAGED)
    for key in options:
        if key not in known:
            raise TartibError(unknown_option({"trainer": dict.fromkeys(known)}, ["trainer", key]))


def build_trainer(
    options: dict[str, Any],
    runtime: Runtime,
    folder: Path,
    callbacks: list[pl.Callback],
    *,
    quiet: bool,
) -> pl.Trainer:
    """A trainer that logs and keeps its resume state in `folder`; `options` override ours."""
    device = runtime.torch_device()
    settings: dict[str, Any] = {
        "accelerator": device.type,
        "devices": 1 if device.index is None else [device.index],
        "precision": _PRECISIONS[runtime.precision],
        "enable_progress_bar": sys.stderr.isatty() and not quiet,
        "enable_checkpointing": True,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
    } | options
    callbacks = [*callbacks, EpochLines()]
    if settings["enable_progress_bar"]:
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    if settings["enable_checkpointing"]:
        name = Path(RESUME_FILE).stem
        callbacks.append(
            ModelCheckpoint(
                folder, name, save_on_train_epoch_end=True, enable_version_counter=False
            )
        )
    loggers = [
        CSVLogger(folder, name="", version=""),
        TensorBoardLogger(folder, name="", version="", default_hp_metric=False),
    ]
    try:
        return pl.Trainer(
            logger=loggers,
            callbacks=callbacks,
            default_root_dir=folder,
            use_distributed_sampler=False,
            **settings,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise TartibError(f"Lightning refuses the trainer options: {error}") from None


@contextmanager
def lightning_hushed() -> Iterator[None]:
    """Hold back Lightning's banners, and its advice on choices that are made here on purpose."""
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels = [logger.level for logger in loggers]
    try:
        with warnings.catch_warnings():
            for advice in (
                ".*does not have many workers",
                ".*smaller than the logging interval",
                ".*directory .* exists and is not empty",
                ".*sync_dist=True",
                ".*LeafSpec",
                ".*in eval mode at the start of training",
                ".*Total length of .* is zero",
            ):
                warnings.filterwarnings("ignore", advice)
            for logger in loggers:
                logger.setLevel(logging.WARNING)
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)

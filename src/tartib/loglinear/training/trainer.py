"""Building a Lightning trainer from a model's options."""

from __future__ import annotations

import inspect
import logging
import math
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from lightning_fabric.plugins.environments.slurm import SLURMEnvironment
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import ProgressBar, RichProgressBar
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger
from pytorch_lightning.utilities import rank_zero_only
from pytorch_lightning.utilities.exceptions import SIGTERMException

from tartib.errors import TartibError
from tartib.loglinear.training.callbacks import RanksAgree
from tartib.loglinear.training.data import LogLinearData
from tartib.loglinear.training.module import LogLinearModule
from tartib.loglinear.training.ranks import is_first_rank, is_srun_task, launched_layout
from tartib.loglinear.training.resuming import EpochCheckpoints, PromptTermination, WholeCheckpoints
from tartib.models.runtime import Runtime, is_gpu_full
from tartib.options import unknown_option

_MANAGED = {"callbacks", "logger", "default_root_dir", "use_distributed_sampler", "plugins"}
_PRECISIONS = {"32": "32-true", "bf16": "bf16-mixed", "16": "16-mixed"}
_LENIENT_DDP = "ddp_find_unused_parameters_true"
# The others shard the weights, or train in processes that keep the best weights to themselves.
_STRATEGIES = ("auto", "ddp", _LENIENT_DDP)


def check_trainer_options(options: dict[str, Any]) -> None:
    """Refuse keys that Lightning's trainer lacks, or that tartib sets itself."""
    known = sorted(set(inspect.signature(pl.Trainer).parameters) - _MANAGED)
    for key in options:
        if key not in known:
            raise TartibError(unknown_option({"trainer": dict.fromkeys(known)}, ["trainer", key]))
    if options.get("strategy", "auto") not in _STRATEGIES:
        raise TartibError(f"trainer.strategy must be one of {', '.join(_STRATEGIES)}")


def check_additions(callbacks: Sequence[object], loggers: Sequence[object]) -> None:
    """Refuse strangers, such as the look-alikes in the package `lightning`."""
    for kind, given in ((pl.Callback, callbacks), (Logger, loggers)):
        for stranger in (type(one) for one in given if not isinstance(one, kind)):
            name = f"{stranger.__module__}.{stranger.__qualname__}"
            raise TartibError(
                f"{name} is no {kind.__name__} of pytorch_lightning; import from that"
            )


def fit(
    module: LogLinearModule,
    data: LogLinearData,
    callbacks: list[pl.Callback],
    options: dict[str, Any],
    *,
    loggers: Sequence[Logger],
    logs: Path,
    checkpoint: Path,
    quiet: bool,
) -> pl.Trainer:
    """Train, going on from `checkpoint` if an earlier run left it; `options` override ours."""
    settings = _settings(module.model.runtime, options, quiet)
    if settings["devices"] != 1 or settings.get("num_nodes", 1) != 1:
        # A pretrained network may hold weights that no word's state passes through.
        lenient = module.options.encoder.fine_tune
        settings.setdefault("strategy", _LENIENT_DDP if lenient else "ddp")
    elif index := module.model.runtime.torch_device().index:
        settings["devices"] = [index]
    resuming = settings["enable_checkpointing"] and checkpoint.exists()
    agreement = RanksAgree((checkpoint.parent.name, resuming))
    callbacks = [*callbacks, agreement, PromptTermination()]
    if any(isinstance(callback, ProgressBar) for callback in callbacks):
        settings["enable_progress_bar"] = True  # The user's own, and Lightning allows only one.
    elif settings["enable_progress_bar"]:
        callbacks.append(RichProgressBar(console_kwargs={"stderr": True}))
    if settings["enable_checkpointing"]:
        callbacks.append(EpochCheckpoints(checkpoint))
    with _switches_restored():
        trainer = _trainer(settings | {"logger": [*_loggers(logs), *loggers]}, callbacks, logs)
        with _failures_told(trainer):
            trainer.fit(module, datamodule=data, ckpt_path=checkpoint if resuming else None)
    return trainer


def _settings(runtime: Runtime, options: dict[str, Any], quiet: bool) -> dict[str, Any]:
    defaults = {
        "accelerator": runtime.torch_device().type,
        "devices": 1,
        "precision": _PRECISIONS[runtime.precision],
        "enable_progress_bar": bool(sys.stderr and sys.stderr.isatty()) and not quiet,
        "enable_checkpointing": True,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
    }
    return defaults | options | launched_layout()


def _trainer(settings: dict[str, Any], callbacks: list[pl.Callback], logs: Path) -> pl.Trainer:
    plugins: list[Any] = [WholeCheckpoints()]
    if is_srun_task():
        # Lightning insists on this variable, which srun sets only if it was given the flag.
        os.environ.setdefault("SLURM_NTASKS_PER_NODE", str(settings["devices"]))
        # Lightning's requeueing would resume from within an epoch, and so to other weights.
        plugins.append(_SrunTasks(auto_requeue=False))
    elif "SLURM_NTASKS" in os.environ and not launched_layout():
        plugins.append(LightningEnvironment())  # It would count on ranks that nobody has started.
    try:
        return pl.Trainer(
            callbacks=callbacks,
            plugins=plugins,
            default_root_dir=logs,
            use_distributed_sampler=False,
            **settings,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise TartibError(f"Lightning refuses the trainer options: {error}") from None


class _SrunTasks(SLURMEnvironment):
    """The layout comes from srun's step, so the checks against the allocation's do not apply."""

    def validate_settings(self, num_devices: int, num_nodes: int) -> None:
        pass

    def world_size(self) -> int:
        return math.prod(launched_layout().values())


def _loggers(first: Path) -> list[Logger]:
    """A resumed run logs beside the earlier ones, since a CSV log would replace theirs."""
    folders = (first.with_name(f"{first.name}-{n}") if n > 1 else first for n in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    return [
        CSVLogger(folder, name="", version=""),
        TensorBoardLogger(folder, name="", version="", default_hp_metric=False),
    ]


@contextmanager
def _switches_restored() -> Iterator[None]:
    """A trainer flips switches of the whole process, which may be the user's."""
    mode, benchmark = torch.get_deterministic_debug_mode(), torch.backends.cudnn.benchmark
    lightning = vars(rank_zero_only)
    rank = lightning["rank"]
    if is_first_rank():  # Lightning read its rank on import, perhaps that of the user's own job.
        lightning["rank"] = 0
    try:
        yield
    finally:
        torch.backends.cudnn.benchmark, lightning["rank"] = benchmark, rank
        if torch.get_deterministic_debug_mode() != mode:
            torch.set_deterministic_debug_mode(mode)


@contextmanager
def _failures_told(trainer: pl.Trainer) -> Iterator[None]:
    try:
        yield
    except SIGTERMException:  # It came before training began.
        raise SystemExit(128 + signal.SIGTERM) from None
    except MisconfigurationException as error:
        raise TartibError(f"Lightning refuses the trainer options: {error}") from None
    except SystemExit as exit:
        if isinstance(exit.__context__, KeyboardInterrupt):  # Lightning would end the program.
            raise exit.__context__ from None
        raise
    except RuntimeError as error:
        if is_gpu_full(error):
            raise TartibError("the GPU's memory ran out; lower batch_cost") from None
        if trainer.world_size > 1 and "Connection" in str(error):
            raise TartibError("another rank has stopped; run the job again to resume") from None
        raise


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
                ".*`srun` command is available",
                ".*in the model state dict but not in the checkpoint",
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

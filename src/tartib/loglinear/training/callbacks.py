"""Lightning callbacks: keeping the best weights, checking the ranks, and reporting."""

from __future__ import annotations

import logging
import math
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import EarlyStopping
from torch import Tensor

from tartib.errors import TartibError, option
from tartib.loglinear.training.measures import listed
from tartib.loglinear.training.module import MONITORED, LogLinearModule

logger = logging.getLogger(__name__)


class BestWeights(pl.Callback):
    """Remembers the weights that validated best, in the resume state too."""

    def __init__(self) -> None:
        self.score, self.epochs = -math.inf, 0
        self.weights: dict[str, Tensor] = {}
        self.measures: dict[str, float] = {}

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        assert isinstance(pl_module, LogLinearModule)
        score = float(trainer.callback_metrics[MONITORED])
        if score > self.score and not trainer.sanity_checking:
            self.score, self.epochs = score, trainer.current_epoch + 1
            self.measures = pl_module.measures
            self.weights = {
                name: weight.data.to("cpu", copy=True)
                for name, weight in pl_module.scorer.named_parameters()
                if weight.requires_grad
            }

    def state_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("score", "epochs", "weights", "measures")}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        vars(self).update(state_dict)


class Patience(EarlyStopping):
    """Early stopping under a name of its own, so that a user's can stand beside it."""

    def __init__(self, min_gain: float, patience: int) -> None:
        super().__init__(MONITORED, min_gain, patience, mode="max", strict=False)


class RanksAgree(pl.Callback):
    """Refuses a job whose ranks differ in `facts`; they would wait for each other for ever."""

    def __init__(self, facts: object) -> None:
        self.facts = facts

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        agrees = trainer.strategy.broadcast(self.facts) == self.facts
        if not trainer.strategy.reduce_boolean_decision(agrees):
            raise TartibError(
                "the ranks differ in their sentences, settings or resume state; "
                f"give them the same files, no pipe, and one shared {option('output')}"
            )


class EpochLines(pl.Callback):
    """Logs a line for each epoch, which a job's log file keeps where a bar would not."""

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        assert isinstance(pl_module, LogLinearModule)
        loss = float(trainer.callback_metrics.get("train/loss", math.nan))
        kind = "final epoch" if pl_module.first_epoch else "epoch"
        line = f"{kind} {trainer.current_epoch + 1}: loss {loss:.3f}"
        if pl_module.measures:
            line += f"; validation {listed(pl_module.measures)}"
        if trainer.is_global_zero:
            logger.info(line)

"""Lightning callbacks: keeping the best weights, and reporting on standard error."""

from __future__ import annotations

import logging
import math
from typing import Any

import pytorch_lightning as pl
from torch import Tensor

from tartib.loglinear.module import MONITORED, LogLinearModule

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
            self.score, self.epochs, self.measures = (
                score,
                trainer.current_epoch + 1,
                pl_module.measures,
            )
            state = pl_module.scorer.state_dict()
            self.weights = {name: tensor.to("cpu", copy=True) for name, tensor in state.items()}

    def state_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("score", "epochs", "weights", "measures")}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        vars(self).update(state_dict)


class EpochLines(pl.Callback):
    """Logs a line for each epoch, which a job's log file keeps where a bar would not."""

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        assert isinstance(pl_module, LogLinearModule)
        loss = float(trainer.callback_metrics.get("train/loss", math.nan))
        line = f"epoch {pl_module.first_epoch + trainer.current_epoch + 1}: loss {loss:.3f}"
        if pl_module.measures:
            line += "; validation " + ", ".join(
                f"{k} {v:.2f}" for k, v in pl_module.measures.items()
            )
        if trainer.is_global_zero:
            logger.info(line)

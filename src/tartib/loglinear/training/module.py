"""The one Lightning module: it optimises any method's scorer."""

from __future__ import annotations

from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor

from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.scorer import Scores
from tartib.loglinear.training.data import LogLinearData, Step
from tartib.loglinear.training.measures import Measures, merit

MONITORED = "validation/score"
_WARM_UP = 0.05  # The share of a linear schedule over which the rates rise.


class LogLinearModule(pl.LightningModule):
    """Maximises the posterior under a Gaussian prior on the feature weights.

    Attributes:
        anchors: the prior's mean for some parameters, by name; feature weights default to zero.
        first_epoch: where the learning rate's decay begins, for a run that continues another.
        measures: the latest validation results.
    """

    def __init__(
        self,
        model: LogLinearModel[Any],
        data: LogLinearData,
        anchors: dict[str, Tensor],
        first_epoch: int = 0,
    ) -> None:
        super().__init__()
        self.model, self.scorer, self.options = model, model.scorer, model.options
        self.anchors, self.first_epoch = anchors, first_epoch
        self.n_sentences = len(data.train.data)
        # One divisor for all batches gives every sentence the same weight.
        self.sentences_per_batch = self.n_sentences / len(data.train)
        self.strict_loading = False  # Checkpoints leave out the frozen weights.
        self.measures: dict[str, float] = {}
        self._running = Measures()

    def training_step(self, step: Step) -> Tensor:
        losses = [self._loss(scores, step) for scores in self.scorer.learners(step.problem)]
        loss = sum(losses[1:], losses[0]) / self.sentences_per_batch
        self.log(
            "train/loss",
            loss / len(losses),
            batch_size=1,
            on_step=False,
            on_epoch=True,
            prog_bar=True,
            sync_dist=True,
        )
        return loss

    def validation_step(self, step: Step) -> None:
        assert step.examples is not None
        loss = self._loss(self.scorer(step.problem), step)
        self._running.add_total("loss", float(loss), len(step.examples))
        with torch.autocast(self.device.type, enabled=False):
            self._running.add(self.model.measure(step.examples))

    def on_validation_epoch_end(self) -> None:
        # Devices may round differently, and all ranks must take the same epoch for the best.
        self.measures = self.trainer.strategy.broadcast(self._running.means())
        self._running = Measures()
        self.log(MONITORED, merit(self.measures, self.model.monitored))
        self.log_dict({f"validation/{name}": value for name, value in self.measures.items()})

    def on_train_batch_start(self, batch: Step, batch_idx: int) -> None:
        if batch_idx == 0:  # On resuming, Lightning may skip the hook for an epoch's start.
            self._start_epoch()
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = group["initial_lr"] * self._rate_share(batch_idx)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        for name, parameter in self.named_parameters(remove_duplicate=False):
            if not parameter.requires_grad:
                del checkpoint["state_dict"][name]

    def _start_epoch(self) -> None:
        # Seeding each epoch makes a resumed run draw what an unbroken one would.
        epoch = self.first_epoch + self.current_epoch
        torch.manual_seed(hash((self.options.seed, epoch, self.global_rank)) % 2**63)

    def _rate_share(self, step: int) -> float:
        """The share of the full learning rates that a step of this epoch takes."""
        epoch, trainer = self.first_epoch + self.current_epoch, self.trainer
        if self.options.schedule == "exponential":
            return float(self.options.learning_rate_decay**epoch)
        n_epochs = self.first_epoch + max(trainer.max_epochs or 0, self.current_epoch + 1)
        done = (epoch + (step + 0.5) / trainer.num_training_batches) / n_epochs
        return min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        """Add the prior's gradient, which is cheaper than differentiating it."""
        strength = self.options.l2 / self.n_sentences
        for name, parameter in self.scorer.named_parameters():
            if parameter.grad is not None and (name in self.anchors or name.startswith("tables.")):
                parameter.grad.add_(parameter.data, alpha=strength)
                if name in self.anchors:
                    self.anchors[name] = self.anchors[name].to(parameter.device)
                    parameter.grad.sub_(self.anchors[name], alpha=strength)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        options, encoder = self.options, self.scorer.encoder
        encoder_rate = options.encoder.learning_rate
        if encoder is not None and encoder.pretrained:
            encoder_rate = options.encoder.pretrained_learning_rate
        groups = (
            # A large epsilon keeps Adam from giving rare features the steps of frequent ones.
            (self.scorer.tables, options.learning_rate, options.damping, 0.0),
            (self.scorer.dense, options.encoder.learning_rate, 1e-8, options.encoder.weight_decay),
            (encoder or torch.nn.Identity(), encoder_rate, 1e-8, options.encoder.weight_decay),
        )
        return torch.optim.AdamW(
            [
                {"params": own, "lr": rate, "initial_lr": rate, "eps": eps, "weight_decay": decay}
                for module, rate, eps, decay in groups
                if (own := [p for p in module.parameters() if p.requires_grad])
            ],
            # Under mixed precision, fusing rules out gradient clipping. False would also keep a
            # GPU from updating all weights at once, as None lets it.
            fused=(self.device.type == "cpu" and not self.trainer.gradient_clip_val) or None,
        )

    def _loss(self, scores: Scores, step: Step) -> Tensor:
        with torch.autocast(self.device.type, enabled=False):  # Dynamic programs need 32 bits.
            loss = self.model.loss(scores, step.problem.structure)
        # Distributed training wants a gradient for every weight, from a batch without choices too.
        return sum((score[:0].sum() for score in scores.values()), loss)

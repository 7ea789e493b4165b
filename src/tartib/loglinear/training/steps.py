"""How far fine-tuning moves from its starting model.

Training on a few sentences finds a good direction but goes too far along it. So the model that is
kept lies on the line from the starting weights to the trained ones (as in Wortsman et al. 2022).
Its step, the share of that way, is chosen on held-out sentences. One training serves all steps.
"""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tartib.arrays import Ints
from tartib.corpus.io.outputs import open_output
from tartib.errors import TartibError
from tartib.loglinear.model import LogLinearModel
from tartib.loglinear.options import LogLinearOptions
from tartib.loglinear.training.cache import CachedExamples
from tartib.loglinear.training.data import validation_batches
from tartib.loglinear.training.measures import Measures, listed, merit, rounded

logger = logging.getLogger(__name__)

STEPS = (0.0, 0.25, 0.5, 0.75, 1.0)
Trial = list[Measures]  # Of each step, on some held-out sentences.

_FOLDS = 4
_FOLD_RUN = 13  # Neighbours are held out together, since a document's sentences share words.
_ENOUGH_HELD_OUT = 200  # No further fold is trained once so many sentences have been judged.
_RATE_LEFT = 0.3  # A fold stops once its learning rate has decayed to this share.
# Links from a small corpus share their aligner's mistakes, and learning those looks like a gain.
_SAFE_STEP, _FALSE_GAIN = 0.5, 4.0  # Beyond this step, up to so much tau is taken for that.


@dataclass(frozen=True)
class Choice:
    """A step and, if held-out sentences chose it, their number and the measures of each step."""

    step: float
    n_sentences: int = 0
    means: Mapping[float, Mapping[str, float]] = field(default_factory=dict)

    def log(self) -> None:
        for step, own in self.means.items():
            logger.info("step %.2f: %s%s", step, listed(own), " (chosen)" * (step == self.step))
        judges = f"{self.n_sentences} held-out sentences"
        if self.step:
            way = f"{self.step:.0%} of the way" if self.step < 1 else "all the way"
            logger.info("moving %s, as chosen on %s", way, judges)
        else:
            remedy = "init_step=1 would train it all the same"
            logger.info("not moving, as no step beat the starting model on %s; %s", judges, remedy)

    def scores(self, start: str) -> dict[str, Any]:
        """For the model's config."""
        facts = {"start": start, "step": self.step}
        if not self.means:
            return {"fine_tuning": facts}
        return {
            "validation": {"sentences": self.n_sentences, **rounded(self.means[self.step])},
            "fine_tuning": facts | {"unchanged": rounded(self.means[0])},
        }


def given_step(options: LogLinearOptions, *, can_judge: bool) -> Choice | None:
    """The step that the options fix, or None if held-out sentences are to choose it."""
    if isinstance(options.init_step, float):
        return Choice(options.init_step)
    # With these, a user has said how far to move, or that nothing is to be held out.
    own = options.changed(("learning_rate", "l2"))
    own = own or ("" if options.validation_share else "validation_share")
    if own and options.init_step is None:
        logger.info("moving all the way, as you set %s; init_step=auto would choose how far", own)
        return Choice(1.0)
    if not can_judge:
        logger.warning("moving all the way, though one sentence cannot show that this helps")
        return Choice(1.0)
    return None


def held_out_folds(n_sentences: int, options: LogLinearOptions) -> list[Ints]:
    """The sentences that each fold holds out; a lone sentence has no fold."""
    n_runs = _FOLDS * math.ceil(n_sentences / (_FOLDS * _FOLD_RUN))
    fold_of = np.arange(n_sentences) * n_runs // n_sentences % _FOLDS
    folds = [rows for fold in range(_FOLDS) if len(rows := np.flatnonzero(fold_of == fold))]
    n_needed = math.ceil(_FOLDS * _ENOUGH_HELD_OUT / n_sentences) if n_sentences > 1 else 0
    most = options.max_validation_sentences
    return [rows[:: math.ceil(len(rows) / most)] for rows in folds[:n_needed]]


def fold_epochs(options: LogLinearOptions, max_epochs: int) -> int:
    """Enough epochs for most of the way, as the later ones have small rates."""
    if options.schedule == "linear" or options.learning_rate_decay == 1:
        return max_epochs
    return min(math.ceil(math.log(_RATE_LEFT, options.learning_rate_decay)), max_epochs)


class Line:
    """The way from the weights that a model has now to those that training gives it.

    Attributes:
        may_stay: false if the user asks for other parts than the starting model has, such as an
            encoder, which rules out step 0.
        rough_links: whether the held-out links were aligned from the same few pairs.
    """

    def __init__(self, model: LogLinearModel[Any], *, may_stay: bool, rough_links: bool) -> None:
        self.model, self.may_stay, self.rough_links = model, may_stay, rough_links
        self.origin = self._weights()

    def move(self, step: float) -> None:
        """Keep only this share of what training has changed."""
        if step < 1:
            self._place(self._weights() if step else self.origin, step)

    def try_steps(self, held_out: CachedExamples, unchanged: Measures) -> Trial:
        """Measure each of `STEPS`, and end with the trained weights.

        Args:
            unchanged: the starting model's own measures, which stand for step 0. Counting the
                corpus changes a model too. Only the loss is that after counting, because counts
                decide the candidates that it sums over.
        """
        trained, trial = self._weights(), []
        for step in STEPS:
            self._place(trained, step)
            trial.append(measured(self.model, held_out, with_loss=True))
        trial[0].totals |= unchanged.totals
        return trial

    def best_step(self, trials: Sequence[Trial]) -> Choice:
        """The shortest step within `min_gain` of the best."""
        means = {step: _pooled(own) for step, *own in zip(STEPS, *trials, strict=True)}
        step = self._best({step: own for step, own in means.items() if step or self.may_stay})
        gain = means[step].get("tau", math.inf) - means[_SAFE_STEP].get("tau", 0)
        if self.rough_links and step > _SAFE_STEP and gain < _FALSE_GAIN:
            logger.info("a longer step than half would mostly learn the aligner's mistakes")
            step = _SAFE_STEP
        choice = Choice(step, sum(trial[0].totals["loss"][1] for trial in trials), means)
        choice.log()
        return choice

    def _best(self, means: Mapping[float, Mapping[str, float]]) -> float:
        merits = {step: merit(own, self.model.monitored) for step, own in means.items()}
        least = max(merits.values()) - self.model.options.min_gain
        return next(step for step, own in merits.items() if not own < least)

    def _weights(self) -> dict[str, Tensor]:
        weights = self.model.scorer.named_parameters()
        own = {name: w.detach().to("cpu", copy=True) for name, w in weights if w.requires_grad}
        check_finite(own.values())
        return own

    @torch.no_grad()
    def _place(self, trained: dict[str, Tensor], step: float) -> None:
        for name, origin in self.origin.items():
            self.model.scorer.get_parameter(name).copy_(origin.lerp(trained[name], step))


def check_finite(weights: Iterable[Tensor]) -> None:
    if not all(weight.isfinite().all() for weight in weights):
        raise TartibError("training diverged; lower learning_rate or encoder.learning_rate")


def measured(
    model: LogLinearModel[Any], data: CachedExamples, *, with_loss: bool = False
) -> Measures:
    """What validation would say of a model as it is."""
    model.scorer.to(model.runtime.torch_device()).eval()
    measures = Measures()
    for examples in validation_batches(model, data):
        if with_loss:
            with torch.no_grad():
                loss = model.loss(*model.score(model.supervise(examples), examples.source))
            measures.add_total("loss", float(loss), len(examples))
        measures.add(model.measure(examples))
    return measures


def _pooled(parts: Iterable[Measures]) -> dict[str, float]:
    pooled = Measures()
    for part in parts:
        for name, total in part.totals.items():
            pooled.add_total(name, *total)
    return pooled.means()


def write_trial(trial: Trial, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open_output(path) as file:
        file.write(json.dumps([measures.totals for measures in trial]).encode())


def read_trial(path: Path) -> Trial:
    try:
        steps = zip(STEPS, json.loads(path.read_bytes()), strict=True)
        return [Measures({k: (float(x), int(n)) for k, (x, n) in own.items()}) for _, own in steps]
    except (AttributeError, TypeError, ValueError):
        cause = "the resume state is damaged; delete this file to start afresh"
        raise TartibError(cause, path) from None

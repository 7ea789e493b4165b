"""What the API hands to users of PyTorch and Lightning."""

import csv

import pytest
import pytorch_lightning as pl
import safetensors.torch
import torch
from pytorch_lightning.callbacks import EarlyStopping, ModelCheckpoint
from pytorch_lightning.loggers import CSVLogger

import tartib

from support import DEV_LINKS, DEV_TREES, FIXTURES

STORED = FIXTURES / "format-1"
QUICK = {"hash_bits": 12, "validation_share": 0.2, "final_epochs": 1, "max_epochs": 5}


def train(output, **additions):
    options = QUICK | {"patience": 5, "trainer": {"limit_train_batches": 2}}
    return tartib.train(
        "tree", DEV_TREES, links=DEV_LINKS, output=output, options=options, **additions
    )


class Epochs(pl.Callback):
    def __init__(self):
        self.losses, self.scorer = [], None

    def on_train_epoch_end(self, trainer, module):
        self.losses.append(float(trainer.callback_metrics["train/loss"]))
        self.scorer = module.scorer


def test_callbacks_and_loggers_join_both_stages(tmp_path):
    epochs, logger = Epochs(), CSVLogger(tmp_path, "logs", "")
    stopping = EarlyStopping("validation/score", min_delta=100, patience=1, mode="max")
    saving = ModelCheckpoint(tmp_path / "best", monitor="validation/tau", mode="max")
    model = train(tmp_path / "model", callbacks=[epochs, stopping, saving], loggers=[logger])
    assert len(epochs.losses) == 2 + 1
    assert epochs.scorer is model.module
    assert len(list((tmp_path / "best").iterdir())) == 1
    with (tmp_path / "logs" / "metrics.csv").open() as file:
        logged = [float(row["train/loss"]) for row in csv.DictReader(file) if row["train/loss"]]
    assert logged == pytest.approx(epochs.losses)
    assert (tmp_path / "model" / "training" / "main" / "metrics.csv").exists()


def test_a_stranger_is_no_callback(tmp_path):
    with pytest.raises(tartib.TartibError, match="is no Callback of pytorch_lightning"):
        train(tmp_path / "model", callbacks=[print])


@pytest.mark.parametrize("name", ["text", "swaps-loglinear"])
def test_the_module_holds_the_weights_that_the_model_computes_with(name):
    model = tartib.load(STORED / name)
    stored = safetensors.torch.load_file(STORED / name / "model.safetensors")
    assert {f"scorer.{key}" for key in model.module.state_dict()} <= stored.keys()
    before = [result.log_probability for result in model.reorder(DEV_TREES)]
    with torch.no_grad():
        for weight in model.module.parameters():
            weight.add_(0.2)
    assert [result.log_probability for result in model.reorder(DEV_TREES)] != before


def test_a_model_that_counts_has_no_module():
    assert tartib.load(STORED / "rules").module is None

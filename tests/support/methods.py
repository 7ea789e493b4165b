"""Quick training of every log-linear method on the sample.

As a script, for torchrun: train them all in the given folder, and save what each rank learned.
"""

import os
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import safetensors.numpy
import torch

from tartib.jobs.training import train_model
from tartib.loglinear.training.resuming import EpochCheckpoints
from tartib.options import merge

from support import DEV_LINKS, DEV_TREES, SAMPLE
from support.corpora import parse

_LINKED = {"source": str(DEV_TREES), "links": str(DEV_LINKS)}
_TREEBANK = {"source": str(DEV_TREES)}
LOG_LINEAR = {
    "tree": _LINKED,
    "text": _LINKED,
    "swaps": _LINKED | {"learner": "loglinear"},
    "boundary": _LINKED,
    "elementary": _LINKED,
    "labeler": _TREEBANK,
    "parser": _TREEBANK,
    "segmenter": {"source": str(SAMPLE / "dev.ja.conllu")},
    "ltom": _TREEBANK,
    "subject": {},
}

_QUICK = {
    "device": "cpu",
    "hash_bits": 12,
    "validation_share": 0.2,
    "max_epochs": 1,
    "final_epochs": 0,
    "trainer": {"limit_train_batches": 3},
}


def train_quickly(method, output, **settings):
    settings = merge(_QUICK, LOG_LINEAR[method], settings, {"output": str(output)})
    values = _misparsed_subjects() if method == "subject" else None
    return train_model(method, settings, values=values, quiet=True)


def weights_of(model):
    """Every array that the model would save."""
    scorer = (getattr(model, "loglinear", None) or model).scorer
    return {name: tensor.numpy() for name, tensor in scorer.state_dict().items()}


def saved_weights(folder):
    return (Path(folder) / "model.safetensors").read_bytes()


class _Interruption(BaseException):
    pass


@contextmanager
def stopping_at_a_checkpoint():
    """Leave the block as soon as training has saved its state."""
    save = EpochCheckpoints.on_train_epoch_end

    def save_and_stop(*arguments):
        save(*arguments)
        raise _Interruption

    with (
        patch.object(EpochCheckpoints, "on_train_epoch_end", save_and_stop),
        suppress(_Interruption),
    ):
        yield


def _misparsed_subjects():
    """A parser that hangs every phrase on the verb, though `of` belongs to the subject."""
    pattern = "said/VERB/0/root head{}/NOUN/1/nsubj {}/ADP/4/case it/NOUN/{}/obl ./PUNCT/1/punct"
    rows = list(enumerate([("of", 2), ("on", 1)] * 13))
    return {
        "source": [parse(pattern.format(number, word, 1)) for number, (word, _) in rows],
        "target": [parse(pattern.format(number, word, head)) for number, (word, head) in rows],
    }


def _train_all(folder, encoder):
    torch.set_num_threads(1)
    for method in LOG_LINEAR:
        fine_tuned = {"encoder": {"name": encoder, "fine_tune": True}} if method == "tree" else {}
        model = train_quickly(method, folder / method, final_epochs=1, **fine_tuned)
        name = f"{method}.{os.environ['RANK']}.{'main' if model.is_main_process else 'other'}"
        safetensors.numpy.save_file(weights_of(model), folder / name)
    with stopping_at_a_checkpoint():
        train_quickly("text", folder / "resumed", final_epochs=1)
    train_quickly("text", folder / "resumed", final_epochs=1)


if __name__ == "__main__":
    _train_all(Path(sys.argv[1]), sys.argv[2])

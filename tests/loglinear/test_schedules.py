import numpy as np
from torch.optim.optimizer import register_optimizer_step_pre_hook

from tartib.models.folder import StoredModel

from support.methods import train_quickly

EMBEDDING = "scorer.encoder.embedding.weight"


def rates(output, **settings):
    """The features' learning rate at each step of three epochs, as a share of the full one."""
    seen = []

    def note(optimizer, *_):
        seen.append(optimizer.param_groups[0]["lr"] / optimizer.param_groups[0]["initial_lr"])

    with register_optimizer_step_pre_hook(note):
        trainer = {"limit_train_batches": 10}
        train_quickly("tree", output, max_epochs=3, patience=3, trainer=trainer, **settings)
    return np.array(seen)


def test_the_exponential_schedule_steps_down_each_epoch(tmp_path):
    found = rates(tmp_path, learning_rate_decay=0.5)
    assert found.tolist() == [1] * 10 + [0.5] * 10 + [0.25] * 10


def test_the_linear_schedule_warms_up_and_falls_to_zero(tmp_path):
    middles = (np.arange(30) + 0.5) / 30
    expected = np.interp(middles, [0, 0.05, 1], [0, 1, 0])
    np.testing.assert_allclose(rates(tmp_path, schedule="linear"), expected)


def test_weight_decay_shrinks_the_encoder_apart_from_its_gradient(tmp_path):
    tables = []
    for name, decay in (("kept", 0), ("shrunk", 10)):
        encoder = {"name": "lstm", "learning_rate": 0.01, "weight_decay": decay}
        trainer = {"limit_train_batches": 1}
        settings = {"max_epochs": 1, "final_epochs": 0, "encoder": encoder, "trainer": trainer}
        train_quickly("tree", tmp_path / name, **settings)
        tables.append(StoredModel.read(tmp_path / name).state.arrays[EMBEDDING])
    # A dense term starts at zero, so the first step gives the encoder no gradient.
    assert tables[0].any()
    np.testing.assert_allclose(tables[1], 0.9 * tables[0], rtol=1e-5)

import numpy as np
from torch.optim.optimizer import register_optimizer_step_pre_hook

from support.methods import train_quickly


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

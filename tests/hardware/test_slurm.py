"""Training inside a SLURM allocation, with the variables that sbatch and srun set."""

from unittest.mock import patch

import pytest
from pytorch_lightning.utilities import rank_zero_only

from tartib.errors import TartibError
from tartib.loglinear.training.ranks import launched_layout

from support.methods import saved_weights, train_quickly


def in_a_batch_script(n_tasks):
    variables = {"NTASKS": n_tasks, "NNODES": 1, "PROCID": 0, "LOCALID": 0, "NODEID": 0}
    variables |= {"JOB_ID": 1234, "JOB_NAME": "job", "NODELIST": "127.0.0.1"}
    return {f"SLURM_{name}": str(value) for name, value in variables.items()}


def planned_trainer(monkeypatch, output, variables, **settings):
    """The trainer of a job, which is stopped before it starts or joins other ranks."""
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(rank_zero_only, "rank", rank_zero_only.rank)  # A trainer sets it.
    with (
        patch("pytorch_lightning.Trainer.fit", autospec=True, side_effect=EOFError) as fit,
        pytest.raises(EOFError),
    ):
        train_quickly("tree", output, **settings)
    return fit.call_args.args[0]


def test_one_process_trains_as_anywhere_in_room_for_four(tmp_path, monkeypatch):
    train_quickly("tree", tmp_path / "outside")
    for name, value in in_a_batch_script(4).items():
        monkeypatch.setenv(name, value)
    train_quickly("tree", tmp_path / "inside")
    assert saved_weights(tmp_path / "inside") == saved_weights(tmp_path / "outside")


def test_one_task_starts_a_rank_for_each_device(tmp_path, monkeypatch):
    trainer = planned_trainer(monkeypatch, tmp_path, in_a_batch_script(1), trainer={"devices": 2})
    assert trainer.world_size == 2
    assert not trainer.strategy.cluster_environment.creates_processes_externally


def test_the_tasks_of_srun_are_the_ranks(tmp_path, monkeypatch):
    monkeypatch.setattr("tartib.jobs.ranks.all_present", lambda *_, **__: "the ranks' store")
    step = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1", "SLURM_LOCALID": "1"}
    trainer = planned_trainer(monkeypatch, tmp_path, in_a_batch_script(4) | step)
    assert (trainer.world_size, trainer.global_rank, trainer.num_devices) == (2, 1, 2)
    assert trainer.strategy.cluster_environment.creates_processes_externally


def test_srun_s_tasks_must_be_spread_evenly(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "8")
    monkeypatch.setenv("SLURM_STEP_NUM_NODES", "2")
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", "4(x2)")
    assert launched_layout() == {"devices": 4, "num_nodes": 2}
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", "5,3")
    with pytest.raises(TartibError, match="--ntasks-per-node"):
        launched_layout()

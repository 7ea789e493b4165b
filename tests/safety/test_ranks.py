"""A process joins other ranks only if they have all come to do the same job."""

import os

from support import DEV_LINKS, DEV_TREES, FIXTURES
from support.processes import finish, start, torchrun

RULES = FIXTURES / "format-1" / "rules"

USERS_JOB = """
import os, sys, torch.distributed, tartib
from tartib.cli.main import run
from tartib.jobs import roll_call

trees, links, model, folder = sys.argv[1:]
torch.distributed.init_process_group("gloo")
rank = os.environ["RANK"]
assert run(["reorder", trees, "--model", model, "--output", f"{folder}/own-{rank}"]) == 0
if rank == "0":
    roll_call.SECONDS_TO_GATHER = 0.1
    options = {"hash_bits": 10, "max_epochs": 1, "final_epochs": 0}
    tartib.train("tree", trees, links=links, output=f"{folder}/model", options=options)
torch.distributed.barrier()
"""


def test_ranks_of_a_user_s_job_work_alone(command, write, tmp_path):
    torchrun(1, 2, DEV_TREES, DEV_LINKS, RULES, tmp_path, program=[write("job.py", USERS_JOB)])
    whole = command("reorder", DEV_TREES, "--model", RULES).out
    assert [(tmp_path / f"own-{rank}").read_text() for rank in "01"] == [whole, whole]
    assert (tmp_path / "model" / "config.json").exists()


def test_the_tasks_of_srun_share_a_job(command, tmp_path):
    line = ["reorder", DEV_TREES, "--model", RULES, "--batch-cost", 150]
    step = {
        "SLURM_JOB_ID": str(os.getpid()),
        "SLURM_STEP_NUM_TASKS": "2",
        "MASTER_ADDR": "127.0.0.1",
    }
    tasks = [start(*line, environment=step | {"SLURM_PROCID": rank}) for rank in "01"]
    assert [finish(task).decode() for task in tasks] == [command(*line).out, ""]


def test_rank_variables_without_a_launcher_mean_nothing(command, monkeypatch, tmp_path):
    line = ["reorder", DEV_TREES, "--model", RULES]
    whole = command(*line).out
    stray = {"RANK": "1", "LOCAL_RANK": "1", "WORLD_SIZE": "2", "MASTER_ADDR": "127.0.0.1"}
    for name, value in stray.items():
        monkeypatch.setenv(name, value)
    assert command(*line).out == whole
    command("train", "rules", "--source", DEV_TREES, "--links", DEV_LINKS, "--output", tmp_path)
    assert (tmp_path / "config.json").exists()

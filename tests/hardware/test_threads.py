"""Sharing a machine: thread counts, limits, and OpenMP's waiting."""

import os
import subprocess
import sys

import pytest
import torch

from tartib.loglinear.training.module import LogLinearModule
from tartib.threads import available_cpus

from support import DEV_LINKS, DEV_TREES, FIXTURES
from support.processes import PATIENCE

# Prints how often another thread is running, just after each training step's last operation.
WATCHED_TRAINING = """
import sys, time, torch, tartib
from pathlib import Path
from tartib.loglinear.training.module import LogLinearModule

def n_running():
    torch.ones(200_000).add_(1)
    time.sleep(0.001)
    others = (t for t in Path("/proc/self/task").iterdir() if int(t.name) in team)
    return sum((t / "stat").read_text().rpartition(") ")[2][0] == "R" for t in others)

def tasks():
    return {int(task.name) for task in Path("/proc/self/task").iterdir()}

torch.set_num_threads(2)
before = tasks()
torch.ones(200_000).add_(1)
team, seen = tasks() - before, []
LogLinearModule.on_train_batch_end = lambda *_: seen.append(n_running())
source, links, output = sys.argv[1:]
tartib.train("tree", source, links=links, output=output, options={"max_epochs": 1}, quiet=True)
print(len(team), sum(seen) / len(seen))
"""


def without_openmp_settings():
    return {k: v for k, v in os.environ.items() if not k.startswith(("OMP_", "GOMP_", "KMP_"))}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/pod/job", {"pod/cpu.max": "200000 100000", "pod/job/cpu.max": "max 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        (
            "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_affinity_and_container_limits_count(tmp_path, monkeypatch, membership, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (named | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_cpus(tmp_path) == expected
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert available_cpus(tmp_path) == min(expected, 4)


def test_training_takes_its_threads_and_gives_them_back(command, monkeypatch, tmp_path):
    seen, before = set(), (torch.get_num_threads(), os.environ.get("OMP_NUM_THREADS"))
    monkeypatch.setattr(
        LogLinearModule, "on_train_batch_end", lambda *_: seen.add(torch.get_num_threads())
    )
    sides = ["--source", DEV_TREES, "--links", DEV_LINKS, "--output", tmp_path]
    settings = ["--set", "hash_bits=10", "--set", "max_epochs=1", "--threads", 3]
    assert command("train", "tree", *sides, *settings).status == 0
    assert seen == {3}
    assert (torch.get_num_threads(), os.environ.get("OMP_NUM_THREADS")) == before


@pytest.mark.skipif(sys.platform != "linux" or available_cpus() < 2, reason="needs /proc, 2 CPUs")
def test_idle_threads_sleep_though_the_user_imported_pytorch_first(tmp_path):
    arguments = [sys.executable, "-c", WATCHED_TRAINING, DEV_TREES, DEV_LINKS, tmp_path]
    printed = subprocess.check_output(arguments, env=without_openmp_settings(), timeout=PATIENCE)
    n_threads, share_running = map(float, printed.split())
    assert n_threads >= 1
    assert share_running < 0.5  # A thread that spins is found running every time.


def test_the_command_makes_every_copy_of_openmp_sleep():
    script = "import os, tartib.cli.process as p\n"
    script += "p.tune_process(); print(os.environ['OMP_WAIT_POLICY'])"
    printed = subprocess.check_output([sys.executable, "-c", script], env=without_openmp_settings())
    assert printed.strip() == b"passive"


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_process_does_not_wait_for_its_parent_s_threads():
    script = """
import os, signal, sys, torch, tartib
torch.set_num_threads(2)
model = tartib.load(sys.argv[1], device="cpu")
torch.ones(10**6).exp()
if not os.fork():
    signal.alarm(int(sys.argv[2]))
    model.reorder("He bought new books .")
    torch.ones(10**6).exp()
    os._exit(0)
print(os.wait()[1])
"""
    arguments = [sys.executable, "-c", script, FIXTURES / "format-1" / "text", str(PATIENCE)]
    assert subprocess.check_output(arguments, env=without_openmp_settings()).strip() == b"0"

"""The cache of machine code, tried on a package of two small files in processes of its own."""

import os
import shutil
import subprocess
import sys

import pytest

STEP = """
from tartib.compiled import helper
@helper
def step(number):
    return number + {}
"""
JOB = """
import logging, sys
from step import step
from tartib.compiled import kernel
from tartib.kernel_cache import is_cached
logging.basicConfig(level=logging.INFO)
@kernel
def twice(number):
    return step(step(number))
print(is_cached(twice), twice(1), "scipy.linalg" in sys.modules)
"""


def run(folder, **variables):
    """What the job printed, and whether it said that it was compiling."""
    inherited = {name: value for name, value in os.environ.items() if "NUMBA_" not in name}
    done = subprocess.run(
        [sys.executable, "-B", folder / "job.py"],
        env=inherited | variables,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout.split(), "compiling" in done.stderr


@pytest.fixture(scope="module")
def warmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    (folder / "step.py").write_text(STEP.format(10))
    (folder / "job.py").write_text(JOB)
    (was_cached, result, _), announced = run(folder)
    assert (was_cached, result, announced) == ("False", "21", True)
    return folder


def test_a_second_run_loads_in_silence_and_without_the_compiler(warmed):
    assert run(warmed) == (["True", "21", "False"], False)


def test_the_package_s_cache_is_read_when_another_folder_is_written(warmed, tmp_path):
    assert run(warmed, NUMBA_CACHE_DIR=str(tmp_path)) == (["True", "21", "False"], False)


def test_a_changed_helper_in_another_file_is_noticed(warmed, tmp_path):
    folder = shutil.copytree(warmed, tmp_path / "package")
    (folder / "step.py").write_text(STEP.format(20))
    (was_cached, result, _), announced = run(folder)
    assert (was_cached, result, announced) == ("False", "41", True)


def test_an_older_kernel_behind_a_new_index_is_not_run(warmed, tmp_path):
    """A disk that fills between Numba's two writes leaves this."""
    folder = shutil.copytree(warmed, tmp_path / "package")
    (folder / "step.py").write_text(STEP.format(20))
    run(folder)
    for old in warmed.rglob("*.nbc"):
        shutil.copy(old, folder / "__pycache__")
    assert run(folder)[0][1] == "41"


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[:1000] + b"\xcc" * 500 + data[1500:]),
        ("nbi", lambda data: data[:-20]),
    ],
)
def test_a_damaged_entry_is_compiled_again_once(warmed, tmp_path, ending, damage):
    folder = shutil.copytree(warmed, tmp_path / "package")
    (file,) = folder.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    (_, result, _), announced = run(folder)
    assert (result, announced) == ("21", True)
    assert run(folder) == (["True", "21", "False"], False)

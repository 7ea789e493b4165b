"""Compiling ahead: `tartib warm-up`, and the second process of a first run."""

import os
import subprocess

from tartib.jobs import head_start
from tartib.loglinear.encoders import integer_products

from support import DEV_TREES, REPOSITORY
from support.kernels import compiled_functions
from support.processes import finish, start


def test_the_warm_up_reaches_every_kernel():
    """If this fails, add a command that uses the kernel to `PARTS` in cli/warm_up.py."""
    paths = filter(None, [str(REPOSITORY / "tests"), os.environ.get("PYTHONPATH")])
    program = start(module="support.kernels", environment={"PYTHONPATH": os.pathsep.join(paths)})
    unreached = finish(program).decode().split()
    if not integer_products.instructions():
        unreached = [name for name in unreached if not name.startswith(integer_products.__name__)]
    assert unreached == []


def test_an_unknown_part_is_refused(command):
    assert "the parts are reorder, " in command("warm-up", "everything").error


def test_the_head_start_compiles_for_the_types_that_a_job_uses(command, tree_folder):
    assert command("reorder", DEV_TREES, "--model", tree_folder).lines
    functions = set(compiled_functions())
    before = {function: function.signatures for function in functions}
    head_start.compile_tree_kernels()
    assert {function: function.signatures for function in functions} == before


def test_a_head_start_needs_a_cold_cache_and_a_spare_thread(monkeypatch):
    started, popen = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    for is_cached, n_threads in ((True, 2), (False, 1), (False, 2)):
        assert not started
        monkeypatch.setattr(head_start, "is_cached", lambda _, answer=is_cached: answer)
        with head_start.head_start(n_threads):
            statuses = [process.wait() for process in started]
    assert statuses == [0]

"""A signal ends a command promptly, and leaves only what a later run can resume from."""

import os
import signal
import subprocess
import sys

import pytest

from tartib.corpus.io.resumable import open_pieces

from support.processes import PATIENCE

# The job never comes back to Python, as in a long kernel, or else it waits in Python.
JOB = """
import ctypes, subprocess, sys, time
from tartib.cli.process import exit_quickly, stop_on_signals
from tartib.corpus.io.outputs import open_output
from tartib.stopping import cleaned_up_by

def job():
    child = subprocess.Popen(["sleep", "1000"])
    with open_output(sys.argv[1]), cleaned_up_by(child.kill):
        print(flush=True)
        if sys.argv[2] == "compiled":
            lock = ctypes.create_string_buffer(128)
            for _ in range(2):
                ctypes.CDLL(None).pthread_mutex_lock(lock)
        time.sleep(1000)

stop_on_signals()
exit_quickly(job)
"""


@pytest.mark.parametrize(
    ("number", "place"),
    [(signal.SIGINT, "compiled"), (signal.SIGTERM, "python"), (signal.SIGHUP, "python")],
)
def test_a_signal_leaves_no_file_and_no_child(tmp_path, number, place):
    with subprocess.Popen(
        [sys.executable, "-c", JOB, tmp_path / "out", place],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(number)
        # The pipes close only when the child has gone too.
        assert process.communicate(timeout=PATIENCE) == (b"", b"")
    assert process.returncode in (-number, 128 + number)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(("n_done", "left"), [(0, []), (1, [".out.journal", ".out.partial"])])
def test_only_finished_pieces_are_kept(tmp_path, n_done, left):
    def interrupted():
        with open_pieces(tmp_path / "out", "job") as pieces:
            for _ in range(n_done):
                pieces.write(b"piece")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert sorted(os.listdir(tmp_path)) == left

"""An output ends with all its bytes or with an error, and respects what it is written to."""

import fcntl
import gzip
import os
import resource
import stat
import subprocess
import sys
import threading

import pytest

from tartib.corpus.io.outputs import new_folder, open_output
from tartib.corpus.io.resumable import open_pieces
from tartib.errors import TartibError

from support import DEV_LINKS, DEV_TREES
from support.processes import PATIENCE

TEXT = "".join(f"Line {number} of the café's menu\n" for number in range(20_000))


def shell(line, **options):
    """Run a line in which `t` is tartib. Python is unbuffered, as in many container images."""
    script = f't() {{ "{sys.executable}" -m tartib "$@"; }}; {line}'
    variables = os.environ | {"PYTHONUNBUFFERED": "1"}
    return subprocess.run(
        ["bash", "-c", script], env=variables, capture_output=True, timeout=PATIENCE, **options
    )


def test_a_short_write_is_an_error(write, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(TEXT) // 2, len(TEXT) // 2))

    done = shell(f"t tokenize {write('text', TEXT)} > out", cwd=tmp_path, preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1] == b"tartib: <stdout>: File too large"


@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
def test_what_is_printed_must_arrive_too(redirection):
    done = shell(f"PYTHONUNBUFFERED= t --version {redirection}")
    assert done.returncode == 1
    assert done.stderr.startswith(b"tartib: <stdout>: ")
    assert len(done.stderr.splitlines()) == 1


def test_closed_streams_matter_only_when_they_are_used(write, tmp_path):
    write("text", "Yes, sir\n")
    done = shell("t tokenize text --output out <&- >&- 2>&- && t tokenize - <&-", cwd=tmp_path)
    assert (tmp_path / "out").read_text() == "Yes , sir\n"
    assert done.stderr.startswith(b"tartib: <stdin>: cannot read")


def test_printing_is_utf8_in_any_locale():
    program = "import tartib.cli.process as p; p.open_standard_streams(); print(chr(0x8A9E))"
    done = shell(f'LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 "{sys.executable}" -c "{program}"')
    assert (done.returncode, done.stdout.decode()) == (0, "語\n")


def test_a_full_non_blocking_pipe_is_waited_for():
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETFL, os.O_NONBLOCK)
    received = []
    with open(reading, "rb") as pipe:
        reader = threading.Timer(0.05, lambda: received.append(pipe.read()))
        reader.start()
        with open_output(f"/dev/fd/{writing}") as stream:
            stream.write(TEXT.encode())
        os.close(writing)
        reader.join()
    assert received == [TEXT.encode()]


def test_a_stream_s_name_appends_to_what_the_stream_does(write, tmp_path):
    with write("log", "before\n").open("ab") as log:
        (tmp_path / "link").symlink_to(f"/dev/fd/{log.fileno()}")
        for name in (f"/dev/fd/{log.fileno()}", tmp_path / "link"):
            with open_output(name) as stream:
                stream.write(b"ours\n")
        log.write(b"after\n")
    assert (tmp_path / "log").read_text() == "before\nours\nours\nafter\n"


@pytest.mark.parametrize("mode", [0o600, 0o444, 0o775])
@pytest.mark.parametrize("opened", [open_output, lambda path: open_pieces(path, "job")])
def test_a_file_keeps_its_mode(write, tmp_path, opened, mode):
    (path := write("out.gz", "old")).chmod(mode)
    with opened(path) as file:
        file.write(b"new")
        assert not (tmp_path / ".out.gz.partial").stat().st_mode & 0o077 & ~mode
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert gzip.decompress(path.read_bytes()) == b"new"
    assert os.listdir(tmp_path) == ["out.gz"]


WRITERS = [open_output, lambda path: open_pieces(path, "job"), new_folder]


@pytest.mark.parametrize("first", WRITERS)
@pytest.mark.parametrize("second", WRITERS)
def test_a_second_job_is_refused_and_the_first_finishes(tmp_path, first, second):
    with first(tmp_path / "out"):
        for _ in range(2):  # A refusal must not take the first one's lock away.
            with pytest.raises(TartibError, match="another job"), second(tmp_path / "out"):
                pass
    assert os.listdir(tmp_path) == ["out"]


def test_a_second_training_into_one_folder_is_refused(command, monkeypatch, tmp_path):
    from tartib.methods.rules.model import RulesModel

    line = ["train", "rules", "--source", DEV_TREES, "--links", DEV_LINKS, "--output", tmp_path]
    fit, seconds = RulesModel.fit, []

    def fit_beside_another(model, job):
        seconds.append(command(*line))
        fit(model, job)

    monkeypatch.setattr(RulesModel, "fit", fit_beside_another)
    assert command(*line).status == 0
    assert ["another job is writing this folder" in second.error for second in seconds] == [True]
    assert (tmp_path / "config.json").exists()
    assert not list(tmp_path.rglob("*.lock"))


def test_appending_to_the_input_is_refused(write, tmp_path):
    write("text", "Yes, sir\n")
    assert b"would replace the input" in shell("t tokenize text >> text", cwd=tmp_path).stderr
    assert (tmp_path / "text").read_text() == "Yes, sir\n"

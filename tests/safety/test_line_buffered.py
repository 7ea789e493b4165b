"""With --line-buffered, a record is answered before the next one is sent."""

import io
import json
import select
import subprocess
import sys

import pytest

from support import DEV_TREES, FIXTURES
from support.processes import PATIENCE

MODELS = FIXTURES / "format-1"
LINES = ["She read a book.\n", "\n", "# a hashtag, (and a bracket\n", "We left. You stayed.\n"]
BLOCKS = [f"{block}\n\n" for block in DEV_TREES.read_text("utf-8").split("\n\n")[:3]]
ROWS = [json.dumps({"id": n, "text": line.strip()}) + "\n" for n, line in enumerate(LINES)]
TREES = [
    "(S (NP (PRP She))\n  (VP (VBD read) (NP (NNS books))))\n",
    "(S (NP (PRP We)) (VP (VBD left)))\n",
]


def test_a_waiting_writer_gets_each_answer(command, write):
    flags = ["--model", str(MODELS / "text"), "--tokenize"]
    line = [sys.executable, "-m", "tartib", "reorder", "-", *flags, "--line-buffered"]
    answers = []
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as job:
        for record in LINES:
            job.stdin.write(record.encode())
            assert select.select([job.stdout], [], [], PATIENCE)[0]
            answers.append(job.stdout.readline().decode())
    assert job.returncode == 0
    assert "".join(answers) == command("reorder", write("all", "".join(LINES)), *flags).out


class Waiting(io.BytesIO):
    """Standard input that notes the output so far whenever a record is begun."""

    def __init__(self, records, capfd):
        super().__init__("".join(records).encode())
        self.ends = {len("".join(records[: n + 1]).encode()) for n in range(len(records))}
        self.capfd, self.answers = capfd, []

    def readline(self, size):
        if self.tell() in self.ends:
            self.answers.append(self.capfd.readouterr().out)
        return super().readline(size)


@pytest.mark.parametrize(
    ("records", "line"),
    [
        (BLOCKS, ["reorder", "--model", MODELS / "tree", "--format", "conllu"]),
        (TREES, ["reorder", "--model", MODELS / "tree", "--nbest", 2]),
        (ROWS, ["reorder", "--model", MODELS / "text", "--format", "same"]),
        (LINES, ["parse", "--model", MODELS / "parser"]),
        (BLOCKS, ["translate", "--model", MODELS / "translator"]),
    ],
)
def test_the_answers_are_those_for_a_file(command, write, monkeypatch, capfd, records, line):
    whole = command(*line, write("all", "".join(records))).out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream := Waiting(records, capfd)))
    assert command(*line, "-", "--line-buffered").status == 0
    assert all(stream.answers)
    assert (len(stream.answers), "".join(stream.answers)) == (len(records), whole)


def test_a_fault_is_named_by_its_line_in_the_stream(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"One\nTwo\nThr\xffee\n")))
    outcome = command("reorder", "-", "--model", MODELS / "text", "--line-buffered", "-q")
    assert outcome.out == "One\nTwo\n"
    assert outcome.err.splitlines()[-1].startswith("tartib: <stdin>:3: byte 0xff")

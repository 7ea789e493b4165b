import json
import re
import shlex

from support import REPOSITORY

PAGE = (REPOSITORY / "docs" / "fine-tuning.md").read_text(encoding="utf-8").split("## Figures")[0]


def commands(page):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    return [shlex.split(line) for line in blocks.replace("\\\n", "").splitlines()]


def test_the_commands_of_the_page_work(command, encoders, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    monkeypatch.chdir(tmp_path)
    taus = []
    for program, *arguments in commands(PAGE.replace("$ENCODER", encoders["bert"])):
        assert program == "tartib"
        if arguments[0] == "train":  # Shorter runs, since each epoch does the same.
            arguments += ["--set", "max_epochs=2", "--set", "final_epochs=0"]
            arguments += [] if "--init" in arguments else ["--set", "hash_bits=14"]
        lines = command(*arguments).lines
        if arguments[0] == "evaluate":
            taus.append(json.loads("".join(lines))["tau"])
    first, tuned = taus
    assert tuned > first + 5
    assert (tmp_path / "encoded" / "encoder" / "tokenizer.json").exists()

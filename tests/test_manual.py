"""The manual's commands and examples, run as a reader would run them."""

import io
import re
import shlex
import sys
from operator import attrgetter

import pytest

from support import REPOSITORY
from support.manual import README, code_blocks

PAGES = [README, *(REPOSITORY / "docs").rglob("*.md")]
_name = attrgetter("name")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """An empty working folder, with the sample and the configs where the manual has them."""
    for name in ("examples", "configs"):
        (tmp_path / name).symlink_to(REPOSITORY / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_script(script, command, folder):
    """Run lines of `name=value` and `tartib ... > file`; return what each command printed."""
    variables, printed = {}, []
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(
            re.sub(r"\$(\w+)", lambda name: variables[name[1]], line), comments=True
        )
        if len(words) == 1:
            variables.update([words[0].split("=")])
        elif words:
            assert words[0] == "tartib"
            redirected = words[-2] == ">"
            printed.append(command(*words[1 : -2 if redirected else None]).lines)
            if redirected:
                (folder / words[-1]).write_text("\n".join([*printed[-1], ""]))
    return printed


@pytest.mark.parametrize("page", [p for p in PAGES if code_blocks(p, "console")], ids=_name)
def test_piped_sentences_come_out_as_shown(page, command, monkeypatch):
    lines = "".join(code_blocks(page, "console")).splitlines()
    for typed, shown in zip(lines[::2], lines[1::2], strict=True):
        _, _, text, _, _, *arguments = shlex.split(typed)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(f"{text}\n".encode())))
        assert command(*arguments).lines == [shown]


def test_the_readme_s_main_job_beats_the_unchanged_order(command, checkout):
    _, _, table, _ = run_script(code_blocks(README, "sh")[1], command, checkout)
    model, unchanged = (float(line.split()[1]) for line in table[1:3])
    assert model > unchanged + 10  # From our own links of a hundred pairs.
    assert "<svg" in (checkout / "page.html").read_text()


@pytest.mark.parametrize("page", [README, REPOSITORY / "docs" / "api.md"], ids=_name)
def test_python_examples_run(page, checkout, capfd):
    exec("".join(code_blocks(page, "python")), {})
    assert capfd.readouterr().out.startswith(code_blocks(README, "console")[0].splitlines()[-1])


def test_links_lead_somewhere():
    missing = []
    for page in PAGES:
        for target, _, anchor in re.findall(r"\]\(([^):#]*)(#([\w-]+))?\)", page.read_text()):
            path = page.parent / target if target else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                missing.append((page.name, target, anchor))
    assert missing == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

"""Building the folder of corpora, from repositories of a few made-up sentences."""

import json
import subprocess

import pytest
import yaml

from scripts.data import build, cutting


def tree(name, *words):
    rows = (f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(words, 1))
    return f"# sent_id = {name}\n{''.join(rows)}\n"


@pytest.fixture
def published(tmp_path):
    """Commits files to a repository, and returns its entry without a hash."""

    def publish(files, **entry):
        home = tmp_path / "host" / "owner" / "corpus"
        for path, text in files.items():
            (home / path).parent.mkdir(parents=True, exist_ok=True)
            (home / path).write_text(text)
        git = ["git", "-C", home, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Publish"]):
            subprocess.run([*git, *command], check=True)
        commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
        return entry | {"repository": "owner/corpus", "commit": commit}

    return publish


def test_a_treebank_is_cut_checked_and_not_fetched_again(published, tmp_path):
    trees = [tree(f"s{n}", "word") for n in range(200)]
    files = {"xx_a-ud-dev.conllu": "".join(trees[:95]), "xx_a-ud-test.conllu": "".join(trees[95:])}
    entry = published(files, name="xx_a", cut="treebank")
    entry["files"], data, host = ["dev", "test"], tmp_path / "data", str(tmp_path / "host")
    expected = {
        "ud/xx_a.train.conllu.xz": "".join(trees[:90] + trees[95:185] + trees[195:]).encode(),
        "ud/xx_a.dev.conllu.xz": "".join(trees[90:95] + trees[185:195]).encode(),
    }
    assert not build.build(entry | {"sha256": "other"}, data, host)
    assert not data.exists()
    entry["sha256"] = build.digest(expected)
    assert build.build(entry, data, host)
    assert {path: build.read(data / path) for path in expected} == expected
    assert build.build(entry, data, str(tmp_path / "no host"))


def test_pud_is_cut_by_document_and_joined_through_english(tmp_path):
    names = {cutting._pud_part(tree(f"n{n:05}001")): f"n{n:05}001" for n in range(30)}
    for number, folder in enumerate(cutting.PUD_FOLDERS.values()):
        (home := tmp_path / "alignments" / folder).mkdir(parents=True)
        for side in ("en", "target"):
            (home / f"{side}.conllu").write_text("".join(tree(n, "a", "b") for n in names.values()))
        links = {"1": ["2"], "2": ["1"], "X": ["1"]} if number else {"1": ["1"], "2": ["X"]}
        (home / "alignment.json").write_text(json.dumps([links] * len(names)))
    files = dict(cutting.pud(tmp_path, {}))
    assert files["pud/en-ja/dev.en.conllu"] == tree(names["dev"], "a", "b").encode()
    assert files["pud/en-ja/train.en-ja.links"] == b"0-1 1-0\n"
    assert files["pud/pairs/dev.ar-ja.links"] == b"0-1\n"
    assert files["pud/pairs/dev.ja-ko.links"] == b"0-0 1-1\n"


def test_every_source_is_pinned_and_has_a_way_to_be_cut():
    for entry in yaml.safe_load(build.SOURCES.read_bytes()):
        assert (len(entry["commit"]), len(entry["sha256"])) == (40, 64)
        assert callable(getattr(cutting, entry["cut"]))

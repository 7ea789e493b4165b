"""Downloads from a mock of the Hub on loopback, which fails in each of its ways."""

import shutil
import socket
from pathlib import Path

import pytest
import safetensors.torch
import torch
from huggingface_hub import constants, hf_hub_download

import tartib
from tartib.loglinear.encoders.hub import open_pretrained
from tartib.loglinear.encoders.naming import locate

from support import FIXTURES
from support.hub import mock_hub

NAME = "hf://someone/model"


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def point_client(monkeypatch, address):
    template = address + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "ENDPOINT", address)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with mock_hub() as hub:
        hub.repositories["someone/model"] = [files_of(FIXTURES / "format-1" / "rules")]
        point_client(monkeypatch, hub.address)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        for name, value in {
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
            "HF_HUB_DISABLE_IMPLICIT_TOKEN": True,
            "HF_HUB_CACHE": str(tmp_path / "hub"),
            "HF_ASSETS_CACHE": str(tmp_path / "assets"),
        }.items():
            monkeypatch.setattr(constants, name, value)
        monkeypatch.setattr(
            "huggingface_hub.utils._cache_assets.HF_ASSETS_CACHE", tmp_path / "assets"
        )
        yield hub


@pytest.mark.parametrize(
    ("part", "status", "code", "cause"),
    [
        ("/tree/", 429, "", "limiting your requests"),
        ("/tree/", 503, "", "has a fault"),
        ("/resolve/", 403, "GatedRepo", "is gated"),
        ("/revision/", 404, "RevisionNotFound", "no such revision"),
        ("/revision/", 404, "RepoNotFound", "no such repository"),
    ],
)
def test_a_failure_has_its_own_cause_and_no_lasting_effect(hub, part, status, code, cause):
    hub.failures[part] = status, code
    with pytest.raises(tartib.TartibError, match=cause):
        tartib.load(NAME)
    hub.failures.clear()
    assert tartib.load(NAME).method == "rules"


def test_no_network_and_offline_mode_are_told_apart(hub, monkeypatch):
    with socket.socket() as deaf:  # It is bound, so the port is ours, but it does not listen.
        deaf.bind(("127.0.0.1", 0))
        point_client(monkeypatch, f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(tartib.TartibError, match="cannot be reached"):
            tartib.load(NAME)
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
        with pytest.raises(tartib.TartibError, match="HF_HUB_OFFLINE is set"):
            tartib.load(NAME)


def test_an_update_that_fails_halfway_leaves_the_older_version(hub, monkeypatch, caplog):
    tartib.load(NAME)
    hub.repositories["someone/model"].append(files_of(FIXTURES / "format-1" / "text"))
    hub.failures["model.safetensors"] = 400, ""
    assert tartib.load(NAME).method == "rules"
    assert "using the cached version" in caplog.text
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert tartib.load(NAME).method == "rules"
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    hub.failures.clear()
    assert tartib.load(NAME).method == "text"


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_text("")])
def test_a_damaged_copy_mends_itself(hub, tmp_path, damage):
    tartib.load(NAME)
    (weights,) = (tmp_path / "assets").rglob("model.safetensors")
    damage(weights)
    assert tartib.load(NAME).method == "rules"


def test_a_whole_commit_needs_no_request(hub):
    tartib.load(NAME)
    hub.requests.clear()
    tartib.load(f"{NAME}@{1:040x}")
    assert not hub.requests


def test_what_the_client_downloaded_serves_offline(hub, monkeypatch):
    for file in hub.repositories["someone/model"][0]:
        hf_hub_download("someone/model", file)
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert tartib.load(NAME).method == "rules"


def test_an_encoder_with_a_scheme_is_the_hub_s_and_is_only_downloaded(
    hub, encoders, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(encoders["roberta"], "someone/encoder")
    files = files_of(Path(encoders["bert"]))
    torch.save(safetensors.torch.load(files.pop("model.safetensors")), "weights")
    hub.repositories["someone/encoder"] = [
        files | {"pytorch_model.bin": Path("weights").read_bytes()}
    ]
    for name, kind in (("hf://someone/encoder@main", "bert"), ("someone/encoder", "roberta")):
        assert open_pretrained(name, None)[0].config.model_type == kind
    steps = ("/revision/", "/tree/", "/resolve/")
    assert all(any(step in path for step in steps) for _, path in hub.requests if "someone" in path)
    assert {method for method, _ in hub.requests} <= {"GET", "HEAD"}


def test_a_near_miss_of_a_folder_is_no_name_on_the_hub(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models/bert").mkdir(parents=True)
    with pytest.raises(tartib.TartibError, match="did you mean models/bert"):
        locate("modles/bert")
    assert locate("google/bert") == "google/bert"

"""The rules of Windows and of Apple's GPUs, imposed here."""

import os
from pathlib import Path
from unittest.mock import patch

import pytest
import torch

from tartib.corpus.io.resumable import open_pieces
from tartib.errors import TartibError
from tartib.models.runtime import MPS_FALLBACK, Runtime

OPEN_FILES = Path("/proc/self/fd")


@pytest.fixture
def as_on_windows(monkeypatch):
    """An open file can be neither renamed nor deleted."""
    if not OPEN_FILES.is_dir():
        pytest.skip("needs /proc")

    def refusing(change):
        def checked(path, *arguments, **options):
            if os.path.realpath(path) in map(os.path.realpath, OPEN_FILES.iterdir()):
                raise PermissionError(13, "the file is in use", path)
            return change(path, *arguments, **options)

        return checked

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


def test_an_output_is_closed_before_it_is_renamed_or_deleted(as_on_windows, tmp_path):
    with open_pieces(tmp_path / "done", "job") as pieces:
        pieces.write(b"text\n")
    with pytest.raises(TartibError, match="a mistake"), open_pieces(tmp_path / "failed", "job"):
        raise TartibError("a mistake")
    assert [path.name for path in tmp_path.iterdir() if path.suffix != ".lock"] == ["done"]
    assert (tmp_path / "done").read_bytes() == b"text\n"


def test_an_older_pytorch_needs_its_fallback_on_mps(monkeypatch):
    monkeypatch.delenv(MPS_FALLBACK, raising=False)
    with patch("torch.mps.device_count", lambda: 1):
        with patch("torch.__version__", type(torch.__version__)("2.10.0")):
            assert Runtime("mps").torch_device().type == "mps"
        with patch("torch.__version__", type(torch.__version__)("2.9.1")):
            with pytest.raises(TartibError, match=MPS_FALLBACK):
                Runtime("mps").torch_device()
            monkeypatch.setenv(MPS_FALLBACK, "1")
            assert Runtime("mps").torch_device().type == "mps"

import pytest

from support.encoders import save_tiny_encoder


@pytest.fixture(scope="session")
def encoders(tmp_path_factory):
    """The folders of a tiny `bert` and a tiny `roberta`."""
    return {
        kind: str(save_tiny_encoder(kind, tmp_path_factory.mktemp(kind)))
        for kind in ("bert", "roberta")
    }

import pytest


@pytest.fixture
def gpu():
    """The emulated GPU, which `cuda` and `auto` mean for the length of a test."""
    emulation = pytest.importorskip(
        "support.emulation", reason="this PyTorch has no Python backends", exc_type=ImportError
    )
    with emulation.emulated_gpu() as gpu:
        yield gpu

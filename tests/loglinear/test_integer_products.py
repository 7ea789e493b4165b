import os
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from tartib.loglinear.encoders import integer_products
from tartib.loglinear.encoders.integer_products import IntegerMatrix

from support import REPOSITORY
from support.processes import finish, start


def check_products():
    generator = np.random.default_rng(0)
    for n_rows, n_inputs, n_outputs in [(1, 1, 1), (7, 13, 5), (20, 480, 130), (0, 8, 8)]:
        weights = generator.integers(-127, 128, (n_outputs, n_inputs), np.int8)
        levels = generator.integers(-127, 128, (n_rows, n_inputs), np.int8)
        weights[0], levels[:1] = -127, 127  # The largest sum, which a narrow one would clip.
        found = IntegerMatrix(weights).times(levels)[:, :n_outputs]
        np.testing.assert_array_equal(found, levels.astype(np.int64) @ weights.T.astype(np.int64))


def test_products_are_exact():
    check_products()


def test_products_are_exact_on_a_cpu_without_the_instructions(monkeypatch):
    monkeypatch.setattr(integer_products, "instructions", lambda: None)
    check_products()


@pytest.mark.parametrize("feature", ["avx2", "avx512bw", "avxvnni"])
def test_products_are_exact_with_lesser_instructions(feature):
    if not get_host_cpu_features().get(feature):
        pytest.skip(f"no {feature}")
    paths = [str(REPOSITORY / "tests"), str(REPOSITORY / "tests" / "loglinear"), *sys.path]
    capped = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": f"+avx2,+{feature}"}
    environment = capped | {"PYTHONPATH": os.pathsep.join(paths)}
    program = start(module="test_integer_products", environment=environment)
    assert finish(program).decode().strip() == feature


if __name__ == "__main__":
    check_products()
    print(integer_products.instructions().feature)

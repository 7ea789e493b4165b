import os
import subprocess
import sys

from support import mutations


def test_mutated_files_give_a_valid_corpus_or_our_own_error(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    program = [sys.executable, "-P", mutations.__file__, tmp_path / "mutant"]
    outcome = subprocess.run(program, env=checked, capture_output=True, text=True, timeout=900)
    assert outcome.returncode == 0, outcome.stderr
    assert int(outcome.stdout) > 500

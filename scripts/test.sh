#!/usr/bin/env bash
# Install tartib with its test tools into .venv, and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh test,lint
source .venv/bin/activate
python -m pytest --numprocesses 2 --dist loadfile "$@"

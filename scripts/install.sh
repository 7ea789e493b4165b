#!/usr/bin/env bash
# Install tartib into .venv, with the versions that it is tested with.
# Usage: scripts/install.sh [EXTRAS], as in: scripts/install.sh test,lint
set -euo pipefail
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
.venv/bin/python -m pip install --quiet --disable-pip-version-check \
    --constraint constraints.txt --editable ".${1:+[$1]}"

#!/usr/bin/env bash
# Check style, types and the direction of imports, in the current environment.
set -euo pipefail
cd "$(dirname "$0")/.."

ruff check .
ruff format --check .
mypy
lint-imports

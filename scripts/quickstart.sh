#!/usr/bin/env bash
# Install tartib into .venv, then train, reorder and evaluate on the sample corpus.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install.sh
source .venv/bin/activate
sample=examples/en-ja
work=$(mktemp -d)

tartib train tree --source $sample/train.en.conllu --links $sample/train.en-ja.links \
    --output "$work/model"
tartib reorder $sample/dev.en.conllu --model "$work/model" | sed -n 1,5p
tartib reorder $sample/dev.en.conllu --model "$work/model" --format order > "$work/dev.order"
tartib evaluate order "$work/dev.order" --links $sample/dev.en-ja.links

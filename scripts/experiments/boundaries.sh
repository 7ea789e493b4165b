#!/bin/sh
# Train and score `boundary` in four directions of PUD: scripts/experiments/boundaries.sh DATA
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
for task in en-ja/en-ja en-ja/ja-en en-ar/en-ar en-ar/ar-en; do
    folder=$1/pud/${task%/*} direction=${task#*/}
    language=${direction%-*}
    echo "$direction"
    tartib train boundary --source "$folder/train.$language.conllu" \
        --links "$folder/train.$direction.links" --output "$work/$direction" --quiet
    tartib predict "$folder/dev.$language.conllu" --model "$work/$direction" --quiet |
        tartib evaluate boundary - --links "$folder/dev.$direction.links"
done

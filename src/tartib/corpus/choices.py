"""The names of formats and reading modes. This imports nothing, so `--help` stays quick."""

from typing import Literal

InputFormat = Literal["conllu", "brackets", "text"]
OnError = Literal["stop", "keep"]
OutputFormat = Literal["text", "order", "positions", "conllu", "jsonl"]
PredictionFormat = Literal["jsonl", "conllu", "brackets", "zones"]

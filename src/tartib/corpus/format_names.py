"""The names of formats and reading modes. This imports nothing, so `--help` stays quick."""

from typing import Literal

InputFormat = Literal["conllu", "brackets", "text"]
LinksFormat = Literal["pharaoh", "lader", "giza", "naacl", "table"]
LinksOver = Literal["words", "tokens"]
OnError = Literal["stop", "keep"]
OutputFormat = Literal["text", "order", "positions", "conllu", "jsonl"]
PredictionFormat = Literal["jsonl", "conllu", "brackets", "zones"]

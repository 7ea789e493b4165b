"""The names of formats and reading modes. This imports nothing, so `--help` stays quick."""

from typing import Literal

SentenceFormat = Literal["conllu", "brackets", "text", "columns"]
InputFormat = Literal[SentenceFormat, "csv", "tsv", "json", "tmx"]
LinksFormat = Literal["pharaoh", "lader", "giza", "naacl", "table"]
LinksOver = Literal["words", "tokens"]
NotationName = Literal[
    "plain", "bpe", "wordpiece", "sentencepiece", "byte-bpe", "opennmt", "factored"
]
OnError = Literal["stop", "keep"]
OutputFormat = Literal["text", "order", "positions", "conllu", "jsonl", "same"]
PredictionFormat = Literal["jsonl", "conllu", "brackets", "zones"]

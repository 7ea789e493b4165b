"""The names of link dialects. This imports nothing, so `--help` stays quick."""

from typing import Literal

LinksFormat = Literal["pharaoh", "lader", "giza", "naacl", "table"]
LinksOver = Literal["words", "tokens"]

"""Writing links in the Pharaoh format."""

from __future__ import annotations

from itertools import pairwise
from typing import IO

from tartib.corpus.links import Links

_LINES_PER_WRITE = 4096


def write_links(links: Links, file: IO[bytes]) -> None:
    """Write a line for each sentence pair, empty where it has no links."""
    for first in range(0, len(links), _LINES_PER_WRITE):
        offsets = links.offsets[first : first + _LINES_PER_WRITE + 1]
        pairs = links.pairs[offsets[0] : offsets[-1]].tolist()
        written = [b"%d-%d" % (source, target) for source, target in pairs]
        bounds = pairwise((offsets - offsets[0]).tolist())
        file.write(b"".join(b" ".join(written[start:end]) + b"\n" for start, end in bounds))

"""Reading Penn-style bracketed trees.

Each tree becomes a CoNLL-U record, with its dependencies in the rows and the tree itself in a
comment. So the rest of the package knows one kind of parsed sentence.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tartib.arrays import Bytes, Ints, offsets_of, row_positions
from tartib.compiled import kernel
from tartib.corpus.batch import Batch
from tartib.corpus.formats.brackets.head_table import HeadTable
from tartib.corpus.formats.brackets.lines import SKIPPED, Layout, TreeLines
from tartib.corpus.formats.brackets.nodes import (
    ESCAPES,
    OUTSIDE,
    SOUND,
    TREE_COMMENT,
    UNCLOSED,
    UNTAGGED,
    Nodes,
    parse_nodes,
)
from tartib.corpus.formats.brackets.percolation import percolate
from tartib.corpus.formats.conllu import scan_conllu
from tartib.corpus.hashing import spelling_columns
from tartib.corpus.io.inputs import Chunk
from tartib.errors import TartibError, excerpt

_ESCAPING = "write -LRB- and -RRB- for brackets in words"
_CAUSES = {
    UNCLOSED: f"lacks a closing bracket; add it, and {_ESCAPING}",
    OUTSIDE: f"has text outside its brackets; begin each tree on a new line, and {_ESCAPING}",
    UNTAGGED: f"has a word without a tag of its own; write (TAG word), and {_ESCAPING}",
}
_UNESCAPED = {old.encode(): new.encode() for old, new in ESCAPES.items()} | {
    rb"\/": b"/",
    rb"\*": b"*",
}
_ESCAPE = re.compile(b"|".join(map(re.escape, _UNESCAPED)))


@dataclass(frozen=True)
class BracketReader:
    """Reads the chunks of one file."""

    layout: Layout
    table: HeadTable

    def scan(self, chunk: Chunk) -> tuple[Batch, TartibError | None]:
        """Read a chunk of trees. Faulty ones are marked broken, and the first fault returned.

        A failed parse is no fault. It is an empty sentence, marked broken so that its links
        are not looked at.
        """
        trees = self.layout.split(np.frombuffer(_with_bracket_tags(chunk.data), np.uint8))
        text = trees.data.tobytes()
        for tree in np.flatnonzero(np.diff(trees.spans)[:, 0] == len(SKIPPED)):
            if text.startswith(SKIPPED, trees.spans[tree, 0]):
                trees.spans[tree] = 0
        nodes = parse_nodes(np.frombuffer(text, np.uint8), trees.spans)
        batch, _ = scan_conllu(replace(chunk, data=_as_conllu(trees, nodes, self.table)))
        lines, faulty = trees.lines + chunk.first_line, nodes.faults != SOUND
        batch = replace(batch, lines=lines, broken=faulty | (batch.lengths == 0), is_bracketed=True)
        for tree in np.flatnonzero(faulty):
            quoted = excerpt(text[slice(*trees.spans[tree])])
            return batch, batch.error(f"the tree {quoted} {_CAUSES[nodes.faults[tree]]}", tree)
        return batch, None


def _with_bracket_tags(data: bytes) -> bytes:
    """Name the tag of a bracket that has itself for a tag, as in `(( ()` and `() ))`."""
    if b"(( ()" in data:
        data = re.sub(rb"(?<=[ \t)])\(\( \(\)(?!\)*\n)", b"(-LRB- -LRB-)", data)
    if b"() ))" in data:
        data = re.sub(rb"(\)\s+)\(\) \)\)", rb"\1(-RRB- -RRB-)", data)
    return data


class _Pool:
    """The bytes that records are pieced together from."""

    def __init__(self, data: bytes) -> None:
        self.data = bytearray(data)

    def add(self, texts: Iterable[bytes | str]) -> Ints:
        """`[texts, 2]`, where each now lies."""
        encoded = [text.encode() if isinstance(text, str) else text for text in texts]
        bounds = offsets_of([len(text) for text in encoded]) + len(self.data)
        self.data += b"".join(encoded)
        return np.column_stack([bounds[:-1], bounds[1:]])


def _as_conllu(trees: TreeLines, nodes: Nodes, table: HeadTable) -> bytes:
    text = trees.data.tobytes()
    pool, sentences = _Pool(text), nodes.trees[nodes.is_leaf]
    offsets = offsets_of(np.bincount(sentences, minlength=len(trees.spans)))
    found = percolate(
        nodes, spelling_columns(np.frombuffer(text, np.uint8), nodes.forms)["word"], table
    )
    positions, parsed = row_positions(offsets), nodes.faults[sentences] == SOUND
    numbers = pool.add(f"{number}\t" for number in [*range(positions.max(initial=0) + 2), "_"])
    heads = np.where(found.heads < 0, 0, positions[found.heads] + 1)
    relations = pool.add(f"{name}\t_\t_\n" for name in [*found.relation_names, "_"])
    rows = [
        numbers[positions + 1],
        _unescaped(text, nodes.forms, pool),
        pool.add(f"\t_\t{name}\t" for name in found.tag_names)[found.tags],
        pool.add(f"{name or '_'}\t_\t" for name in nodes.names)[nodes.labels[nodes.is_leaf]],
        numbers[np.where(parsed, heads, -1)],
        relations[np.where(parsed, found.relations, -1)],
    ]
    empty = np.diff(offsets) == 0
    keys, newline = pool.add([f"# {TREE_COMMENT} = ", "# text ="]), pool.add(["\n"])
    comments = [keys[empty * 1], trees.spans * ~empty[:, None], newline.repeat(len(empty), 0)]
    pieces = (np.stack(comments, axis=1), np.stack(rows, axis=1))
    size = sum(int(np.diff(part).sum()) for part in pieces) + len(empty)
    return _piece_together(np.frombuffer(pool.data, np.uint8), *pieces, offsets, size).tobytes()


def _unescaped(text: bytes, forms: Ints, pool: _Pool) -> Ints:
    """`forms`, with new spellings for the words that hold an escape."""
    places = np.array([match.start() for match in _ESCAPE.finditer(text)], np.int64)
    words = np.searchsorted(forms[:, 0], places, "right") - 1
    words = np.unique(words[words >= 0])
    spellings = [
        _ESCAPE.sub(lambda match: _UNESCAPED[match[0]], text[start:end])
        for start, end in forms[words].tolist()
    ]
    forms = forms.copy()
    forms[words] = pool.add(spellings)
    return forms


@kernel
def _piece_together(pool: Bytes, comments: Ints, rows: Ints, offsets: Ints, size: int) -> Bytes:
    """Join the `[sentences, pieces, 2]` and the `[words, pieces, 2]` spans into records."""
    text, size = np.empty(size, np.uint8), 0
    for sentence in range(len(comments)):
        for word in range(offsets[sentence] - 1, offsets[sentence + 1]):
            spans = comments[sentence] if word < offsets[sentence] else rows[word]
            for piece in range(len(spans)):
                for position in range(spans[piece, 0], spans[piece, 1]):
                    text[size] = pool[position]
                    size += 1
        text[size] = 10
        size += 1
    return text

"""Writing a corpus's distinct chunks for an outside parser, and reading their trees back.

Both directions cut and recognise chunks alike, so no file has to say which is which.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from typing import NamedTuple

from tartib.corpus.batch import ROOT, Batch
from tartib.corpus.formats.brackets.nodes import TREE_COMMENT
from tartib.corpus.formats.conllu import DEPREL, DEPS, FEATS, FORM, HEAD, LEMMA
from tartib.corpus.io.inputs import PathLike, source_name
from tartib.corpus.io.outputs import open_output
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.conllu import Block, Row
from tartib.errors import TartibError, excerpt, option
from tartib.models.folder import check_output
from tartib.pipeline.stages import read_sentences
from tartib.syntax.chunking import Chunked, chunk_sentences

logger = logging.getLogger(__name__)

_REMEMBERED_WORDS = 500_000  # Repeats are looked for among the first chunks, up to this size.


class _Parse(NamedTuple):
    heads: list[int]
    rows: list[Row] | None  # None where the parser failed.


class _Memory(dict[str, _Parse | None]):
    """The chunks seen so far, by their text, until there is no more room."""

    n_words = 0

    def note(self, text: str, n_words: int, parse: _Parse | None) -> None:
        if self.n_words < _REMEMBERED_WORDS:
            self[text], self.n_words = parse, self.n_words + n_words


def chunk_file(
    input: PathLike, output: PathLike | None, max_words: int, reading: ReadingOptions
) -> None:
    """Write each distinct chunk: text as a line, and anything else as CoNLL-U with its tags."""
    check_output(output, input)
    seen, n_words, n_written = _Memory(), 0, 0
    with open_output(output) as file:
        for batch, _, block, chunked in _sentences(input, max_words, reading):
            n_words += len(block.words)
            for chunk in chunked.chunks:
                if (text := _written(batch, block, chunk)) not in seen:
                    seen.note(text, len(chunk), None)
                    n_written += len(chunk)
                    file.write(text.encode())
    logger.info("%d words to parse, of %d", n_written, n_words)


def dechunk_file(
    input: PathLike,
    trees: PathLike,
    output: PathLike | None,
    max_words: int,
    reading: ReadingOptions,
) -> None:
    """Write the corpus as CoNLL-U, with trees joined from those of its chunks."""
    check_output(output, input, trees)
    of_trees = reading.in_format(None)
    parses = ((b, sentence) for b in read_sentences(trees, of_trees) for sentence in range(len(b)))
    seen = _Memory()
    with open_output(output) as file:
        for batch, sentence, block, chunked in _sentences(input, max_words, reading):
            found = []
            for chunk in chunked.chunks:
                if (parse := seen.get(text := _written(batch, block, chunk))) is None:
                    parse = _read_parse(
                        next(parses, None), block.words[chunk.start : chunk.stop], trees
                    )
                    seen.note(text, len(chunk), parse)
                found.append(parse)
            kept = batch.format == "conllu" and batch.broken[sentence]
            joined = batch.record(sentence) + "\n" if kept else _joined(block, chunked, found)
            file.write(joined.encode())
        for batch, sentence in parses:
            if batch.lengths[sentence]:
                raise batch.error(f"more trees than chunks; {_same_settings()}", sentence)


def _sentences(
    input: PathLike, max_words: int, reading: ReadingOptions
) -> Iterator[tuple[Batch, int, Block, Chunked]]:
    for batch in read_sentences(input, reading):
        for sentence, chunked in enumerate(chunk_sentences(batch, max_words)):
            if batch.format == "conllu" and batch.broken[sentence]:
                yield batch, sentence, Block(), Chunked([], [])
            else:
                yield batch, sentence, Block.of(batch, sentence), chunked


def _written(batch: Batch, block: Block, chunk: range) -> str:
    rows = block.words[chunk.start : chunk.stop]
    if batch.format == "text":
        return " ".join(row[FORM] for row in rows) + "\n"
    return str(Block(words=[[str(n), *r[FORM:HEAD], *"____"] for n, r in enumerate(rows, 1)]))


def _read_parse(found: tuple[Batch, int] | None, rows: list[Row], trees: PathLike) -> _Parse:
    words = excerpt(" ".join(row[FORM] for row in rows))
    if found is None:
        raise TartibError(f"no tree for the chunk {words}; {_same_settings()}", source_name(trees))
    batch, sentence = found
    if batch.format == "text":
        raise batch.error("these are no trees; give CoNLL-U or bracketed trees", sentence)
    start, end = batch.offsets[sentence : sentence + 2]
    heads = batch.columns["head"][start:end].tolist()
    if heads and len(heads) != len(rows) and not batch.broken[sentence]:
        cause = f"{len(heads)} words, but the chunk {words} has {len(rows)}; {_same_settings()}"
        raise batch.error(cause, sentence)
    if ROOT not in heads or batch.broken[sentence]:
        return _Parse(list(range(ROOT, len(rows) - 1)), None)  # Right-branching.
    return _Parse(heads, Block.of(batch, sentence).words)


def _joined(block: Block, chunked: Chunked, parses: list[_Parse]) -> str:
    relations = ["punct"] * len(block.words)
    for chunk, parse in zip(chunked.chunks, parses, strict=True):
        relations[chunk.start : chunk.stop] = ["dep"] * len(chunk)
        for word, parsed, head in zip(chunk, parse.rows or (), parse.heads, strict=False):
            relations[word] = "dep" if head == ROOT else parsed[DEPREL]
            for column in range(LEMMA, FEATS + 1):
                if block.words[word][column] == "_":
                    block.words[word][column] = parsed[column]
    heads = chunked.join([parse.heads for parse in parses])
    for row, head, relation in zip(block.words, heads, relations, strict=True):
        row[HEAD], row[DEPREL], row[DEPS] = str(head + 1), "root" if head == ROOT else relation, "_"
    block.empty_nodes.clear()
    block.drop_comment(TREE_COMMENT)
    if block.comment("text") is None:
        block.set_comment("text", block.surface_text())
    return str(block)


def _same_settings() -> str:
    return f"parse all that `tartib chunk` wrote, as tokenised, with the same {option('max_words')}"

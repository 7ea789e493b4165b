"""What must hold for any input of the readers, without a model."""

import csv
import gzip
import io
import json
from contextlib import suppress
from unittest.mock import patch
from xml.sax.saxutils import escape

import numpy as np
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from tartib import TartibError
from tartib.corpus.io import inputs
from tartib.corpus.orders import Orders
from tartib.corpus.reading_options import ReadingOptions
from tartib.corpus.writing.orders import format_orders
from tartib.pipeline.stages import Pipeline

from support.corpora import rewritten, sentences_in
from support.mutations import COLUMNS_AND_TABLES, NOISE
from support.strategies import as_conllu, examples, lines, running_lines, tokens, trees


def as_csv(texts, **dialect):
    csv.writer(file := io.StringIO(), lineterminator="\n", **dialect).writerows(
        [("id", "text"), *enumerate(texts)]
    )
    return file.getvalue()


def as_tmx(texts):
    units = (f'<tu><tuv xml:lang="en"><seg>{escape(text)}</seg></tuv></tu>\n' for text in texts)
    return f'<tmx><header srclang="en"/><body>{"".join(units)}</body></tmx>\n'


WRITERS = {
    "text": lambda texts: "".join(f"{text}\n" for text in texts),
    "csv": as_csv,
    "tsv": lambda texts: as_csv(texts, delimiter="\t", quoting=csv.QUOTE_ALL),
    "json": lambda texts: "".join(json.dumps({"text": text}) + "\n" for text in texts),
    "tmx": as_tmx,
}


def described(path, **options):
    """All that a model or a writer sees of each record."""
    pipeline, found = Pipeline.full(None), []
    for batch in pipeline.analysed(pipeline.read(path, ReadingOptions(**options))):
        for sentence in range(len(batch)):
            own = batch.select(slice(sentence, sentence + 1))
            columns = {name: c.tolist() for name, c in own.columns.items() if c.any()}
            found.append((own.words(0), own.as_written().words(0), columns))
    return found


@examples(60)
@given(st.lists(lines, min_size=1, max_size=4), st.sampled_from(list(WRITERS)))
def test_the_unchanged_order_gives_the_file_back(write, texts, format):
    content = WRITERS[format](texts)
    assert rewritten(write("file", content), input_format=format) == content


@examples(30)
@given(st.lists(trees(tokens.filter(lambda t: t == t.strip())), min_size=1, max_size=3))
def test_the_unchanged_order_gives_the_trees_back(write, some):
    content = "".join(map(as_conllu, some))
    written = rewritten(write("file", content)).splitlines(True)
    assert "".join(line for line in written if not line.startswith("#")) == content


@examples(80)
@given(st.lists(lines | running_lines, min_size=2, max_size=5), st.booleans())
def test_a_line_does_not_depend_on_its_neighbours(write, texts, tokenize):
    options = {"input_format": "text", "tokenize": tokenize}
    alone = [record for text in texts for record in described([text], **options)]
    assert described(texts, **options) == alone
    assert described(write("file", WRITERS["text"](texts)), **options) == alone


@examples(40)
@given(
    st.lists(lines, min_size=1, max_size=6),
    st.sampled_from(list(WRITERS)),
    st.integers(4, 50),
    st.sampled_from([bytes, gzip.compress, zstandard.compress]),
)
def test_blocks_and_compression_change_nothing(write, texts, format, size, compress):
    content = WRITERS[format](texts).encode()
    whole = described(write("file", content), input_format=format)
    with patch.object(inputs, "BLOCK_BYTES", size), patch.object(inputs, "SNIFFED_BYTES", 64):
        assert described(write("file", compress(content)), input_format=format) == whole


@examples(80)
@given(running_lines, st.sampled_from(["en", "fr", "ja", "ar", "fi"]))
def test_each_word_keeps_its_span_of_the_line(text, language):
    options = ReadingOptions(input_format="text", tokenize=True, language=language)
    (batch,) = Pipeline().read([text], options)
    start, end = batch.raw.records[0]
    bounds = [start, *batch.raw.forms.ravel().tolist(), end]
    assert bounds == sorted(bounds)
    gaps = (batch.raw.data[a:b].decode() for a, b in zip(bounds[::2], bounds[1::2], strict=True))
    assert not any(character.isalnum() for gap in gaps for character in gap)


SAMPLES = [*COLUMNS_AND_TABLES, "(S (NP (NN a)) (VB b))\n", as_conllu([("a", "X", 0, "root")])]
SIGNATURES = [
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"PAR1\x15",
    b"\x28\xb5\x2f\xfd",
    b"\xff\xfe",
    b"BZh9",
]


@st.composite
def damaged_files(draw):
    sample = st.sampled_from(SAMPLES).map(str.encode)
    data = draw(sample | sample.map(gzip.compress) | st.sampled_from(SIGNATURES))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(data)))
        insert = draw(st.sampled_from(NOISE) | st.binary(max_size=4) | sample)
        data = data[:start] + insert + data[start + draw(st.sampled_from([0, 1, 5, 99])) :]
    return data


@examples(200)
@given(
    damaged_files() | st.binary(),
    st.sampled_from(["", ".csv", ".jsonl", ".conll"]),
    st.sampled_from(["", "", ":2", ":text"]),
    st.fixed_dictionaries(
        {"tokenize": st.booleans(), "on_error": st.sampled_from(["stop", "keep"])}
    ),
)
def test_any_bytes_give_sentences_or_our_own_error(write, data, suffix, column, options):
    path = f"{write(f'file{suffix}', data)}{column}"
    with suppress(TartibError):
        for batch in Pipeline.full(None).read(path, ReadingOptions(**options)):
            backwards = np.concatenate([np.arange(length)[::-1] for length in batch.lengths])
            orders = Orders.one_each(batch.offsets, backwards)
            assert format_orders(batch, orders, "text").count(b"\n") == len(batch)
            format_orders(batch, orders, "same").decode()


@examples(30)
@given(st.lists(lines, min_size=1, max_size=4), st.sampled_from(["csv", "json", "tmx"]))
def test_a_table_is_told_from_its_content(write, texts, format):
    path = write("file", WRITERS[format](texts))
    assert sentences_in(path) == sentences_in(path, input_format=format)

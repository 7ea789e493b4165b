"""Spans of the user's characters survive any order of the words."""

import json

from hypothesis import given
from hypothesis import strategies as st

from support.corpora import relabelled
from support.strategies import examples, lines, running_lines, tokens


@st.composite
def texts_with_spans(draw):
    """A text, and spans that may overlap or begin inside a word, but not at a blank."""
    text = draw(running_lines) + draw(tokens) + "a" + draw(lines)
    places = st.sampled_from([place for place, own in enumerate(text) if own.isalnum()])
    bounds = draw(st.lists(st.tuples(places, places), min_size=1, max_size=3))
    # Without its quote, a span inside a word would not show whether it counts bytes.
    spans = ((min(pair), max(pair) + 1) for pair in bounds)
    return text, [{"start": start, "end": end, "text": text[start:end]} for start, end in spans]


@examples(60)
@given(
    st.lists(texts_with_spans(), min_size=1, max_size=2),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_offsets_find_the_same_characters_in_any_order(write, rows, tokenize, random):
    content = "".join(json.dumps({"text": text, "entities": spans}) + "\n" for text, spans in rows)
    written = relabelled(
        write("rows.jsonl", content),
        lambda units: random.sample(units, len(units)),
        tokenize=tokenize,
        input_format="json",
    )
    for (text, spans), row in zip(rows, map(json.loads, written.split("\n")[:-1]), strict=True):
        found = [row["text"][span["start"] : span["end"]] for span in row["entities"]]
        assert found == [span["text"] for span in row["entities"]]
        assert sorted(found) == sorted(span["text"] for span in spans)
        assert sorted(filter(str.isalnum, row["text"])) == sorted(filter(str.isalnum, text))

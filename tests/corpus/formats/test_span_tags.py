from itertools import permutations

import pytest

from tartib.corpus.formats.span_tags import continuations, retagged

SCHEMES = {
    "iob2": "B-X I-X B-X O B-Y I-Y",
    "iob1": "I-X I-X B-X O I-Y I-Y",
    "bioes": "B-X E-X S-X O B-Y E-Y",
    "bilou": "B-X L-X U-X O B-Y L-Y",
}
SPANS = [0, 0, 1, None, 2, 2]


def chunks(tags, scheme):
    """The spans as conlleval reads them; a tag that the scheme forbids there fails."""
    found, is_open = [], False
    for place, tag in enumerate(tags):
        goes_on = tag[0] in "IEL" and is_open and tags[place - 1][2:] == tag[2:]
        assert goes_on or tag[0] not in "IEL" or scheme == "iob1"
        assert goes_on or not is_open or scheme.startswith("iob")
        if goes_on:
            found[-1].append(place)
        elif tag != "O":
            found.append([place])
        is_open = tag[0] in "BI"
    assert not is_open or scheme.startswith("iob")
    return found


@pytest.mark.parametrize("scheme", SCHEMES)
def test_tags_in_any_order_mark_the_runs_of_each_span(scheme):
    tags = SCHEMES[scheme].split()
    assert retagged(tags, range(6)) == tags
    for order in permutations(range(6)):
        runs = []
        for place, word in enumerate(order):
            if SPANS[word] is not None and place and SPANS[order[place - 1]] == SPANS[word]:
                runs[-1].append(place)
            elif SPANS[word] is not None:
                runs.append([place])
        moved = retagged(tags, order)
        assert chunks(moved, scheme) == runs
        assert [tag[2:] for tag in moved] == [tags[word][2:] for word in order]


@pytest.mark.parametrize(
    "labels",
    [
        *SCHEMES.values(),
        "X-B X-I X-B O Y-B Y-I",
        "PERSON PERSON DATE O CITY CITY",
        "(X* *) (X) * (Y* *)",
        "1:VID 1 2:LVC * 3:VID 3",
    ],
)
def test_every_notation_marks_the_same_spans(labels):
    assert continuations(labels.split()) == [False, True, False, False, False, True]


def test_class_numbers_without_names_keep_each_run_whole():
    assert continuations(list("034500")) == [False, False, True, True, False, False]

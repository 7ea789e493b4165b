import ast
import math
from dataclasses import replace

import numpy as np
import pytest

from tartib import Sentence, TartibError
from tartib.corpus.lattices.plf import NO_POSITION, is_plf, read_plf
from tartib.corpus.lattices.word_lattices import Lattices
from tartib.corpus.lattices.writing import format_plf
from tartib.corpus.orders import Orders

from support.corpora import batch_of, words_of
from support.lattices import AWKWARD_WORDS, paths


def chains(batch):
    return Lattices.of_orders(Orders.unchanged(batch.offsets))


@pytest.mark.parametrize("positions", [False, True])
def test_awkward_words_and_empty_sentences_survive(write, positions):
    batch = batch_of(AWKWARD_WORDS, [], ["x"])
    text = format_plf(batch, chains(batch), positions=positions)
    (read,) = read_plf(write("l.plf", text))
    assert is_plf(text)
    assert words_of(read.batch) == words_of(batch.as_written())
    assert (read.positions == (chains(batch).words if positions else NO_POSITION)).all()


def test_nothing_is_written_that_moses_misreads():
    batch = batch_of(Sentence(["it's", "\\", "a|b", "*EPS*", "New York"]), [])
    assert format_plf(batch, chains(batch)).decode().split("\n") == [
        r"((('it\'s',1.0,1),),(('\\',1.0,1),),(('a&#124;b',1.0,1),),(('&#42;EPS*',1.0,1),),"
        "(('New_York',1.0,1),),)",
        "((('&empty;',1.0,1),),)",
        "",
    ]


def test_probabilities_keep_seven_digits(generator):
    values = [0.5, 0.99999999, 0.1, 0.001, 9.9999999e-5, *10 ** generator.uniform(-36, 0, 200)]
    batch = batch_of(["w"] * (len(values) + 1))
    lattices = replace(chains(batch), log_probs=np.array([*np.log(values), -5000]))
    found = [arc[1] for (arc,) in ast.literal_eval(format_plf(batch, lattices).decode())]
    assert found == pytest.approx([*values, 1e-37], rel=1e-6, abs=0)


def test_other_writers_habits_are_read(write):
    line = "( (('red', 0.7, 0.5, 1), ('car',3e-1,x=2,2)), (('car',1,2)), (('red',0,1)) )\n"
    (read,) = read_plf(write("l.plf", line + "()\n\n"))
    assert words_of(read.batch) == [["red", "car", "car", "red"], [], []]
    expected = {(0, 2): math.log(0.35), (1, 3): math.log(0.3) - 100}
    assert dict(paths(read.lattices, 0)) == pytest.approx(expected)
    assert paths(read.select(slice(1, None)).lattices, 1) == [((), 0)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plain text", "not PLF at 'plain text'"),
        ("((('a',1.0,1),),", "the end of the line"),
        ("((('a',1.0,1),),) x", "follows the lattice"),
        ("((('a',-0.5,1),),)", "not logarithms"),
        ("((('a',nan,1),),)", "no probability"),
        ("((('a',1.0,0),),)", "distance 0"),
        ("((('a',1.0,2),),)", "distance 2"),
        ("((('a',1.0,1),),(),)", "node 1"),
        ("((('*EPS*',1.0,1),),)", "epsilon"),
        ("((('a',1.0,1),('&empty;',1.0,1),),)", "only arc"),
    ],
)
def test_a_faulty_line_is_named(write, line, cause):
    with pytest.raises(TartibError, match=rf"l\.plf:2: .*{cause}"):
        list(read_plf(write("l.plf", f"((('a',1.0,1),),)\n{line}\n")))

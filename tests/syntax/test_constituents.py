import numpy as np
import pytest

from tartib.corpus.writing.annotation import as_conllu, bunsetsu_labels, with_bunsetsu_labels
from tartib.syntax.constituents import Constituents
from tartib.syntax.trees import bottom_up

from support import SAMPLE
from support.corpora import batch_of, parse, random_sentence, read_all


def runs(batch):
    words = [word for sentence in range(len(batch)) for word in batch.words(sentence)]
    bounds = Constituents.of_trees(batch).bounds
    return [" ".join(run) for run in np.split(np.array(words), bounds[1:-1])]


def test_labels_give_constituents_with_their_tree_and_function_words():
    batch = read_all(SAMPLE / "dev.ja.conllu").select(slice(1))
    found = Constituents.of_trees(batch)
    assert runs(batch) == ["コンパイラー は", "未 使用 の", "変数 を", "削除 する 。"]
    assert found.heads(batch.heads).tolist() == [3, 2, 3, -1]
    assert np.flatnonzero(found.function_words(batch)).tolist() == [1, 4, 6, 8, 9]


def test_relations_give_constituents_where_there_are_no_labels():
    sentence = parse(
        "She/PRON/3/nsubj has/AUX/3/aux lived/VERB/0/root ,/PUNCT/7/punct in/ADP/6/case "
        "New/PROPN/3/obl York/PROPN/6/flat (/PUNCT/9/punct happily/ADV/3/advmod )/PUNCT/9/punct "
        "./PUNCT/3/punct"
    )
    assert runs(batch_of(sentence)) == ["She", "has lived ,", "in New York", "( happily ) ."]


def test_constituents_of_any_forest_form_a_forest(generator):
    batch = batch_of(*(random_sentence(generator, n) for n in generator.integers(0, 30, size=200)))
    found = Constituents.of_trees(batch)
    heads = found.heads(batch.heads)
    assert np.array_equal(found.bounds[found.offsets], batch.offsets)
    assert sorted(bottom_up(heads)) == list(range(len(found)))
    assert np.array_equal(found.heads(found.word_heads(heads)), heads)


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        ("", "\t_\tBunsetuBILabel=B"),
        ("\t_", "\t_\tBunsetuBILabel=B"),
        ("\t_\t_", "\t_\tBunsetuBILabel=B"),
        ("\t_\tA=1", "\t_\tBunsetuBILabel=B|A=1"),
        ("\t_\tA=1|BunsetuBILabel=I|C=2", "\t_\tA=1|BunsetuBILabel=B|C=2"),
    ],
)
def test_a_label_is_written_into_any_row(ending, expected):
    row = "1\tBunsetuBILabel=I\t_\t_\t_\t_\t0\troot"
    batch = with_bunsetsu_labels(as_conllu(batch_of(row + ending)), np.array([0]), np.array([True]))
    assert batch.data.decode() == row + expected + "\n\n"
    assert [flags.tolist() for flags in bunsetsu_labels(batch)] == [[True], [True]]

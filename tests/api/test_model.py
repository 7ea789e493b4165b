import ast
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, repeat

import pytest

import tartib

from support import DEV_LINKS, DEV_TREES

SENTENCE = tartib.Sentence(
    words=["He", "bought", "new", "books", "."],
    heads=[2, 0, 4, 2, 2],
    relations=["nsubj", "root", "amod", "obj", "punct"],
    tags=["PRON", "VERB", "ADJ", "NOUN", "PUNCT"],
)
BLOCKS = DEV_TREES.read_text().strip().split("\n\n")


@pytest.fixture(scope="module")
def model(tree_folder):
    return tartib.load(tree_folder, device="cpu")


def test_one_sentence_gives_one_result(model):
    result = model.reorder(SENTENCE)
    assert (str(result), result.order, result.positions) == (
        "He new books bought .",
        [0, 2, 3, 1, 4],
        [0, 3, 1, 2, 4],
    )
    best, second = model.nbest(SENTENCE, 2)
    assert best == result
    assert 0 < second.probability < best.probability < 1


def test_files_strings_and_the_command_agree(model, command, tree_folder, tmp_path):
    expected = command("reorder", DEV_TREES, "--model", tree_folder).lines
    assert [result.text for result in model.reorder(DEV_TREES)] == expected
    assert [result.text for result in model.reorder(BLOCKS)] == expected
    model.reorder_file(DEV_TREES, tmp_path / "order", format="order")
    assert tartib.evaluate(tmp_path / "order", links=DEV_LINKS)["tau"] > 85


def test_an_endless_iterable_is_streamed(model):
    assert len(list(islice(model.reorder(repeat(SENTENCE)), 3))) == 3


def test_threads_get_the_same_answers(model):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model.reorder, BLOCKS)) == list(map(model.reorder, BLOCKS))


def test_mistakes_name_the_sentence(model):
    with pytest.raises(tartib.TartibError, match="<sentences>:2: the heads form a cycle"):
        list(model.reorder([SENTENCE, tartib.Sentence(["a", "b"], [2, 1])]))
    with pytest.raises(tartib.TartibError, match="one value for each word"):
        tartib.Sentence(["a", "b"], [0])
    with pytest.raises(tartib.TartibError, match="exactly one sentence"):
        model.reorder("\n\n".join(BLOCKS))


def test_training_from_values_learns_their_order(tmp_path):
    mirrored = [(word, 3 - word) for word in range(4)]
    options = {"hash_bits": 14, "max_epochs": 3}
    trained = tartib.train(
        "tree", [SENTENCE] * 20, links=[mirrored] * 20, output=tmp_path, options=options
    )
    assert trained.reorder(SENTENCE).text == "books new bought He ."
    assert tartib.load(tmp_path).reorder(SENTENCE) == trained.reorder(SENTENCE)


def test_kept_spans_stay_whole(model):
    kept = replace(SENTENCE, kept_spans=[(1, 3), (2, 4)])
    assert all("bought new books" in result.text for result in model.nbest(kept, 5))


def test_a_lattice_is_a_python_literal_that_holds_every_word(model):
    nodes = ast.literal_eval(model.lattice(SENTENCE))
    assert {word for node in nodes for word, _, _ in node} == set(SENTENCE.words)


def test_a_model_refuses_another_kind_s_task_at_once(model):
    with pytest.raises(tartib.TartibError, match="`tree` model cannot translate"):
        model.translate([SENTENCE])

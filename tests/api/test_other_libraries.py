import pickle
from types import SimpleNamespace

import datasets
import pytest

import tartib

WORDS, HEADS = ["He", "bought", "new", "books", "."], [2, 0, 4, 2, 2]
RELATIONS = ["nsubj", "root", "amod", "obj", "punct"]
TAGS = ["PRON", "VERB", "ADJ", "NOUN", "PUNCT"]
REORDERED = "He new books bought ."


@pytest.fixture(scope="module")
def model(tree_folder):
    return tartib.load(tree_folder, device="cpu")


@pytest.fixture
def treebank():
    """Rows as in Hugging Face's copy of UD, with class numbers for tags and strings for heads."""
    row = {"tokens": WORDS, "head": list(map(str, HEADS)), "deprel": RELATIONS, "upos": TAGS}
    strings = datasets.List(datasets.Value("string"))
    tags = datasets.List(datasets.ClassLabel(names=sorted(TAGS)))
    features = datasets.Features(dict.fromkeys(row, strings) | {"upos": tags})
    return datasets.Dataset.from_list([row] * 20, features)


def test_a_dataset_gains_columns(model, treebank):
    for dataset in (treebank, treebank.to_iterable_dataset()):
        row = next(iter(model.reorder_dataset(dataset)))
        assert (row["reordered"], row["order"], row["tokens"]) == (
            REORDERED,
            [0, 2, 3, 1, 4],
            WORDS,
        )
    splits = model.reorder_dataset(datasets.DatasetDict(dev=treebank))
    assert splits["dev"][19]["positions"] == [0, 3, 1, 2, 4]


def test_a_model_works_inside_map(model, treebank):
    assert treebank.map(lambda row: {"text": model.reorder(row).text})[0]["text"] == REORDERED
    copy = pickle.loads(pickle.dumps(model))
    assert [result.text for result in copy.reorder(treebank)] == [REORDERED] * 20


def test_training_from_a_dataset(treebank, tmp_path):
    dataset = treebank.add_column("mirror", ["0-3 1-2 2-1 3-0"] * 20)
    options = {"hash_bits": 14, "max_epochs": 3}
    trained = tartib.train(
        "tree", dataset, columns={"links": "mirror"}, output=tmp_path, options=options
    )
    assert next(trained.reorder(dataset)).text == "books new bought He ."


class SpacyDoc(list):
    vocab = doc = None


def test_spacy_and_stanza_documents(model):
    tokens = SpacyDoc(
        SimpleNamespace(i=i, text=word, lemma_=word, pos_=tag, tag_="", morph="", dep_=relation)
        for i, (word, tag, relation) in enumerate(zip(WORDS, TAGS, RELATIONS, strict=True))
    )
    for token, head in zip(tokens, HEADS, strict=True):
        token.head = tokens[head - 1] if head else token
    assert model.reorder(tokens).text == REORDERED

    words = [
        SimpleNamespace(text=w, head=h, deprel=r, upos=t, xpos=None, lemma=None, feats=None)
        for w, h, r, t in zip(WORDS, HEADS, RELATIONS, TAGS, strict=True)
    ]
    document = SimpleNamespace(
        sentences=[SimpleNamespace(words=words, tokens=[])] * 2, num_words=10
    )
    assert model.reorder(document).text == f"{REORDERED} {REORDERED}"
